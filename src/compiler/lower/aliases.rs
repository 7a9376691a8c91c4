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
        let facts = self.resolution.facts(variable);
        let may_be_alias = if facts.rank > 0 {
            self.resolution.has_array_aliases
        } else {
            self.resolution.has_aliases
        };
        may_be_alias && mode == Mode::Reference && facts.is_shared
    }

    pub(super) fn identity_of(&mut self, variable: VariableId) -> Expr {
        let given = self.variables.slot_of(variable).identity;
        given.map_or_else(|| self.fresh_identity(variable), Expr::variable)
    }

    /// No two open calls have the same room, so that tells their own variables apart.
    pub(super) fn fresh_identity(&self, variable: VariableId) -> Expr {
        let Some(room) = self.room.filter(|_| self.routine.is_some()) else {
            return Expr::constant(-1 - variable.index() as i64);
        };
        let count = Expr::constant(self.resolution.variable_count());
        let first = Expr::binary(Arithmetic::Multiply, None, Expr::variable(room), count);
        Expr::binary(Arithmetic::Add, None, first, Expr::constant(variable.index()))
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
                && (facts[0].of, facts[0].rank) == (facts[1].of, facts[1].rank)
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
