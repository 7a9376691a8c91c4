//! The variables that a loop steps, in place of working out what they stand for.

use cranelift_codegen::ir::{InstBuilder, types};

use super::translator::Translator;
use crate::compiler::ir::Stmt;
use crate::compiler::plan::decisions::Induction;

impl<'a> Translator<'a> {
    pub(super) fn start_inductions(&mut self, whole: &Stmt) {
        for Induction { nodes, start, .. } in self.inductions_of(whole) {
            let mut sum = self.word(start.constant);
            for (variable, factor) in &start.terms {
                let value = self.get(*variable);
                let term = self.builder.ins().imul_imm_s(value, *factor);
                sum = self.builder.ins().iadd(sum, term);
            }
            let own = self.builder.declare_var(types::I64);
            self.builder.def_var(own, sum);
            self.variables.inductions.extend(nodes.iter().map(|node| (*node, own)));
        }
    }

    pub(super) fn step_inductions(&mut self, whole: &Stmt) {
        for Induction { nodes, step, .. } in self.inductions_of(whole) {
            let own = self.variables.inductions[&nodes[0]];
            let before = self.builder.use_var(own);
            let after = self.builder.ins().iadd_imm_s(before, *step);
            self.builder.def_var(own, after);
        }
    }

    fn inductions_of(&self, whole: &Stmt) -> &'a [Induction] {
        self.plan.decisions.inductions.get(&whole.point).map_or(&[], Vec::as_slice)
    }
}
