//! A loop that tests its condition at the bottom, so that a trip takes one jump and not two.
//!
//! ```text
//! while c { body }        if c { what is done once; do { body } while c }
//! ```

use cranelift_codegen::ir::Block;

use super::translation::Exit;
use super::translator::Translator;
use crate::compiler::ir::{Cond, Stmt};
use crate::compiler::plan::facts::GuardPlace;

impl Translator<'_> {
    pub(super) fn rotated_loop(&mut self, stmt: &Stmt, condition: &Cond) {
        let [before, after] = [(); 2].map(|()| self.builder.create_block());
        self.test_guards(GuardPlace::Head(stmt.point));
        self.start_inductions(stmt);
        self.branch(condition, before, after);

        self.enter(before);
        self.prepare_loop(stmt, condition);
        self.trips(stmt, condition, after);
        self.enter(after);
    }

    /// What is done once, when the condition has first held.
    pub(super) fn prepare_loop(&mut self, stmt: &Stmt, condition: &Cond) {
        self.leave_if_long(stmt, condition);
        let divisors = self.plan.decisions.reciprocals.get(&stmt.point).into_iter().flatten();
        divisors.for_each(|divisor| self.keep_reciprocal(*divisor));
    }

    /// `do { body } while condition`
    pub(super) fn trips(&mut self, stmt: &Stmt, condition: &Cond, after: Block) {
        let (planned, body, top) =
            (self.plan.statement(stmt.point), stmt.blocks()[0], self.builder.create_block());
        self.jump(top);
        self.builder.switch_to_block(top);
        if planned.unrolled {
            let middle = self.builder.create_block();
            self.trip(stmt, body);
            self.branch(condition, middle, after);
            self.enter(middle);
        }
        self.trip(stmt, body);
        self.count_trips(stmt, 1 + i64::from(planned.unrolled));
        self.branch(condition, top, after);
        self.builder.seal_block(top);
    }

    fn trip(&mut self, whole: &Stmt, body: &[Stmt]) {
        self.block(body);
        self.end_trip(whole);
    }

    pub(super) fn end_trip(&mut self, whole: &Stmt) {
        self.begin_statement(whole);
        self.step_inductions(whole);
        self.test_guards(GuardPlace::Head(whole.point));
    }

    /// Finishes the trip that the code was entered in.
    pub(super) fn last_trip(&mut self, whole: &Stmt, body: &[Stmt]) {
        self.block(body);
        self.begin_statement(whole);
        self.exit(Exit::Hot(whole.point));
    }
}
