//! The rules for expressions that are not simple: large ones, and those with more than operators inside.

use std::slice;

use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::tasks::{Operand, Task};
use crate::base::outcome::Fault;
use crate::base::value::Value;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    pub(super) fn evaluate(&mut self, expr: &'a Expr) -> Result<(), Fault> {
        use Task::{Elaborate, Evaluate, Execute};
        if expr.simple_size.is_some() {
            let result = self.calculate_whole(expr)?;
            self.stack(result);
            return Ok(());
        }
        let by = |rule| Task::ConcludeValue(rule, 1);
        if !matches!(expr.kind, ExprKind::Command(_)) {
            self.enter(Term::Expr(expr))?;
        }
        match &expr.kind {
            ExprKind::Command(command) => self.then([Execute(command), Task::PushVoid]),
            ExprKind::Block(items) => {
                let pairs = Task::ConcludeValue(Rule::Sequence, items.len() as u64);
                self.then([Task::PushVoid, Task::Items(items), pairs, by(Rule::Block)]);
            }
            ExprKind::Element(place) => self.prepare_for_array(expr, &place.indices, Rule::Element),
            ExprKind::List(_, elements) => self.prepare_for_array(expr, elements, Rule::List),
            ExprKind::Blank(_, lengths) => self.prepare_for_array(expr, lengths, Rule::Array),
            ExprKind::Filled(default) => {
                self.prepare_for_array(expr, slice::from_ref(default), Rule::Array)
            }
            ExprKind::Length(array) => {
                self.prepare_for_array(expr, slice::from_ref(array), Rule::Length)
            }
            ExprKind::Number(_)
            | ExprKind::Boolean(_)
            | ExprKind::Variable(_)
            | ExprKind::Read(_) => {
                unreachable!("these are simple")
            }
            ExprKind::Conditional(parts) => self.then([Evaluate(&parts[0]), Task::Choose(expr)]),
            ExprKind::Negate(operand) => {
                self.then([Evaluate(operand), Task::Negate, by(Rule::Negate)])
            }
            ExprKind::Not(operand) => self.then([Evaluate(operand), Task::Not, by(Rule::Not)]),
            ExprKind::Binary(Operator::Logic(_), _, operands) => {
                self.then([Evaluate(&operands[0]), Task::ShortCircuit(expr)])
            }
            ExprKind::Binary(operator, at, operands) => {
                self.then([
                    Evaluate(&operands[0]),
                    Evaluate(&operands[1]),
                    Task::Apply(*operator, *at),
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
            ExprKind::Old(names, operand) => self.evaluate_old(names, operand),
            ExprKind::Quantified(quantified) => self.quantify(quantified),
            ExprKind::Builtin(builtin, operands) => {
                self.then([Task::ApplyBuiltin(expr), by(Rule::Builtin(*builtin))]);
                self.then_each(operands.iter().map(Evaluate));
            }
        }
        Ok(())
    }

    pub(super) fn short_circuit(&mut self, whole: &'a Expr) -> Result<(), Fault> {
        let ExprKind::Binary(operator @ Operator::Logic(logic), _, operands) = &whole.kind else {
            unreachable!("only a connective short-circuits")
        };
        let (left, both) = (self.take_truth(Operand::Stacked), Rule::Binary(*operator));
        if left != logic.deciding_value() {
            self.then([
                Task::Evaluate(&operands[1]),
                Task::TakeTruth,
                Task::ConcludeValue(both, 1),
            ]);
        } else {
            let rule = self.skip_operand(*operator, &operands[1])?;
            self.push(Value::Boolean(left));
            self.then([Task::ConcludeValue(rule, 1)]);
        }
        Ok(())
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

    /// `e; es`, or else the end of a block.
    pub(super) fn items(&mut self, items: &'a [Expr]) -> Result<(), Fault> {
        self.open(Term::Items(items))?;
        match items {
            [first, rest @ ..] => {
                self.then([Task::Discard, Task::Evaluate(first), Task::Items(rest)])
            }
            [] => self.then([Task::ConcludeValue(Rule::EmptyBlock, 1)]),
        }
        Ok(())
    }

    pub(super) fn choose(&mut self, whole: &'a Expr) -> Result<(), Fault> {
        let ExprKind::Conditional(parts) = &whole.kind else {
            unreachable!("only an `if` chooses")
        };
        let truth = self.take_truth(Operand::Stacked);
        self.then([
            Task::Evaluate(&parts[if truth { 1 } else { 2 }]),
            Task::ConcludeValue(Rule::If(truth), 1),
        ]);
        self.decide(Rule::If(truth))
    }
}
