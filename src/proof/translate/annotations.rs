//! Translates annotations and their formulas.

use super::translator::{Mode, Slot, Translator};
use super::value::Value;
use crate::base::diagnostic::ErrorKind;
use crate::base::source::Span;
use crate::language::syntax::ast::{Annotation, Expr, Name, Quantified, Role};
use crate::language::violations::Claim;
use crate::proof::guarded::{Command, Duty, Obligation, Source};
use crate::proof::logic::term::{Op, Term};

/// The parts of `a && b && c`, so that a message can name the one that fails.
pub fn conjuncts(formula: &Expr) -> Vec<&Expr> {
    let (mut pending, mut found) = (vec![formula], Vec::new());
    while let Some(part) = pending.pop() {
        match Claim::of(part) {
            Claim::Both(parts) => pending.extend(parts.iter().rev()),
            _ => found.push(part),
        }
    }
    found
}

impl Translator<'_> {
    /// Does `translate` on something that has no effects.
    pub(super) fn in_formula<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_in_formula, true);
        let result = translate(self);
        self.is_in_formula = outer;
        result
    }

    /// The same, without checking that it can be evaluated.
    pub(super) fn quietly<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_quiet, true);
        let result = self.in_formula(translate);
        self.is_quiet = outer;
        result
    }

    /// The parts of those `annotations` that have this role, each with its place.
    pub(super) fn claims(&mut self, role: Role, annotations: &[Annotation]) -> Vec<(Term, Span)> {
        let parts = role.among(annotations).flat_map(|annotation| conjuncts(&annotation.formula));
        parts.map(|part| (self.quietly(|this| this.truth(part)), part.span)).collect()
    }

    /// Checks that they can be evaluated, though not that they are true.
    pub(super) fn evaluate(&mut self, role: Role, annotations: &[Annotation]) {
        role.among(annotations)
            .for_each(|annotation| _ = self.in_formula(|this| this.truth(&annotation.formula)));
    }

    /// Two programs are compared by their runs, which skip some annotations.
    pub(super) fn heeds(&self, annotation: &Annotation) -> bool {
        !matches!(self.mode, Mode::Observed(..)) || self.program.checks(annotation)
    }

    /// A precondition is assumed, unless it is for this `call` to meet it.
    pub(super) fn check(&mut self, annotation: &Annotation, call: Option<Span>) {
        let Annotation { role, ref formula, .. } = *annotation;
        if !self.heeds(annotation) {
            return;
        }
        let has_effects = self.resolution.effect_in(formula).is_some();
        for part in conjuncts(formula) {
            let holds = if has_effects {
                self.truth(part)
            } else {
                self.in_formula(|this| this.truth(part))
            };
            let duty = match role {
                Role::Assumption | Role::Precondition if call.is_none() => {
                    Duty::Avoid(ErrorKind::Assumption)
                }
                _ => Duty::Annotation(role),
            };
            match self.streams() {
                None if duty == Duty::Avoid(ErrorKind::Assumption) => {
                    self.emit(Command::Assume(holds))
                }
                _ => self.assert(holds, Obligation { duty, span: part.span, cause: call }),
            }
        }
    }

    /// A run may evaluate the body for any value of the variable, so that is what is checked.
    pub(super) fn quantified(&mut self, quantified: &Quantified) -> Term {
        let variable = self.slot(self.resolution.variable(quantified.variable)).symbols.data;
        quantified.range.iter().flatten().for_each(|bound| _ = self.value(&bound.base));
        let (mut checks, body) = self.apart(|this| this.truth(&quantified.body));
        if !checks.is_empty() {
            checks.insert(0, Command::Havoc(variable, Source::Nowhere));
            self.emit(Command::Aside(checks));
        }
        self.t.quantify(
            if quantified.is_universal { Op::ForAll } else { Op::Exists },
            variable,
            body,
        )
    }

    pub(super) fn remember(&mut self, names: &[Name]) {
        for variable in names.iter().map(|name| self.resolution.variable(*name)) {
            let (slot, name) = (self.slot(variable), format!("old({})", self.name_of(variable)));
            let symbols = self.saved(&slot.symbols.at(self.t, &slot.path), &name);
            let is_set = slot.is_set.map(|is_set| self.saved_term(is_set, &name));
            self.frame().remembered.push((variable, Slot { symbols, path: Vec::new(), is_set }));
        }
    }

    pub(super) fn old(&mut self, names: &[Name], operand: &Expr) -> Value {
        let mut hidden = Vec::new();
        for variable in names.iter().map(|name| self.resolution.variable(*name)) {
            let (_, copy) = self
                .frame()
                .remembered
                .iter()
                .find(|(own, _)| *own == variable)
                .expect("it was remembered")
                .clone();
            hidden.push((variable, self.slot(variable)));
            self.slots.insert(variable, copy);
        }
        let value = self.value(operand);
        self.slots.extend(hidden);
        value
    }
}
