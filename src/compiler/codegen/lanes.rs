//! Several trips of a loop at once, one in each lane of a vector.
//!
//! Both arms of an `if` are computed, and a *mask* says in which lanes each counts. Nothing changes until
//! the end of the trips, so at anything unusual they can be left to the fast loop.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Endianness, InstBuilder, MemFlagsData, Type, Value, types};

use super::comparisons::condition_code;
use super::memory::element_type;
use super::translator::{Address, Body, Start, Translator};
use crate::base::operator::{Arithmetic, Logic};
use crate::compiler::analysis::range::Range;
use crate::compiler::arrays::layouts::range_of;
use crate::compiler::ir::{Access, Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::VECTOR_BYTES;
use crate::compiler::plan::decisions::Hoisted;
use crate::compiler::plan::vectors::{as_flag, as_sum, signedness};

/// One vector's trips, as they are translated.
struct Trips<'t, 'a> {
    translator: &'t mut Translator<'a>,
    whole: &'t Stmt,
    of: Type,
    rises: bool,
    /// Where to go to leave these trips to the fast loop.
    give_up: Block,
    variables: BTreeMap<Var, Value>,
    stores: Vec<(Access<'t>, Value)>,
    /// What is added to each sum, in two words.
    terms: Vec<(Var, Value)>,
    /// Each with its constant, and the lanes that raise it.
    flags: Vec<(Var, i64, Option<Value>)>,
}

impl Translator<'_> {
    /// All of the body but its last statement, which steps the counter. Returns what is added to each sum.
    pub(super) fn vector_trips(
        &mut self,
        whole: &Stmt,
        hoisted: &Hoisted<'_>,
        of: Type,
        give_up: Block,
    ) -> Vec<(Var, Value)> {
        let mut trips = Trips {
            translator: self,
            whole,
            of,
            rises: hoisted.counter.is_some_and(|counter| counter.rises),
            give_up,
            variables: BTreeMap::new(),
            stores: Vec::new(),
            terms: Vec::new(),
            flags: Vec::new(),
        };
        trips.block(whole.blocks()[0].split_last().map_or(&[], |(_, body)| body), None);
        trips.store_all(hoisted);
        trips.raise_flags();
        trips.terms
    }

    pub(super) fn flat_address(&mut self, access: Access<'_>) -> Value {
        let (base, offset) = self.address_of(access);
        self.builder.ins().iadd_imm_s(base, i64::from(offset))
    }

    fn splat(&mut self, of: Type, word: Value) -> Value {
        let lane = if of.lane_type() == types::I64 {
            word
        } else {
            self.builder.ins().ireduce(of.lane_type(), word)
        };
        self.builder.ins().splat(of, lane)
    }

    pub(super) fn splat_word(&mut self, of: Type, word: i64) -> Value {
        let word = self.word(word);
        self.splat(of, word)
    }

    /// The same bits, in other lanes.
    fn recast(&mut self, vector: Value, of: Type) -> Value {
        self.builder.ins().bitcast(
            of,
            MemFlagsData::new().with_endianness(Endianness::Little),
            vector,
        )
    }

    /// The lower or the upper half of the lanes, each twice as wide.
    fn widen(&mut self, vector: Value, is_signed: bool, is_upper: bool) -> Value {
        match (is_signed, is_upper) {
            (true, false) => self.builder.ins().swiden_low(vector),
            (true, true) => self.builder.ins().swiden_high(vector),
            (false, false) => self.builder.ins().uwiden_low(vector),
            (false, true) => self.builder.ins().uwiden_high(vector),
        }
    }

    fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }
}

fn vector_of(lane: Type) -> Type {
    lane.by(VECTOR_BYTES as u32 / lane.bytes()).expect("it is a vector")
}

impl<'t> Trips<'t, '_> {
    /// `mask` is `None` where every lane counts.
    fn block(&mut self, block: &'t [Stmt], mask: Option<Value>) {
        for stmt in block.iter().filter(|stmt| self.translator.plan.is_reached(stmt)) {
            match &stmt.kind {
                _ if let Some((total, operator, term)) =
                    as_sum(self.translator.plan, self.whole, stmt) =>
                {
                    self.add(total, operator, term, mask)
                }
                _ if let Some((flag, constant)) =
                    as_flag(self.translator.plan, self.whole, stmt) =>
                {
                    self.flags.push((flag, constant, mask))
                }
                StmtKind::Assign(variable, value) => {
                    let new = self.value(value);
                    let blended = self.blend(mask, new, |this| {
                        this.variables.get(variable).copied().unwrap_or(new)
                    });
                    self.variables.insert(*variable, blended);
                }
                StmtKind::Store(store) => {
                    let (access, new) = (store.access(), self.value(store.value()));
                    self.check_fit(
                        access,
                        new,
                        self.translator.plan.node(store.value()).range,
                        mask,
                    );
                    let blended = self.blend(mask, new, |this| this.load(access));
                    self.stores.retain(|(earlier, _)| earlier.array != access.array);
                    self.stores.push((access, blended));
                }
                StmtKind::If(condition, then, otherwise) => {
                    let holds = self.condition(condition);
                    let fails = self.translator.builder.ins().bnot(holds);
                    for (arm, own) in [(then, holds), (otherwise, fails)] {
                        let both = self.within(mask, own);
                        self.block(arm, Some(both));
                    }
                }
                _ => {}
            }
        }
    }

    fn within(&mut self, mask: Option<Value>, value: Value) -> Value {
        mask.map_or(value, |mask| self.translator.builder.ins().band(mask, value))
    }

    fn blend(
        &mut self,
        mask: Option<Value>,
        new: Value,
        old: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let Some(mask) = mask else { return new };
        let old = old(self);
        self.translator.builder.ins().bitselect(mask, new, old)
    }

    fn is_signed(&self, range: Range) -> bool {
        signedness(range, self.of.lane_type().bytes() as usize)
            .expect("the plan has made the lanes wide enough")
    }

    fn add(&mut self, total: Var, operator: Arithmetic, term: &'t Expr, mask: Option<Value>) {
        let (value, is_signed) =
            (self.value(term), self.is_signed(self.translator.plan.node(term).range));
        let mut sum = self.within(mask, value);
        while self.translator.type_of(sum) != types::I64X2 {
            let [lower, upper] =
                [false, true].map(|is_upper| self.translator.widen(sum, is_signed, is_upper));
            sum = self.translator.builder.ins().iadd(lower, upper);
        }
        self.terms.push((
            total,
            if operator == Arithmetic::Add { sum } else { self.translator.builder.ins().ineg(sum) },
        ));
    }

    fn compare(&mut self, code: IntCC, is_signed: bool, left: Value, right: Value) -> Value {
        self.translator.builder.ins().icmp(
            if is_signed { code } else { code.unsigned() },
            left,
            right,
        )
    }

    fn condition(&mut self, condition: &'t Cond) -> Value {
        match condition {
            Cond::Constant(_) => unreachable!("the plan has refused it"),
            Cond::Compare(comparison, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.value(operand));
                let range = self
                    .translator
                    .plan
                    .node(&operands[0])
                    .range
                    .hull(self.translator.plan.node(&operands[1]).range);
                self.compare(condition_code(*comparison), self.is_signed(range), left, right)
            }
            Cond::Logic(logic, operands) => {
                match (logic, operands.each_ref().map(|operand| self.condition(operand))) {
                    (Logic::And, [left, right]) => self.translator.builder.ins().band(left, right),
                    (Logic::Or, [left, right]) => self.translator.builder.ins().bor(left, right),
                }
            }
        }
    }

    fn value(&mut self, expr: &'t Expr) -> Value {
        match &expr.kind {
            ExprKind::Variable(variable) => {
                self.variables.get(variable).copied().unwrap_or_else(|| {
                    let word = self.translator.get(*variable);
                    self.translator.splat(self.of, word)
                })
            }
            ExprKind::Binary(operator, _, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.value(operand));
                self.translator.wrapping(operator.plain(), left, right)
            }
            _ if let Some(access) = expr.as_access() => self.load(access),
            _ => self
                .translator
                .splat_word(self.of, expr.as_constant().expect("only a word is left") as i64),
        }
    }

    fn is_fixed(&self, access: Access<'_>) -> bool {
        let Body::Fast(fast) = &self.translator.body else { return false };
        matches!(fast.starts[&access.id()], Start::Fixed(..))
    }

    /// Where the elements of all the lanes start, and how many bytes they take.
    fn extent(&mut self, access: Access<'_>) -> (Address, u32) {
        let ((base, offset), bytes) = (
            self.translator.address_of(access),
            self.translator.plan.layout(access).bytes() as u32,
        );
        let behind = if self.rises { 0 } else { (self.of.lane_count() - 1) * bytes };
        ((base, offset - behind as i32), self.of.lane_count() * bytes)
    }

    fn load(&mut self, access: Access<'_>) -> Value {
        let layout = self.translator.plan.layout(access);
        if let Some((_, stored)) = self.stores.iter().find(|(store, _)| store.is_same_place(access))
        {
            return *stored;
        }
        if self.is_fixed(access) {
            let address = self.translator.address_of(access);
            let word = self.translator.load_at(address, access);
            return self.translator.splat(self.of, word);
        }
        let (((base, offset), bytes), flags) =
            (self.extent(access), self.translator.element_flags(access));
        let Some(packed) =
            Type::int_with_byte_size(bytes as u16).filter(|packed| *packed != types::I128)
        else {
            return self.translator.builder.ins().load(self.of, flags, base, offset);
        };
        let bits = self.translator.builder.ins().load(packed, flags, base, offset);
        let bits = self.translator.builder.ins().scalar_to_vector(vector_of(packed), bits);
        let mut elements = self.translator.recast(bits, vector_of(element_type(layout)));
        while self.translator.type_of(elements) != self.of {
            elements = self.translator.widen(elements, layout.is_signed(), false);
        }
        elements
    }

    /// Gives up if a lane that counts has a value that does not fit the array.
    fn check_fit(&mut self, access: Access<'_>, value: Value, range: Range, mask: Option<Value>) {
        let allowed = range_of(self.translator.plan.layout(access));
        let (least, most) = allowed.bounds().expect("the elements are narrow");
        let tests = [
            (range.low < allowed.low, IntCC::SignedLessThan, least),
            (range.high > allowed.high, IntCC::SignedGreaterThan, most),
        ];
        for (_, code, bound) in tests.into_iter().filter(|(is_needed, ..)| *is_needed) {
            let bound = self.translator.splat_word(self.of, bound as i64);
            let is_beyond = self.compare(code, self.is_signed(range), value, bound);
            let is_beyond = self.within(mask, is_beyond);
            let any = self.translator.builder.ins().vany_true(is_beyond);
            self.translator.branch_away(any, self.give_up);
        }
    }

    fn raise_flags(&mut self) {
        for (flag, constant, mask) in std::mem::take(&mut self.flags) {
            let mut value = self.translator.word(constant);
            if let Some(mask) = mask {
                let (is_raised, old) =
                    (self.translator.builder.ins().vany_true(mask), self.translator.get(flag));
                value = self.translator.builder.ins().select(is_raised, value, old);
            }
            self.translator.set(flag, value);
        }
    }

    fn store_all(&mut self, hoisted: &Hoisted<'_>) {
        let stores = std::mem::take(&mut self.stores);
        // An element that all the lanes have loaded must not be among those that they store.
        for (store, _) in &stores {
            for load in hoisted
                .accesses
                .iter()
                .filter(|load| load.stride.is_none() && load.access.array == store.array)
            {
                let (((base, offset), bytes), loaded) =
                    (self.extent(*store), self.translator.flat_address(load.access));
                let distance = self.translator.builder.ins().isub(loaded, base);
                let interval = [i64::from(offset), i64::from(offset) + i64::from(bytes) - 1];
                let is_among = self.translator.compare_with_interval(
                    IntCC::UnsignedLessThanOrEqual,
                    distance,
                    interval,
                );
                self.translator.branch_away(is_among, self.give_up);
            }
        }
        stores.into_iter().for_each(|(access, value)| self.store(access, value));
    }

    fn store(&mut self, access: Access<'_>, mut value: Value) {
        let (layout, ((base, offset), bytes)) =
            (self.translator.plan.layout(access), self.extent(access));
        while let wide = self.translator.type_of(value).lane_type()
            && wide != element_type(layout)
        {
            value = match layout.is_signed() || wide.bytes() as usize > 2 * layout.bytes() {
                true => self.translator.builder.ins().snarrow(value, value),
                false => self.translator.builder.ins().unarrow(value, value),
            };
        }
        if let Some(packed) =
            Type::int_with_byte_size(bytes as u16).filter(|packed| *packed != types::I128)
        {
            let bits = self.translator.recast(value, vector_of(packed));
            value = self.translator.builder.ins().extractlane(bits, 0);
        }
        let flags = self.translator.element_flags(access);
        self.translator.builder.ins().store(flags, value, base, offset);
    }
}
