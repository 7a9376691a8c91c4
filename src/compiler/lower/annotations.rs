//! Lowers annotations to the tests that one would write for them. Each part of a formula has its own, so
//! that an error can name the part.
//!
//! ```text
//! assert n > 0 && forall i,                 if n <= 0 { fail, showing n }
//!     0 <= i && i < n ==> a[i] > 0          i := 0
//!                                           while i < n {
//!                                               if 0 <= i && i < n { if a[i] <= 0 { fail } }
//!                                               i := i + 1
//!                                           }
//! ```

use super::Lowerer;
use super::variables::Slot;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::base::stack;
use crate::base::violation::Violation;
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var};
use crate::language::syntax::ast::{self, Annotation, Bound, Contract, Name, Quantified, Role};
use crate::language::violations::Claim;

fn plus(value: Expr, offset: i64) -> Expr {
    match offset {
        0 => value,
        _ => Expr::binary(Arithmetic::Add, None, value, Expr::constant(offset)),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn check(&mut self, annotation: &Annotation) {
        if !self.program.checks(annotation) {
            return;
        }
        let outer = std::mem::replace(&mut self.span, annotation.span);
        if self.resolution.effect_in(&annotation.formula).is_none() {
            self.check_part(annotation, &annotation.formula);
        } else {
            let is_false = self.condition(&annotation.formula).negated();
            let (violation, _) = self.program.violation(annotation, None, self.resolution);
            self.fail_if(is_false, violation, Vec::new(), annotation.span);
        }
        self.span = outer;
    }

    /// The program's postconditions are written where the `halt` is, but are no part of a loop around it.
    /// So they check a copy of the fuel, and a shortcut cannot take their check for the loop's.
    pub(super) fn check_after_halt(&mut self) {
        let tree = &self.program.tree;
        if tree.postconditions().next().is_none() {
            return;
        }
        let (fuel, enclosing) = (self.fuel, self.outermost_loop.take());
        self.fuel = fuel.map(|_| self.variables.add("$fuel"));
        let copied = fuel.zip(self.fuel);
        copied.iter().for_each(|&(fuel, copy)| self.assign(copy, Expr::variable(fuel)));
        tree.postconditions().for_each(|postcondition| self.check(postcondition));
        copied.iter().for_each(|&(fuel, copy)| self.assign(fuel, Expr::variable(copy)));
        (self.fuel, self.outermost_loop) = (fuel, enclosing);
    }

    fn check_part(&mut self, annotation: &Annotation, part: &ast::Expr) {
        stack::descend(part.height, || match Claim::of(part) {
            Claim::Both(parts) => parts.iter().for_each(|part| self.check_part(annotation, part)),
            Claim::Implication(premise, conclusion) => {
                let premise = self.condition(premise);
                let (check, _) = self.branch(|this| this.check_part(annotation, conclusion));
                self.emit(StmtKind::If(premise, check, Vec::new()));
            }
            Claim::ForAll(quantified) => self.for_each_value(quantified, None, |this| {
                this.check_part(annotation, &quantified.body)
            }),
            Claim::Whole => self.check_whole(annotation, part),
        })
    }

    /// What the error shows is evaluated again. Each call in that gets the fuel that was enough before.
    fn check_whole(&mut self, annotation: &Annotation, part: &ast::Expr) {
        let (violation, operands) = self.program.violation(annotation, Some(part), self.resolution);
        let has_call =
            operands.iter().any(|operand| operand.simple_size.is_none()) && self.room.is_some();
        let refill =
            self.fuel.filter(|_| has_call).map(|fuel| (fuel, self.saved(Expr::variable(fuel))));
        let is_false = self.condition(part).negated();
        let (fail, _) = self.branch(|this| {
            let shown = operands.into_iter().map(|operand| {
                refill.iter().for_each(|(fuel, before)| this.assign(*fuel, before.clone()));
                let value = this.value(operand);
                if operand.simple_size.is_some() { value } else { this.saved(value) }
            });
            let shown = shown.collect();
            let fail =
                this.failure_showing(Cause::Violation(Box::new(violation)), shown, annotation.span);
            this.statements.push(Some(fail));
        });
        self.emit(StmtKind::If(is_false, fail, Vec::new()));
    }

    fn fail_if(&mut self, condition: Cond, violation: Violation, shown: Vec<Expr>, at: Span) {
        let fail = self.failure_showing(Cause::Violation(Box::new(violation)), shown, at);
        self.emit(StmtKind::If(condition, vec![fail], Vec::new()));
    }

    pub(super) fn quantify(&mut self, quantified: &Quantified) -> Cond {
        let is_open = self.variables.add("");
        self.assign(is_open, Expr::constant(1));
        self.for_each_value(quantified, Some(is_open), |this| {
            let holds = this.condition(&quantified.body);
            let settles = if quantified.is_universal { holds.negated() } else { holds };
            let close = Stmt::assign(is_open, Expr::constant(0), this.span);
            this.emit(StmtKind::If(settles, vec![close], Vec::new()));
        });
        if quantified.is_universal {
            Cond::is_set(is_open)
        } else {
            Cond::is_set(is_open).negated()
        }
    }

    /// A loop over the quantifier's range. It stops early if `going` is lowered.
    ///
    /// Only its calls spend fuel. It still checks the fuel and takes the blame for them, as every loop
    /// does, because a shortcut keeps just the loop's own check.
    fn for_each_value(
        &mut self,
        quantified: &Quantified,
        going: Option<Var>,
        body: impl FnOnce(&mut Self),
    ) {
        let bounds = quantified.range.as_ref().expect("it is checked").each_ref();
        let [first, last] =
            bounds.map(|Bound { base, offset }| plus(self.saved_value(base), *offset));
        let counter = self
            .variables
            .make(self.resolution.variable(quantified.variable), false, false)
            .variable;
        self.assign(counter, first);
        let is_within =
            Cond::compare(Expr::variable(counter), Comparison::LessOrEqual, self.saved(last));
        let enclosing = self.outermost_loop;
        let outermost = *self.outermost_loop.get_or_insert(quantified.body.span);
        let (trip, _) = self.branch(|this| {
            this.check_fuel(outermost);
            this.poll();
            body(this);
            this.assign(counter, plus(Expr::variable(counter), 1));
        });
        self.outermost_loop = enclosing;
        let test = going
            .into_iter()
            .fold(is_within, |test, going| Cond::logic(test, Logic::And, Cond::is_set(going)));
        self.emit(StmtKind::While(test, trip));
    }

    pub(super) fn remember(&mut self, names: &[Name]) {
        self.remembered.clear();
        for name in names {
            let value = self.read(*name);
            let copy = self.variables.add_for(&value);
            self.assign(copy, value);
            self.remembered.push((self.resolution.variable(*name), copy));
        }
    }

    pub(super) fn old(&mut self, names: &[Name], operand: &ast::Expr) -> Expr {
        let mut hidden = Vec::new();
        for variable in names.iter().map(|name| self.resolution.variable(*name)) {
            let (_, copy) = self
                .remembered
                .iter()
                .find(|(own, _)| *own == variable)
                .expect("it was remembered");
            let slot = Slot { variable: *copy, assigned: None, identity: None };
            hidden.push((variable, self.variables.replace_slot(variable, Some(slot))));
        }
        let value = self.value(operand);
        hidden
            .into_iter()
            .for_each(|(variable, slot)| _ = self.variables.replace_slot(variable, slot));
        value
    }

    /// Gives each variant of a loop a variable for its last value, which is -1 until it has one.
    pub(super) fn start_variants<'v>(
        &mut self,
        annotations: &'v [Annotation],
    ) -> Vec<(&'v Annotation, Var)> {
        let program = self.program;
        let variants = Role::Variant.among(annotations).filter(|variant| program.checks(variant));
        let variants: Vec<_> =
            variants.map(|variant| (variant, self.variables.add("$variant"))).collect();
        variants.iter().for_each(|(_, last)| self.assign(*last, Expr::constant(-1)));
        variants
    }

    pub(super) fn measure(&mut self, variant: &Annotation, last: Var) {
        let outer = std::mem::replace(&mut self.span, variant.span);
        let (now, before) = (self.saved_value(&variant.formula), Expr::variable(last));
        let is_negative = Cond::compare(now.clone(), Comparison::Less, Expr::constant(0));
        self.fail_if(
            is_negative,
            self.program.negative_variant(variant),
            vec![now.clone()],
            variant.span,
        );
        let is_no_less = Cond::logic(
            Cond::compare(now.clone(), Comparison::GreaterOrEqual, before.clone()),
            Logic::And,
            Cond::compare(before.clone(), Comparison::GreaterOrEqual, Expr::constant(0)),
        );
        let violation = self.program.undiminished_variant(variant);
        self.fail_if(is_no_less, violation, vec![before, now.clone()], variant.span);
        self.assign(last, now);
        self.span = outer;
    }

    /// Those of `routine`, and of any that it calls and that call it. Every call among them passes them on.
    pub(super) fn variants_of_recursion(
        &self,
        routine: usize,
    ) -> impl Iterator<Item = &'a Annotation> + use<'a> {
        let program = self.program;
        let has_any = !program.tree.annotations.is_empty();
        let group = if has_any {
            &program.call_graph.groups[program.call_graph.group_of[routine]][..]
        } else {
            &[]
        };
        group.iter().flat_map(move |member| {
            program.checked(Role::Variant, &program.tree.routines.all[*member].contract.annotations)
        })
    }

    pub(super) fn begin_contract(&mut self, contract: &Contract) {
        self.remember(&contract.remembered);
        Role::Precondition
            .among(&contract.annotations)
            .for_each(|precondition| self.check(precondition));
        for variant in Role::Variant.among(&contract.annotations) {
            if let Some(&(_, last)) = self.variants.iter().find(|(span, _)| *span == variant.span) {
                self.measure(variant, last);
            }
        }
    }
}
