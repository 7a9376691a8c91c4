//! The vector loop that comes before a fast loop, and leaves it at least one trip. See `plan/vectors.rs`.
//!
//! Both arms of an `if` are computed, and a *mask* says in which lanes each counts. Nothing changes until
//! the end of the trips, so at anything unusual they can be left to the fast loop.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Endianness, InstBuilder, MemFlagsData, Type, Value, types};

use super::comparisons::condition_code;
use super::elements::element_type;

use super::translator::{Address, Body, FastLoop, Limit, Start, Translator};
use crate::base::operator::{Arithmetic, Logic};
use crate::compiler::analysis::range::Range;
use crate::compiler::arrays::layouts::range_of;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Access, Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::VECTOR_BYTES;
use crate::compiler::plan::decisions::Hoisted;
use crate::compiler::plan::facts::GuardPlace;
use crate::compiler::plan::vectors::{as_flag, as_sum, signedness};

/// A sum that starts within this distance of 0 cannot overflow in so many trips, of 32 bits each.
const MAX_SUM: i64 = 1 << 62;
const MAX_TRIPS: i64 = 1 << 28;

/// One vector's trips, as they are translated.
struct Trips<'t, 'a> {
    t: &'t mut Translator<'a>,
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
    pub(super) fn vector_loop(&mut self, whole: &Stmt, hoisted: &Hoisted<'_>, lane_bytes: usize) {
        let Body::Fast(FastLoop { limit: Some(limit), .. }) = self.body else {
            unreachable!("it has a counter")
        };
        let (lanes, body) = (
            (VECTOR_BYTES / lane_bytes) as i64,
            whole.blocks()[0].split_last().map_or(&[][..], |(_, body)| body),
        );
        let way = if limit.rises { 1 } else { -1 };
        let [scalar, top, give_up, finish] = [(); 4].map(|()| self.builder.create_block());
        // The last value of the counter for the fast loop.
        let last = self.builder.declare_var(types::I64);
        self.builder.def_var(last, limit.last);

        let now = self.get(limit.counter);
        let (from, to) = if limit.rises { (now, limit.last) } else { (limit.last, now) };
        let room = self.builder.ins().isub(to, from);
        let is_short = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, room, lanes);
        self.branch_away(is_short, scalar);
        self.check_overlaps(hoisted, limit, lanes, scalar);
        let mut sums = BTreeMap::new();
        for_each_statement(body, &mut |stmt| {
            if let Some((total, ..)) =
                as_sum(self.plan, whole, stmt).filter(|_| self.plan.is_reached(stmt))
            {
                let value = self.get(total);
                let is_large = self.compare_with_interval(
                    IntCC::UnsignedGreaterThan,
                    value,
                    [-MAX_SUM, MAX_SUM - 1],
                );
                self.branch_away(is_large, scalar);
                let (sum, zero) =
                    (self.builder.declare_var(types::I64X2), self.splat_word(types::I64X2, 0));
                self.builder.def_var(sum, zero);
                sums.insert(total, sum);
            }
        });
        let most = self.word(MAX_TRIPS);
        let room = self.builder.ins().umin(room, most);
        let end = self.wrapping(
            if limit.rises { Arithmetic::Add } else { Arithmetic::Subtract },
            now,
            room,
        );
        let stop = self.builder.ins().iadd_imm_s(end, -way * lanes);
        self.builder.def_var(last, end);
        self.jump(top);

        self.builder.switch_to_block(top);
        let of = Type::int_with_byte_size(lane_bytes as u16)
            .and_then(|lane| lane.by(lanes as u32))
            .expect("it is a vector");
        let mut trips = Trips {
            t: self,
            whole,
            of,
            rises: limit.rises,
            give_up,
            variables: BTreeMap::new(),
            stores: Vec::new(),
            terms: Vec::new(),
            flags: Vec::new(),
        };
        trips.block(body, None);
        trips.store_all(hoisted);
        trips.raise_flags();
        for (total, term) in trips.terms {
            let before = self.builder.use_var(sums[&total]);
            let after = self.builder.ins().iadd(before, term);
            self.builder.def_var(sums[&total], after);
        }
        let now = self.get(limit.counter);
        let next = self.builder.ins().iadd_imm_s(now, way * lanes);
        self.set(limit.counter, next);
        let code = if limit.rises {
            IntCC::SignedLessThanOrEqual
        } else {
            IntCC::SignedGreaterThanOrEqual
        };
        let goes_on = self.builder.ins().icmp(code, next, stop);
        self.builder.ins().brif(goes_on, top, &[], finish, &[]);
        self.builder.seal_block(top);

        self.out_of_line(give_up, |this| {
            let now = this.get(limit.counter);
            let end = this.builder.ins().iadd_imm_s(now, way * (lanes - 1));
            this.builder.def_var(last, end);
            this.jump(finish);
        });
        self.enter(finish);
        for (total, sum) in sums {
            let (before, sum) = (self.get(total), self.builder.use_var(sum));
            let halves = [0, 1].map(|lane| self.builder.ins().extractlane(sum, lane));
            let after =
                halves.into_iter().fold(before, |all, half| self.builder.ins().iadd(all, half));
            self.set(total, after);
        }
        self.test_guards(GuardPlace::Head(whole.point));
        self.jump(scalar);
        self.enter(scalar);
        if let Body::Fast(fast) = &mut self.body {
            fast.limit = Some(Limit { last: self.builder.use_var(last), ..limit });
        }
    }

    /// Goes to `scalar` if a trip would load what an earlier one of the same vector stores.
    fn check_overlaps(&mut self, hoisted: &Hoisted<'_>, limit: Limit, lanes: i64, scalar: Block) {
        let moving =
            hoisted.accesses.iter().filter(|one| one.stride.is_some()).map(|one| one.access);
        for store in moving.clone().filter(|access| access.is_store) {
            for load in moving
                .clone()
                .filter(|load| load.array == store.array && !load.is_same_place(store))
            {
                let [stored, loaded] = [store, load].map(|access| self.flat_address(access));
                let (later, earlier) =
                    if limit.rises { (stored, loaded) } else { (loaded, stored) };
                let (lag, bytes) = (
                    self.builder.ins().isub(later, earlier),
                    self.plan.layout(store).bytes() as i64,
                );
                let overlaps = self.compare_with_interval(
                    IntCC::UnsignedLessThanOrEqual,
                    lag,
                    [1, lanes * bytes - 1],
                );
                self.branch_away(overlaps, scalar);
            }
        }
    }

    fn flat_address(&mut self, access: Access<'_>) -> Value {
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

    fn splat_word(&mut self, of: Type, word: i64) -> Value {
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
        for stmt in block.iter().filter(|stmt| self.t.plan.is_reached(stmt)) {
            match &stmt.kind {
                _ if let Some((total, operator, term)) = as_sum(self.t.plan, self.whole, stmt) => {
                    self.add(total, operator, term, mask)
                }
                _ if let Some((flag, constant)) = as_flag(self.t.plan, self.whole, stmt) => {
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
                    self.check_fit(access, new, self.t.plan.node(store.value()).range, mask);
                    let blended = self.blend(mask, new, |this| this.load(access));
                    self.stores.retain(|(earlier, _)| earlier.array != access.array);
                    self.stores.push((access, blended));
                }
                StmtKind::If(condition, then, otherwise) => {
                    let holds = self.condition(condition);
                    let fails = self.t.builder.ins().bnot(holds);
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
        mask.map_or(value, |mask| self.t.builder.ins().band(mask, value))
    }

    fn blend(
        &mut self,
        mask: Option<Value>,
        new: Value,
        old: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let Some(mask) = mask else { return new };
        let old = old(self);
        self.t.builder.ins().bitselect(mask, new, old)
    }

    fn is_signed(&self, range: Range) -> bool {
        signedness(range, self.of.lane_type().bytes() as usize)
            .expect("the plan has made the lanes wide enough")
    }

    fn add(&mut self, total: Var, operator: Arithmetic, term: &'t Expr, mask: Option<Value>) {
        let (value, is_signed) = (self.value(term), self.is_signed(self.t.plan.node(term).range));
        let mut sum = self.within(mask, value);
        while self.t.type_of(sum) != types::I64X2 {
            let [lower, upper] =
                [false, true].map(|is_upper| self.t.widen(sum, is_signed, is_upper));
            sum = self.t.builder.ins().iadd(lower, upper);
        }
        self.terms.push((
            total,
            if operator == Arithmetic::Add { sum } else { self.t.builder.ins().ineg(sum) },
        ));
    }

    fn compare(&mut self, code: IntCC, is_signed: bool, left: Value, right: Value) -> Value {
        self.t.builder.ins().icmp(if is_signed { code } else { code.unsigned() }, left, right)
    }

    fn condition(&mut self, condition: &'t Cond) -> Value {
        match condition {
            Cond::Constant(_) => unreachable!("the plan has refused it"),
            Cond::Compare(comparison, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.value(operand));
                let range =
                    self.t.plan.node(&operands[0]).range.hull(self.t.plan.node(&operands[1]).range);
                self.compare(condition_code(*comparison), self.is_signed(range), left, right)
            }
            Cond::Logic(logic, operands) => {
                match (logic, operands.each_ref().map(|operand| self.condition(operand))) {
                    (Logic::And, [left, right]) => self.t.builder.ins().band(left, right),
                    (Logic::Or, [left, right]) => self.t.builder.ins().bor(left, right),
                }
            }
        }
    }

    fn value(&mut self, expr: &'t Expr) -> Value {
        match &expr.kind {
            ExprKind::Variable(variable) => {
                self.variables.get(variable).copied().unwrap_or_else(|| {
                    let word = self.t.get(*variable);
                    self.t.splat(self.of, word)
                })
            }
            ExprKind::Binary(operator, _, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.value(operand));
                self.t.wrapping(operator.plain(), left, right)
            }
            _ if let Some(access) = expr.as_access() => self.load(access),
            _ => {
                self.t.splat_word(self.of, expr.as_constant().expect("only a word is left") as i64)
            }
        }
    }

    fn is_fixed(&self, access: Access<'_>) -> bool {
        matches!(&self.t.body, Body::Fast(fast) if matches!(fast.starts[&access.id()], Start::Fixed(..)))
    }

    /// Where the elements of all the lanes start, and how many bytes they take.
    fn extent(&mut self, access: Access<'_>) -> (Address, u32) {
        let ((base, offset), bytes) =
            (self.t.address_of(access), self.t.plan.layout(access).bytes() as u32);
        let behind = if self.rises { 0 } else { (self.of.lane_count() - 1) * bytes };
        ((base, offset - behind as i32), self.of.lane_count() * bytes)
    }

    fn load(&mut self, access: Access<'_>) -> Value {
        let layout = self.t.plan.layout(access);
        if let Some((_, stored)) = self.stores.iter().find(|(store, _)| store.is_same_place(access))
        {
            return *stored;
        }
        if self.is_fixed(access) {
            let address = self.t.address_of(access);
            let word = self.t.load_at(address, layout);
            return self.t.splat(self.of, word);
        }
        let (((base, offset), bytes), flags) = (self.extent(access), self.t.element_flags());
        let Some(packed) =
            Type::int_with_byte_size(bytes as u16).filter(|packed| *packed != types::I128)
        else {
            return self.t.builder.ins().load(self.of, flags, base, offset);
        };
        let bits = self.t.builder.ins().load(packed, flags, base, offset);
        let bits = self.t.builder.ins().scalar_to_vector(vector_of(packed), bits);
        let mut elements = self.t.recast(bits, vector_of(element_type(layout)));
        while self.t.type_of(elements) != self.of {
            elements = self.t.widen(elements, layout.is_signed(), false);
        }
        elements
    }

    /// Gives up if a lane that counts has a value that does not fit the array.
    fn check_fit(&mut self, access: Access<'_>, value: Value, range: Range, mask: Option<Value>) {
        let allowed = range_of(self.t.plan.layout(access));
        let (least, most) = allowed.bounds().expect("the elements are narrow");
        let tests = [
            (range.low < allowed.low, IntCC::SignedLessThan, least),
            (range.high > allowed.high, IntCC::SignedGreaterThan, most),
        ];
        for (_, code, bound) in tests.into_iter().filter(|(is_needed, ..)| *is_needed) {
            let bound = self.t.splat_word(self.of, bound as i64);
            let is_beyond = self.compare(code, self.is_signed(range), value, bound);
            let is_beyond = self.within(mask, is_beyond);
            let any = self.t.builder.ins().vany_true(is_beyond);
            self.t.branch_away(any, self.give_up);
        }
    }

    fn raise_flags(&mut self) {
        for (flag, constant, mask) in std::mem::take(&mut self.flags) {
            let mut value = self.t.word(constant);
            if let Some(mask) = mask {
                let (is_raised, old) = (self.t.builder.ins().vany_true(mask), self.t.get(flag));
                value = self.t.builder.ins().select(is_raised, value, old);
            }
            self.t.set(flag, value);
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
                    (self.extent(*store), self.t.flat_address(load.access));
                let distance = self.t.builder.ins().isub(loaded, base);
                let interval = [i64::from(offset), i64::from(offset) + i64::from(bytes) - 1];
                let is_among = self.t.compare_with_interval(
                    IntCC::UnsignedLessThanOrEqual,
                    distance,
                    interval,
                );
                self.t.branch_away(is_among, self.give_up);
            }
        }
        stores.into_iter().for_each(|(access, value)| self.store(access, value));
    }

    fn store(&mut self, access: Access<'_>, mut value: Value) {
        let (layout, ((base, offset), bytes)) = (self.t.plan.layout(access), self.extent(access));
        while let wide = self.t.type_of(value).lane_type()
            && wide != element_type(layout)
        {
            value = match layout.is_signed() || wide.bytes() as usize > 2 * layout.bytes() {
                true => self.t.builder.ins().snarrow(value, value),
                false => self.t.builder.ins().unarrow(value, value),
            };
        }
        if let Some(packed) =
            Type::int_with_byte_size(bytes as u16).filter(|packed| *packed != types::I128)
        {
            let bits = self.t.recast(value, vector_of(packed));
            value = self.t.builder.ins().extractlane(bits, 0);
        }
        let flags = self.t.element_flags();
        self.t.builder.ins().store(flags, value, base, offset);
    }
}
