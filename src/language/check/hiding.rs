//! Warns of a value that goes into a new variable and is never read, where an outer one was meant.
//!
//! ```text
//! while (i < 3) { let t = t + i; … }        function put(k) { total = k }
//! ```

use std::collections::BTreeSet;

use super::checker::{Checker, Hiding, MAX_DIAGNOSTICS};
use super::resolution::VariableId;
use crate::base::diagnostic::{ErrorKind, Warning, WarningKind};
use crate::language::syntax::ast::*;

impl Checker<'_> {
    /// `variable` is about to come into scope, for the rest of a block.
    pub fn note_if_hiding(&mut self, name: Name, variable: VariableId) {
        let implicit = *self.scopes.implicit(name.symbol);
        let declared = self.scopes.declared(name.symbol).map(|declared| declared.variable);
        let outer =
            declared.or(implicit.variable.filter(|_| implicit.is_assigned || implicit.is_given));
        self.hiding.extend(outer.map(|outer| Hiding { name, variable, outer }));
    }

    pub fn warn_of_hiding(&mut self) {
        // To hide what a routine uses is how a course shows that scope is static.
        let captured: BTreeSet<_> =
            self.resolution.routines.iter().flat_map(|facts| &facts.captured).collect();
        let declared = self.hiding.iter().filter(|Hiding { variable, outer, .. }| {
            !self.reads.variables.contains(variable.index()) && !captured.contains(outer)
        });
        let declared = declared.map(|Hiding { name: Name { symbol, span, .. }, .. }| {
            let name = self.text(*symbol);
            let message = format!(
                "this declares a new `{name}`, which hides the outer one and is never read"
            );
            self.error(ErrorKind::Scope, message, *span).with_help(format!(
                "to change the outer `{name}`, assign to it without declaring it"
            ))
        });

        let routines = &self.subject.tree.routines.all;
        let private = self.scopes.privates.iter().filter_map(|(&(home, symbol), uses)| {
            let is_lost = uses.first_read.is_none()
                && self.has_value(symbol)
                && routines[home].sees == Sees::Declared;
            Some((uses.first_assignment.filter(|_| is_lost)?, symbol, home))
        });
        let mut private: Vec<_> = private.collect();
        private.sort_by_key(|(span, ..)| *span);
        let private = private.into_iter().map(|(span, symbol, home)| {
            let (name, routine) = (self.text(symbol), &routines[home]);
            let message = format!(
                "`{name}` is private to `{}`, so this does not change the global `{name}`",
                self.text(routine.name.symbol)
            );
            let help = format!("to share it, declare it before the function, as in `int {name};`");
            self.error(ErrorKind::Scope, message, span).with_help(help)
        });

        let found = declared.chain(private).take(MAX_DIAGNOSTICS);
        let found: Vec<_> =
            found.map(|details| Warning { kind: WarningKind::Suspicious, details }).collect();
        self.warnings.extend(found);
    }
}
