//! Parameters by reference, which are compiled as copies that go in and come back.
//!
//! That is exact unless a call reaches one variable by two names. In a program that may do so, each
//! copy comes with a number that says whose it is, and an assignment updates the copies that match:
//!
//! ```text
//! proc p(var a, var b) ~ a := 1        a := 1
//!                                      if a.identity == b.identity { b := a }
//! ```

use super::Lowerer;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind};
use crate::language::check::resolution::VariableId;
use crate::language::syntax::ast::Mode;

impl Lowerer<'_> {
    pub(super) fn has_identity(&self, variable: VariableId, mode: Mode) -> bool {
        self.resolution.has_aliases
            && mode == Mode::Reference
            && self.resolution.facts(variable).is_shared
    }

    /// No two open calls have the same room, so that tells their own variables apart.
    pub(super) fn identity_of(&mut self, variable: VariableId) -> Expr {
        let number = Expr::constant(variable.index());
        match (
            self.variables.slot_of(variable).identity,
            self.room.filter(|_| self.routine.is_some()),
        ) {
            (Some(identity), _) => Expr::variable(identity),
            (None, None) => Expr::constant(-1 - variable.index() as i64),
            (None, Some(room)) => {
                let count = Expr::constant(self.resolution.variable_count());
                Expr::binary(
                    Arithmetic::Add,
                    None,
                    Expr::binary(Arithmetic::Multiply, None, Expr::variable(room), count),
                    number,
                )
            }
        }
    }

    pub(super) fn update_aliases(&mut self, changed: VariableId) {
        let source = self.variables.slot_of(changed);
        let Some(identity) = source.identity else { return };
        for other in self.aliases.clone() {
            let (target, facts) = (
                self.variables.slot_of(other),
                [changed, other].map(|variable| self.resolution.facts(variable)),
            );
            let may_be_same = other != changed
                && facts[0].of == facts[1].of
                && (facts[0].is_reference || facts[1].is_reference);
            if let Some(other) = target.identity.filter(|_| may_be_same) {
                let values = source.parts().map(Expr::variable).chain([Expr::constant(1)]);
                let copy = target
                    .parts()
                    .zip(values)
                    .map(|(to, value)| Stmt::assign(to, value, self.span))
                    .collect();
                let is_same = Cond::compare(
                    Expr::variable(identity),
                    Comparison::Equal,
                    Expr::variable(other),
                );
                self.emit(StmtKind::If(is_same, copy, Vec::new()));
            }
        }
    }
}
