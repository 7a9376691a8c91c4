//! A loop that tests its condition at the bottom. `plan/loop_shape.rs` has the picture.

use super::translator::Translator;
use crate::compiler::ir::{Cond, Stmt};

impl Translator<'_> {
    pub(super) fn rotated_loop(&mut self, stmt: &Stmt, condition: &Cond, body: &[Stmt]) {
        let [before, top, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch(condition, before, after);
        self.enter(before);
        body.iter()
            .filter(|stmt| self.plan.statement(stmt.point).hoisted)
            .for_each(|stmt| self.statement(stmt));
        self.jump(top);
        self.builder.switch_to_block(top);
        if self.plan.statement(stmt.point).unrolled {
            let middle = self.builder.create_block();
            self.block(body);
            self.begin_statement(stmt);
            self.branch(condition, middle, after);
            self.enter(middle);
        }
        self.block(body);
        self.begin_statement(stmt);
        self.branch(condition, top, after);
        self.builder.seal_block(top);
        self.enter(after);
    }
}
