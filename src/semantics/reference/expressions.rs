//! The rules for expressions.

use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer, is_true};
use super::tasks::Task;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Value;
use crate::language::dialects::spec::Undeclared;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: &'a Expr) -> Result<(), Fault> {
        use Task::{Elaborate, Evaluate, Execute};
        let by = |rule| Task::ConcludeValue(rule, 1);
        self.enter(Term::Expr(expr))?;
        match &expr.kind {
            ExprKind::Number(integer) => {
                let State { meter, bindings, .. } = &mut *self.state;
                meter.spend_on_copy(integer, || self.stacks.bytes(bindings), expr.span)?;
                let integer = meter.within_limit(integer.clone(), expr.span)?;
                self.push(Value::integer(integer));
                self.then([by(Rule::Number)]);
            }
            ExprKind::Boolean(truth) => {
                self.push(Value::Boolean(*truth));
                self.then([by(Rule::Boolean(*truth))]);
            }
            ExprKind::Variable(name) if !self.is_input_word(*name) => {
                let value = self.read(*name)?;
                self.push(value);
                self.then([by(Rule::Variable)]);
            }
            ExprKind::Variable(_) | ExprKind::Read => {
                let value = self.next_input(expr.span)?;
                self.push(value);
                self.then([by(Rule::Read)]);
            }
            ExprKind::Conditional(parts) => self.then([Evaluate(&parts[0]), Task::Choose(expr)]),
            ExprKind::Negate(operand) => {
                self.then([Evaluate(operand), Task::Negate, by(Rule::Negate)])
            }
            ExprKind::Not(operand) => self.then([Evaluate(operand), Task::Not, by(Rule::Not)]),
            ExprKind::Binary(Operator::Logic(_), _, operands) => {
                self.then([Evaluate(&operands[0]), Task::ShortCircuit(expr)])
            }
            ExprKind::Binary(operator, _, operands) => {
                self.then([
                    Evaluate(&operands[0]),
                    Evaluate(&operands[1]),
                    Task::Apply(expr),
                    by(Rule::Binary(*operator)),
                ]);
            }
            ExprKind::New(declaration, body) => {
                self.then([
                    Elaborate(declaration, false),
                    Evaluate(body),
                    self.end_of_scope(),
                    by(Rule::Local),
                ]);
            }
            ExprKind::Do(command, result) => {
                self.then([Execute(command), Evaluate(result), by(Rule::Do)])
            }
            ExprKind::Assigning(assignments, result) => {
                self.then([
                    Task::Assignments(expr, 0),
                    Evaluate(result),
                    Task::ConcludeValue(Rule::Assigning, assignments.len() as u64),
                ]);
            }
            ExprKind::Call(call) => self.prepare_call(call, expr.span, true),
        }
        Ok(())
    }

    #[inline(always)]
    fn is_input_word(&self, name: Name) -> bool {
        self.state.program.tree.input_words.contains(&name.symbol)
            && !self.state.bindings.is_given(name.symbol)
    }

    #[inline(always)]
    fn read(&mut self, name: Name) -> Result<Value, Fault> {
        let State { program, meter, bindings, zeros, .. } = &mut *self.state;
        match bindings.get(name.symbol) {
            None if program.dialect.spec().meaning.undeclared == Undeclared::ReadsAsZero => {
                Ok(zeros.of(name))
            }
            None | Some(Value::Undefined) => Err(Cause::Undefined.at(name.span)),
            Some(value) => {
                if let Value::Integer(integer) = value {
                    meter.spend_on_copy(&integer.0, || self.stacks.bytes(bindings), name.span)?;
                }
                Ok(value.clone())
            }
        }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, whole: &Expr) -> Result<(), Fault> {
        let (right, left) = (into_integer(self.pop()), into_integer(self.pop()));
        let State { meter, bindings, .. } = &mut *self.state;
        let value = match whole.kind {
            ExprKind::Binary(Operator::Arithmetic(operator), at, _) => Value::integer(
                meter.apply(operator, left, right, || self.stacks.bytes(bindings), at)?,
            ),
            ExprKind::Binary(Operator::Comparison(comparison), ..) => {
                Value::Boolean(comparison.holds(left.cmp(&right)))
            }
            _ => unreachable!("only arithmetic and comparisons are applied"),
        };
        self.push(value);
        Ok(())
    }

    pub(super) fn short_circuit(&mut self, whole: &'a Expr) -> Result<(), Fault> {
        let ExprKind::Binary(operator @ Operator::Logic(logic), _, operands) = &whole.kind else {
            unreachable!("only a connective short-circuits")
        };
        let (left, both) = (is_true(&self.pop()), Rule::Binary(*operator));
        if left != logic.deciding_value() {
            self.then([
                Task::Evaluate(&operands[1]),
                Task::TakeTruth,
                Task::ConcludeValue(both, 1),
            ]);
        } else {
            let rule =
                if self.show_skipped(&operands[1])? { both } else { Rule::ShortCircuit(*operator) };
            self.push(Value::Boolean(left));
            self.then([Task::ConcludeValue(rule, 1)]);
        }
        Ok(())
    }

    /// Evaluates an operand that is not needed, if the observer wants it and it does not fail.
    fn show_skipped(&mut self, skipped: &'a Expr) -> Result<bool, Fault> {
        let Some(mark) = self.observer.attempt_skipped_operand() else { return Ok(false) };
        let (tasks, operands) = (self.stacks.tasks.len(), self.stacks.operands.len());
        match stack::descend(skipped.height, || self.value_of(skipped)) {
            Err(Fault { cause: Cause::DivisionByZero | Cause::IntSize, .. }) => {
                self.stacks.tasks.truncate(tasks);
                self.stacks.operands.truncate(operands);
                self.observer.abandon(mark);
                Ok(false)
            }
            result => result.map(|_| true),
        }
    }

    /// `x := e1; e2`, where `e2` may be more of the same.
    pub(super) fn assignments(&mut self, whole: &'a Expr, index: usize) -> Result<(), Fault> {
        if let ExprKind::Assigning(assignments, result) = &whole.kind
            && let Some(CommandKind::Assign(name, value)) =
                assignments.get(index).map(|assignment| &assignment.kind)
        {
            if index > 0 {
                self.enter(Term::Assigning(&assignments[index..], result))?;
            }
            self.then([
                Task::Evaluate(value),
                Task::Assign(name.symbol),
                Task::Assignments(whole, index + 1),
            ]);
        }
        Ok(())
    }

    pub(super) fn choose(&mut self, whole: &'a Expr) {
        let ExprKind::Conditional(parts) = &whole.kind else {
            unreachable!("only an `if` chooses")
        };
        let truth = is_true(&self.pop());
        self.then([
            Task::Evaluate(&parts[if truth { 1 } else { 2 }]),
            Task::ConcludeValue(Rule::If(truth), 1),
        ]);
    }

    pub(super) fn next_input(&mut self, at: Span) -> Result<Value, Fault> {
        let State { meter, bindings, input, .. } = &mut *self.state;
        let integer = input.read().map_err(|cause| cause.at(at))?;
        meter.spend_on_decimal(&integer, || self.stacks.bytes(bindings), at)?;
        self.observer.take_input();
        Ok(Value::integer(integer))
    }
}
