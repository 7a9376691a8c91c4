//! The rules for annotations, and for what only their formulas have: quantifiers and `old`.

use dashu_int::IBig;

use super::bindings::Purpose;
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer};
use super::tasks::{Operand, Task};
use crate::base::outcome::{Cause, Fault};
use crate::base::stack;
use crate::base::value::Value;
use crate::base::violation::Violation;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;
use crate::language::violations::Claim;

fn fault(annotation: &Annotation, mut violation: Violation, values: Vec<Value>) -> Fault {
    violation.fill_in(values);
    Cause::Violation(Box::new(violation)).at(annotation.span)
}

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    /// Puts next the checks of those `annotations` that have this role.
    #[inline(always)]
    pub(super) fn then_check(&mut self, role: Role, annotations: &'a [Annotation]) {
        if !annotations.is_empty() {
            let program = self.state.program;
            self.then_each(
                role.among(annotations).filter(|one| program.checks(one)).map(Task::Check),
            );
        }
    }

    pub(super) fn check(&mut self, annotation: &'a Annotation) -> Result<(), Fault> {
        self.enter(Term::Annotation(annotation))?;
        if !self.state.program.checks(annotation) {
            return self.conclude(Rule::Skip, None);
        }
        self.hidden += usize::from(annotation.wording != Wording::PlainAssert);
        self.then([Task::Evaluate(&annotation.formula), Task::Judge(annotation)]);
        Ok(())
    }

    /// The value of the formula is on the stack.
    pub(super) fn judge(&mut self, annotation: &'a Annotation) -> Result<(), Fault> {
        if annotation.role == Role::Variant {
            self.measure(annotation)?;
        } else if !self.take_truth(Operand::Stacked) {
            return Err(self.explain(annotation).unwrap_or_else(|other| other));
        }
        self.hidden -= usize::from(annotation.wording != Wording::PlainAssert);
        self.conclude(Rule::Check(annotation.role), None)
    }

    /// Evaluates a false formula again, part by part. It has ended once, so this needs no fuel.
    fn explain(&mut self, annotation: &'a Annotation) -> Result<Fault, Fault> {
        let (program, resolution) = (self.state.program, self.state.zeros.0.clone());
        self.hidden += 1;
        self.state.meter.stop_counting_fuel();
        let has_effects = resolution.effect_in(&annotation.formula).is_some();
        let part = if has_effects { None } else { self.false_part(&annotation.formula)? };
        let (violation, shown) = program.violation(annotation, part, &resolution);
        let values = shown.into_iter().map(|operand| self.value_of(operand));
        Ok(fault(annotation, violation, values.collect::<Result<_, _>>()?))
    }

    /// If there is one, the variables of the quantifiers around it stay bound.
    fn false_part(&mut self, formula: &'a Expr) -> Result<Option<&'a Expr>, Fault> {
        stack::descend(formula.height, || match Claim::of(formula) {
            Claim::Both([first, second]) => match self.false_part(first)? {
                None => self.false_part(second),
                found => Ok(found),
            },
            Claim::Implication(premise, conclusion) if self.is_true(premise)? => {
                self.false_part(conclusion)
            }
            Claim::Implication(..) => Ok(None),
            Claim::ForAll(Quantified { variable, body, range, .. }) => {
                let [low, high] = range.as_ref().expect("it is checked");
                let mut next = into_integer(self.value_of(&low.base)?) + low.offset;
                let last = into_integer(self.value_of(&high.base)?) + high.offset;
                while next <= last {
                    let mark = self.bind_constant(*variable, Value::integer(next.clone()));
                    if let Some(part) = self.false_part(body)? {
                        return Ok(Some(part));
                    }
                    self.state.bindings.release(mark);
                    next += 1;
                }
                Ok(None)
            }
            Claim::Whole => Ok((!self.is_true(formula)?).then_some(formula)),
        })
    }

    fn is_true(&mut self, formula: &'a Expr) -> Result<bool, Fault> {
        self.value_of(formula).map(|value| self.state.is_true(&value))
    }

    /// Returns the mark by which to release it.
    fn bind_constant(&mut self, name: Name, value: Value) -> usize {
        let mark = self.state.bindings.mark();
        self.state.bindings.bind(name.symbol, value.into(), Purpose::Constant);
        mark
    }

    /// A loop compares its variant with that of its own last trip, and a call with that of the
    /// nearest open call of its routine.
    fn measure(&mut self, variant: &'a Annotation) -> Result<(), Fault> {
        let (now, program) = (into_integer(self.pop()), self.state.program);
        if now < IBig::ZERO {
            return Err(fault(
                variant,
                program.negative_variant(variant),
                vec![Value::integer(now)],
            ));
        }
        let is_of_call =
            self.stacks.calls.last().is_some_and(|open| open.nesting + 1 == self.nesting);
        let values = self.stacks.variants.entry(variant.span.start).or_default();
        let before = match is_of_call {
            true => values.last().cloned(),
            false => values.pop_if(|(nesting, _)| *nesting == self.nesting),
        };
        if let Some((_, before)) = before.filter(|(_, before)| now >= *before) {
            let values = vec![Value::integer(before), Value::integer(now)];
            return Err(fault(variant, program.undiminished_variant(variant), values));
        }
        values.push((self.nesting, now));
        Ok(())
    }

    /// Drops the values that these variants had in loops or calls that were at least so deeply nested.
    pub(super) fn forget_variants(&mut self, annotations: &[Annotation], least_nesting: usize) {
        for variant in Role::Variant.among(annotations) {
            let values = self.stacks.variants.entry(variant.span.start).or_default();
            while values.pop_if(|(nesting, _)| *nesting >= least_nesting).is_some() {}
        }
    }

    pub(super) fn remember(&mut self, names: &[Name]) {
        let State { bindings, zeros, .. } = &*self.state;
        for name in names {
            let value = bindings
                .get(name.symbol)
                .map_or_else(|| zeros.of(*name), |content| content.value().into_owned());
            self.stacks.remembered.push((self.stacks.calls.len(), name.symbol, value));
        }
    }

    /// For a while, each name stands for the value that it had.
    pub(super) fn evaluate_old(&mut self, names: &[Name], operand: &'a Expr) {
        self.then([Task::Evaluate(operand), self.end_of_scope()]);
        for name in names {
            let found =
                self.stacks.remembered.iter().rfind(|(_, symbol, _)| *symbol == name.symbol);
            self.bind_constant(*name, found.expect("it was remembered").2.clone());
        }
    }

    pub(super) fn quantify(&mut self, quantified: &'a Quantified) {
        let [low, high] = quantified.range.as_ref().expect("it is checked");
        self.then([
            Task::Evaluate(&low.base),
            Task::Evaluate(&high.base),
            Task::StartRange(quantified),
        ]);
    }

    pub(super) fn start_range(&mut self, quantified: &'a Quantified) {
        let [low, high] = quantified.range.as_ref().expect("it is checked");
        let (last, first) =
            (into_integer(self.pop()) + high.offset, into_integer(self.pop()) + low.offset);
        self.stacks.operands.extend([last, first].map(Value::integer));
        self.nest(quantified.body.span);
        self.then([Task::Instance(quantified)]);
    }

    pub(super) fn instance(&mut self, quantified: &'a Quantified) -> Result<(), Fault> {
        self.state.meter.spend(1, || Some(quantified.body.span))?;
        let (next, last) = (into_integer(self.pop()), into_integer(self.pop()));
        if next > last {
            self.end_range(quantified.is_universal);
            return Ok(());
        }
        self.stacks.operands.extend([last, &next + 1].map(Value::integer));
        self.then([
            Task::Evaluate(&quantified.body),
            self.end_of_scope(),
            Task::NextInstance(quantified),
        ]);
        self.bind_constant(quantified.variable, Value::integer(next));
        Ok(())
    }

    /// A false instance settles a `forall`, and a true one an `exists`.
    pub(super) fn next_instance(&mut self, quantified: &'a Quantified) {
        let truth = self.take_truth(Operand::Stacked);
        if truth == quantified.is_universal {
            return self.then([Task::Instance(quantified)]);
        }
        self.stacks.operands.truncate(self.stacks.operands.len() - 2);
        self.end_range(truth);
    }

    fn end_range(&mut self, truth: bool) {
        self.nesting -= 1;
        self.push(Value::Boolean(truth));
    }

    /// The call that has just begun has bound its parameters.
    pub(super) fn begin_contract(&mut self, contract: &'a Contract) {
        self.remember(&contract.remembered);
        self.then_check(Role::Variant, &contract.annotations);
        self.then_check(Role::Precondition, &contract.annotations);
    }

    /// The innermost call's body is over. Returns whether it must wait for postconditions before it ends.
    pub(super) fn begin_postconditions(&mut self) -> bool {
        let open = self.stacks.calls.last_mut().expect("every return follows a call");
        let contract = &self.routines.all[open.site.routine].contract;
        if contract.annotations.is_empty() || std::mem::replace(&mut open.is_ending, true) {
            return false;
        }
        let value =
            self.stacks.operands.drain(open.operands..).next_back().unwrap_or(Value::Undefined);
        self.stacks.tasks.truncate(open.tasks);
        self.state.bindings.release(open.bindings);
        self.nesting = open.nesting + 1;
        for name in &contract.results {
            let has_value = value != Value::Undefined;
            self.bind_constant(
                *name,
                if has_value { value.clone() } else { self.state.zeros.of(*name) },
            );
        }
        self.push(value);
        self.then([Task::EndCall]);
        self.then_check(Role::Postcondition, &contract.annotations);
        true
    }

    /// The call has just ended.
    pub(super) fn end_contract(&mut self, contract: &Contract) {
        self.stacks.remembered.truncate(self.stacks.remembered.len() - contract.remembered.len());
        self.forget_variants(&contract.annotations, self.nesting + 1);
    }

    /// Every scope has been left. The postconditions need the outermost again, for the functions that
    /// they call.
    pub(super) fn check_after_halt(&mut self) {
        let Some(tree) = self.tree.filter(|tree| tree.postconditions().next().is_some()) else {
            return;
        };
        self.then([self.end_of_scope()]);
        for command in tree.outermost_scope() {
            match &command.kind {
                CommandKind::Define { introduces, .. } => self.define(introduces),
                CommandKind::Declare { declarations, .. } => {
                    for Declaration { name, .. } in declarations {
                        let bindings = &mut self.state.bindings;
                        bindings
                            .address_of(name.symbol)
                            .into_iter()
                            .for_each(|global| bindings.bind_alias(name.symbol, global));
                    }
                }
                _ => {}
            }
        }
        let program = self.state.program;
        self.then_each(tree.postconditions().filter(|one| program.checks(one)).map(Task::Check));
    }
}
