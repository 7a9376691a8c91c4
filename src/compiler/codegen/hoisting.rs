//! A loop over arrays, with a fast body and a careful one. `plan/hoisting.rs` says why.
//!
//! ```text
//!    ┌─► head: test the condition ──────────────► after
//!    │     find the arrays, check the indices ─┐
//!    │   ┌─► fast body ──── a miss ────────────┤
//!    ├───┴── is the counter at its limit?      ▼
//!    └───────────────────────────────── careful body
//! ```

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use super::translator::{Address, Body, FastLoop, Limit, Reached, Start, Translator};
use crate::compiler::abi::Reserved;
use crate::compiler::ir::{Access, Cond, Expr, ExprKind, Stmt, Var};
use crate::compiler::plan::decisions::{Counter, Hoisted, HoistedAccess};
use crate::compiler::plan::facts::GuardPlace;
use crate::compiler::plan::hoisting::without_constant;

impl Translator<'_> {
    pub(super) fn hoisted_loop(&mut self, whole: &Stmt, condition: &Cond, hoisted: &Hoisted<'_>) {
        let [head, before, after] = [(); 3].map(|()| self.builder.create_block());
        let body = whole.blocks()[0];
        self.jump(head);
        self.builder.switch_to_block(head);
        self.test_guards(GuardPlace::Head(whole.point));
        self.branch(condition, before, after);

        self.enter(before);
        self.prepare_loop(whole, condition);
        let careful = self.builder.create_block();
        let (starts, limit) = self.hoist(hoisted, careful);
        self.body = Body::Fast(FastLoop {
            point: whole.point,
            head,
            starts,
            limit,
            kept: FxHashMap::default(),
            diversions: FxHashMap::default(),
        });
        hoisted.lane_bytes.into_iter().for_each(|bytes| self.vector_loop(whole, hoisted, bytes));
        self.keep_elements(hoisted);
        self.pin_hoisted_values(hoisted);
        self.start_inductions(whole);
        self.trips(whole, condition, after);
        self.variables.inductions.clear();

        let Body::Fast(fast) = std::mem::replace(&mut self.body, Body::Only) else {
            unreachable!("it was set above")
        };
        let may_check = hoisted.accesses.iter().any(|one| {
            one.fixed > 0
                || one.stride.is_some()
                || (one.access.is_store && self.plan.family(one.access.array).may_be_shared)
        });
        if may_check || !fast.diversions.is_empty() {
            self.body = Body::Careful(fast.diversions);
            self.out_of_line(careful, |this| {
                this.block(body);
                this.begin_statement(whole);
                this.count_trips(whole, 1);
                this.jump(head);
            });
            self.body = Body::Only;
        }
        self.builder.seal_block(head);
        self.enter(after);
    }

    /// Cranelift computes a value where it is first used, and stops moving values out of a loop once it has
    /// passed a side exit. So this uses them before the loop, in a store that nothing reads.
    fn pin_hoisted_values(&mut self, hoisted: &Hoisted<'_>) {
        let Body::Fast(fast) = &self.body else { return };
        let addresses =
            hoisted.accesses.iter().filter_map(|one| match fast.starts[&one.access.id()] {
                Start::Moving { origin: (base, _), .. } => Some(base),
                Start::Fixed(..) => None,
            });
        let values: Vec<_> = addresses.chain(fast.limit.map(|limit| limit.last)).collect();
        if let Some(all) = values.into_iter().reduce(|all, one| self.builder.ins().bor(all, one)) {
            self.store_word(Reserved::LeftWord.into(), all);
        }
    }

    /// Loads the elements that the fast body keeps in variables.
    fn keep_elements(&mut self, hoisted: &Hoisted<'_>) {
        let mut kept = FxHashMap::default();
        for HoistedAccess { access, kept_with, .. } in &hoisted.accesses {
            if *kept_with == Some(access.id()) {
                let (variable, address) =
                    (self.builder.declare_var(types::I64), self.address_of(*access));
                let element = self.load_at(address, *access);
                self.builder.def_var(variable, element);
                let group = hoisted.accesses.iter().filter(|other| other.kept_with == *kept_with);
                kept.extend(group.map(|member| (member.access.id(), variable)));
            }
        }
        if let Body::Fast(fast) = &mut self.body {
            fast.kept = kept;
        }
    }

    /// The variable that holds the element, if there is one.
    pub(super) fn kept(&self, access: Access<'_>) -> Option<Variable> {
        let Body::Fast(fast) = &self.body else { return None };
        fast.kept.get(&access.id()).copied()
    }

    /// In a fast body, where to go to have the careful one do the present statement.
    pub(super) fn divert(&mut self, access: Access<'_>) -> Option<Block> {
        let (Body::Fast(fast), family) = (&mut self.body, self.plan.family(access.array)) else {
            return None;
        };
        // An access that can miss only by failing may as well do so here.
        let may_recover = family.may_recover(access) || self.variables.is_selecting;
        may_recover.then(|| match self.exits.point {
            point if point == fast.point => fast.head,
            point => *fast.diversions.entry(point).or_insert_with(|| self.builder.create_block()),
        })
    }

    /// In a careful body, goes on in the block at which the fast one comes to `stmt`.
    pub(super) fn join_diversion(&mut self, stmt: &Stmt) {
        if let Body::Careful(diversions) = &mut self.body
            && let Some(block) = diversions.remove(&stmt.point)
        {
            self.builder.set_cold_block(block);
            self.jump(block);
            self.enter(block);
        }
    }

    /// How far `access` has been followed before its loop, and by how many of its indices.
    pub(super) fn start_of(&mut self, access: Access<'_>) -> (Reached, usize) {
        let Body::Fast(fast) = &self.body else { return (Reached::Nothing, 0) };
        match (fast.starts.get(&access.id()).copied(), fast.limit) {
            (Some(Start::Fixed(reached, done)), _) => (reached, done),
            (Some(Start::Moving { origin: (base, offset), level, stride }), Some(limit)) => {
                let counter = self.get(limit.counter);
                let steps = if stride > 0 { counter } else { self.builder.ins().ineg(counter) };
                (Reached::Element((self.scaled(base, steps, access, level), offset)), level + 1)
            }
            _ => (Reached::Nothing, 0),
        }
    }

    /// That of the present trip's element, if all its indices are hoisted.
    pub(super) fn address_of(&mut self, access: Access<'_>) -> Address {
        let (Reached::Element(address), _) = self.start_of(access) else {
            unreachable!("all its indices are hoisted")
        };
        address
    }

    /// If the comparison with this left operand tests a fast loop's counter, ends the block by testing
    /// its limit.
    pub(super) fn branch_on_limit(&mut self, left: &Expr, yes: Block) -> bool {
        let Body::Fast(FastLoop { head, limit: Some(limit), .. }) = self.body else { return false };
        if limit.test == left.id {
            let code = if limit.rises {
                IntCC::SignedLessThanOrEqual
            } else {
                IntCC::SignedGreaterThanOrEqual
            };
            let counter = self.get(limit.counter);
            let is_within = self.builder.ins().icmp(code, counter, limit.last);
            self.builder.ins().brif(is_within, yes, &[], head, &[]);
        }
        limit.test == left.id
    }

    /// The loop's condition holds. This goes to `careful` unless every access would succeed on this trip.
    fn hoist(
        &mut self,
        Hoisted { accesses, counter, .. }: &Hoisted<'_>,
        careful: Block,
    ) -> (FxHashMap<u32, Start>, Option<Limit>) {
        let (mut starts, mut rooms) = (FxHashMap::default(), Vec::new());
        for hoisted in accesses {
            let (start, room) = self.follow(*hoisted, *counter, careful);
            starts.insert(hoisted.access.id(), start);
            rooms.extend(room);
        }
        let limit = counter.map(|Counter { variable, rises, bound, is_strict, test }| {
            let (now, bound) = (self.get(variable), self.evaluate_word(bound));
            let gap = if rises {
                self.builder.ins().isub(bound, now)
            } else {
                self.builder.ins().isub(now, bound)
            };
            let gap = self.builder.ins().iadd_imm_s(gap, -i64::from(is_strict));
            let room =
                rooms.into_iter().fold(gap, |least, room| self.builder.ins().umin(least, room));
            let last = if rises {
                self.builder.ins().iadd(now, room)
            } else {
                self.builder.ins().isub(now, room)
            };
            Limit { test, counter: variable, rises, last }
        });
        (starts, limit)
    }

    /// Also returns how far the counter can go with the index still in bounds, if that moves.
    fn follow(
        &mut self,
        HoistedAccess { access, fixed, stride, .. }: HoistedAccess<'_>,
        counter: Option<Counter<'_>>,
        careful: Block,
    ) -> (Start, Option<Value>) {
        let handle = self.handle(access.array);
        let mut view = self.view(access, handle, careful);
        for level in 0..fixed {
            let index = self.wrapped(&access.indices[level], None);
            let position = self.position(view, index, careful);
            let address = (self.scaled(view.elements, position, access, level), 0);
            if level + 1 == access.indices.len() {
                return (Start::Fixed(Reached::Element(address), fixed), None);
            }
            let row = self.load_at(address, access.through(level));
            view = self.view(access, row, careful);
        }
        let Some((stride, counter)) = stride.zip(counter) else {
            return (Start::Fixed(Reached::View(view), fixed), None);
        };
        let index = self.wrapped(&access.indices[fixed], None);
        let position = self.position(view, index, careful);
        let room = match counter.rises == (stride > 0) {
            true => {
                let last = self.builder.ins().iadd_imm_s(view.count, -1);
                self.builder.ins().isub(last, position)
            }
            false => position,
        };
        // `a[j - 1]` and `a[j]` can then have one register between them.
        let (varying, constant) = without_constant(&access.indices[fixed]);
        let at_zero = self.wrapped(varying, Some(counter.variable));
        let at_zero = view.first.map_or(at_zero, |first| self.builder.ins().isub(at_zero, first));
        let bytes = self.plan.layout(access.through(fixed)).bytes();
        let origin = (
            self.scaled(view.elements, at_zero, access, fixed),
            i32::from(constant) * bytes as i32,
        );
        (Start::Moving { origin, level: fixed, stride }, Some(room))
    }

    /// The low word of a polynomial, with 0 for the variable `zeroed`. It has no checks, since the loop may
    /// never come to evaluate it. Where the loop does, its value is a word, and so is this.
    fn wrapped(&mut self, index: &Expr, zeroed: Option<Var>) -> Value {
        match &index.kind {
            ExprKind::Variable(variable) if Some(*variable) != zeroed => self.get(*variable),
            ExprKind::Binary(operator, _, operands) => {
                let [left, right] =
                    operands.each_ref().map(|operand| self.wrapped(operand, zeroed));
                self.wrapping(operator.plain(), left, right)
            }
            _ => self.word(index.as_constant().unwrap_or(0) as i64),
        }
    }
}
