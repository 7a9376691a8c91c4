//! An `if` without branches: both arms are computed aside, and `select` keeps one.
//!
//! No variable really changes until both arms are done, so a failed check can still resume at the `if`.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{InstBuilder, Value};

use super::expressions::Operand;
use super::translator::Translator;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Stmt, StmtKind, Var};

impl Translator<'_> {
    pub(super) fn select(&mut self, stmt: &Stmt) {
        let StmtKind::If(condition, then, otherwise) = &stmt.kind else {
            unreachable!("only an `if` is converted")
        };
        let was_selecting = std::mem::replace(&mut self.variables.is_selecting, true);
        let truth = self.truth(condition);
        let arms = [then, otherwise].map(|arm| self.speculate(arm));
        self.variables.is_selecting = was_selecting;
        let mut changed: Vec<Var> = arms.iter().flat_map(BTreeMap::keys).copied().collect();
        changed.retain(|&variable| self.plan.liveness.is_live_after(stmt.point, variable));
        changed.sort();
        changed.dedup();
        for variable in changed {
            let [yes, no] = arms.each_ref().map(|arm| match arm.get(&variable) {
                Some(value) => *value,
                None => {
                    let old = self.read(variable);
                    self.as_word(old)
                }
            });
            let chosen = if yes == no { yes } else { self.builder.ins().select(truth, yes, no) };
            self.write(variable, Operand::Word(chosen));
        }
    }

    /// The values that the arm would assign.
    fn speculate(&mut self, arm: &[Stmt]) -> BTreeMap<Var, Value> {
        let outer = self.variables.speculative.clone();
        self.variables.speculative.get_or_insert_default();
        for stmt in arm.iter().filter(|stmt| self.plan.runs(stmt)) {
            match &stmt.kind {
                StmtKind::Assign(variable, value) => {
                    let value = self.evaluate(value);
                    self.write(*variable, value);
                }
                _ if let Some(condition) = stmt.as_check() => {
                    let fails = self.truth(condition);
                    self.widen_if(fails, Width::Word);
                }
                _ => self.select(stmt),
            }
        }
        std::mem::replace(&mut self.variables.speculative, outer).unwrap_or_default()
    }
}
