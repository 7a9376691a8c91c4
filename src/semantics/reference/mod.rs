//! The reference evaluator: the big-step rules of the notes, applied to the syntax tree.
//!
//! It shares no resolver, IR or optimiser with the compiler, so that it cannot share their bugs.

pub mod bindings;
mod meter;
pub mod observer;

use std::io::Write;

use dashu_int::IBig;

use crate::base::diagnostic::Error;
use crate::base::limits::{Limits, StopFlag};
use crate::base::operator::Logic;
use crate::base::outcome::{self, Answer, Cause, Fault, Outcome, Output};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::{Store, Value};
use crate::language::dialects::spec::Undeclared;
use crate::language::program::Program;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;
use bindings::{Bindings, Role};
use meter::Meter;
use observer::{Observer, Rule};

impl Program {
    /// Runs the program in the reference evaluator, which is slow and simple.
    pub fn evaluate(&self, store: &Store, limits: &Limits) -> Outcome {
        Outcome::collect(limits, |output| evaluate(self, store, limits, None, output, &mut ()))
    }
}

/// Runs `program`, giving up with a `Steps` error after applying about `budget` rules.
pub fn evaluate<'a>(
    program: &'a Program,
    store: &'a Store,
    limits: &Limits,
    budget: Option<u64>,
    output: &mut dyn Write,
    observer: &mut impl Observer<'a>,
) -> Result<Answer, Error> {
    program.resolve(&store.inputs())?;
    let answer = limits.watch(|stop| {
        outcome::check_input_sizes(store, limits)?;
        let mut evaluator = Evaluator::new(program, store, limits, stop, output);
        evaluator.meter.budget = budget.unwrap_or(u64::MAX);
        let value = match &program.tree.root {
            Root::Expr(expr) => Some(evaluator.expr(expr, observer)?),
            Root::Command(command) => {
                evaluator.command(command, observer)?;
                None
            }
        };
        let store = evaluator.bindings.into_store();
        let answer = program.dialect.spec().meaning.answer;
        let answer = answer.map(|name| store.get(name).cloned().unwrap_or(Value::from(0)));
        Ok(Answer { value: value.or(answer), store })
    });
    answer.map_err(|fault: Fault| fault.describe(&program.source, limits))
}

pub struct Evaluator<'r> {
    pub bindings: Bindings<'r>,
    pub meter: Meter<'r>,
    printer: Output<'r>,
    undeclared: Undeclared,
    blocks_are_lists: bool,
    outermost_loop: Option<Span>,
}

/// A positive integer counts as true: that covers washington's conditions and strathclyde's bits.
pub fn is_true(value: &Value) -> bool {
    match value {
        Value::Integer(integer) => integer.0 > IBig::ZERO,
        _ => *value == Value::Boolean(true),
    }
}

/// Only `=` and `≠` in watt apply this to booleans.
pub fn into_integer(value: Value) -> IBig {
    match value {
        Value::Integer(integer) => integer.0,
        _ => IBig::from(is_true(&value)),
    }
}

impl<'r> Evaluator<'r> {
    pub fn new(
        program: &'r Program,
        store: &'r Store,
        limits: &Limits,
        stop: &'r StopFlag,
        output: &'r mut dyn Write,
    ) -> Self {
        let meaning = &program.dialect.spec().meaning;
        Self {
            bindings: Bindings::new(&program.tree.names, store),
            meter: Meter::new(limits, stop),
            printer: Output::new(output),
            undeclared: meaning.undeclared,
            blocks_are_lists: meaning.blocks_are_lists,
            outermost_loop: None,
        }
    }

    #[inline]
    fn enter<'a>(&mut self, term: Term<'a>, observer: &mut impl Observer<'a>) -> Result<(), Fault> {
        self.meter.spend(1)?;
        observer.enter(term, &self.bindings)
    }

    pub fn expr<'a>(
        &mut self,
        expr: &'a Expr,
        observer: &mut impl Observer<'a>,
    ) -> Result<Value, Fault> {
        stack::descend(expr.height, || {
            self.enter(Term::Expr(expr), observer)?;
            let (rule, value) = match &expr.kind {
                ExprKind::Number(integer) => {
                    self.meter.spend_on_copy(integer, &self.bindings, expr.span)?;
                    (
                        Rule::Number,
                        Value::integer(self.meter.within_limit(integer.clone(), expr.span)?),
                    )
                }
                ExprKind::Boolean(truth) => (Rule::Boolean(*truth), Value::Boolean(*truth)),
                ExprKind::Variable(name) => (Rule::Variable, self.read(name.symbol, expr.span)?),
                ExprKind::Negate(operand) => {
                    (Rule::Negate, Value::integer(-into_integer(self.expr(operand, observer)?)))
                }
                ExprKind::Not(operand) => {
                    (Rule::Not, Value::Boolean(!self.test(operand, observer)?))
                }
                ExprKind::Binary(operator, at, operands) => {
                    self.binary(*operator, *at, operands, observer)?
                }
                ExprKind::New(declaration, body) => {
                    self.elaborate(declaration, observer)?;
                    let value = self.expr(body, observer)?;
                    self.bindings.unbind(declaration.name.symbol);
                    (Rule::Local, value)
                }
                ExprKind::Do(command, result) => {
                    self.command(command, observer)?;
                    (Rule::Do, self.expr(result, observer)?)
                }
                ExprKind::Assigning(assignments, result) => {
                    (Rule::Assigning, self.assigning(assignments, result, observer)?)
                }
            };
            observer.conclude(rule, Some(&value), &self.bindings)?;
            Ok(value)
        })
    }

    fn test<'a>(
        &mut self,
        condition: &'a Expr,
        observer: &mut impl Observer<'a>,
    ) -> Result<bool, Fault> {
        Ok(is_true(&self.expr(condition, observer)?))
    }

    #[inline]
    fn read(&mut self, symbol: Symbol, at: Span) -> Result<Value, Fault> {
        match self.bindings.get(symbol) {
            None if self.undeclared == Undeclared::ReadsAsZero => Ok(Value::from(0)),
            None | Some(Value::Undefined) => Err(Cause::Undefined.at(at)),
            Some(value) => {
                if let Value::Integer(integer) = value {
                    self.meter.spend_on_copy(&integer.0, &self.bindings, at)?;
                }
                Ok(value.clone())
            }
        }
    }

    #[inline]
    fn binary<'a>(
        &mut self,
        operator: Operator,
        at: Span,
        [left, right]: &'a [Expr; 2],
        observer: &mut impl Observer<'a>,
    ) -> Result<(Rule, Value), Fault> {
        let left = self.expr(left, observer)?;
        let value = match operator {
            Operator::Arithmetic(operator) => {
                let right = self.right_operand(&left, right, observer)?;
                Value::integer(self.meter.apply(
                    operator,
                    into_integer(left),
                    right,
                    &self.bindings,
                    at,
                )?)
            }
            Operator::Comparison(comparison) => {
                let right = self.right_operand(&left, right, observer)?;
                Value::Boolean(comparison.holds(into_integer(left).cmp(&right)))
            }
            Operator::Logic(logic) if is_true(&left) == logic.deciding_value() => {
                return self.short_circuit(logic, right, observer);
            }
            Operator::Logic(_) => Value::Boolean(self.test(right, observer)?),
        };
        Ok((Rule::Binary(operator), value))
    }

    /// Evaluates `right` while `left` waits, and takes up memory.
    #[inline]
    fn right_operand<'a>(
        &mut self,
        left: &Value,
        right: &'a Expr,
        observer: &mut impl Observer<'a>,
    ) -> Result<IBig, Fault> {
        self.meter.waiting_bytes += left.bytes();
        let right = self.expr(right, observer);
        self.meter.waiting_bytes -= left.bytes();
        right.map(into_integer)
    }

    fn short_circuit<'a>(
        &mut self,
        logic: Logic,
        skipped: &'a Expr,
        observer: &mut impl Observer<'a>,
    ) -> Result<(Rule, Value), Fault> {
        let (operator, value) = (Operator::Logic(logic), Value::Boolean(logic.deciding_value()));
        if let Some(mark) = observer.attempt_skipped_operand() {
            match self.expr(skipped, observer) {
                Ok(_) => return Ok((Rule::Binary(operator), value)),
                Err(Fault { cause: Cause::DivisionByZero | Cause::IntSize, .. }) => {
                    observer.abandon(mark)
                }
                Err(fault) => return Err(fault),
            }
        }
        Ok((Rule::ShortCircuit(operator), value))
    }

    /// `x := e1; e2`, where `e2` may be more of the same. The caller concludes the outermost.
    fn assigning<'a>(
        &mut self,
        assignments: &'a [Command],
        result: &'a Expr,
        observer: &mut impl Observer<'a>,
    ) -> Result<Value, Fault> {
        for (index, assignment) in assignments.iter().enumerate() {
            if index > 0 {
                self.enter(Term::Assigning(&assignments[index..], result), observer)?;
            }
            if let CommandKind::Assign(name, value) = &assignment.kind {
                let value = self.expr(value, observer)?;
                self.bindings.assign(name.symbol, value);
            }
        }
        let value = self.expr(result, observer)?;
        for _ in 1..assignments.len() {
            observer.conclude(Rule::Assigning, Some(&value), &self.bindings)?;
        }
        Ok(value)
    }

    fn elaborate<'a>(
        &mut self,
        declaration: &'a Declaration,
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Fault> {
        self.enter(Term::Declaration(declaration), observer)?;
        let (value, role) = match &declaration.kind {
            DeclarationKind::New(value) => (self.expr(value, observer)?, Role::Variable),
            DeclarationKind::Const(value) => (self.expr(value, observer)?, Role::Constant),
            DeclarationKind::Var(_) if self.outermost_loop.is_some() => {
                (Value::Undefined, Role::Variable)
            }
            DeclarationKind::Var(_) => (Value::Undefined, Role::KeptVariable),
        };
        self.bindings.bind(declaration.name.symbol, value, role);
        observer.conclude(
            Rule::Elaborate { is_constant: role == Role::Constant },
            None,
            &self.bindings,
        )
    }

    fn command<'a>(
        &mut self,
        command: &'a Command,
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Fault> {
        stack::descend(command.height, || {
            // A sequence is as many judgements as it has commands, and enters each itself.
            if !matches!(command.kind, CommandKind::Sequence(_)) {
                self.enter(Term::Command(command), observer)?;
            }
            let rule = match &command.kind {
                CommandKind::Sequence(commands) => return self.sequence(commands, observer),
                CommandKind::Skip => Rule::Skip,
                CommandKind::Assign(name, value) => {
                    let value = self.expr(value, observer)?;
                    self.bindings.assign(name.symbol, value);
                    Rule::Assign
                }
                CommandKind::Print(value) => {
                    let value = self.expr(value, observer)?;
                    if let Value::Integer(integer) = &value {
                        self.meter.spend_on_decimal(&integer.0, &self.bindings, command.span)?;
                    }
                    self.printer.print(&value)?;
                    return observer.conclude(Rule::Print, Some(&value), &self.bindings);
                }
                CommandKind::Block(commands) => {
                    self.sequence(commands, observer)?;
                    Rule::Block
                }
                CommandKind::If(condition, then, otherwise) => {
                    let truth = self.test(condition, observer)?;
                    observer.decide(Rule::If(truth), &self.bindings)?;
                    self.command(if truth { then } else { otherwise }, observer)?;
                    Rule::If(truth)
                }
                CommandKind::While(condition, body) => {
                    return self.repeat(command, condition, body, observer);
                }
                CommandKind::Local(declaration, body) => {
                    self.elaborate(declaration, observer)?;
                    self.command(body, observer)?;
                    self.bindings.unbind(declaration.name.symbol);
                    Rule::Local
                }
                CommandKind::Globals(names) => {
                    for name in names {
                        if self.bindings.get(name.symbol).is_none() {
                            self.bindings.assign(name.symbol, Value::from(0));
                        }
                    }
                    Rule::Globals
                }
            };
            observer.conclude(rule, None, &self.bindings)
        })
    }

    /// The rule for `c; cs` has `cs` as its last premise. A loop stands in for that recursion.
    fn sequence<'a>(
        &mut self,
        commands: &'a [Command],
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Fault> {
        let pairs = commands.len() - usize::from(!self.blocks_are_lists);
        for (index, command) in commands.iter().enumerate() {
            if index < pairs {
                observer.enter(Term::Commands(&commands[index..]), &self.bindings)?;
            }
            self.command(command, observer)?;
        }
        if self.blocks_are_lists {
            observer.enter(Term::Commands(&[]), &self.bindings)?;
            observer.conclude(Rule::EmptyBlock, None, &self.bindings)?;
        }
        (0..pairs).try_for_each(|_| observer.conclude(Rule::Sequence, None, &self.bindings))
    }

    /// The rule for a true `while` has the same loop as its last premise; again a loop stands in.
    fn repeat<'a>(
        &mut self,
        whole: &'a Command,
        condition: &'a Expr,
        body: &'a Command,
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Fault> {
        let enclosing = self.outermost_loop;
        let outermost = *self.outermost_loop.get_or_insert(whole.span);
        let mut trips = 0_u64;
        loop {
            observer.reach_loop_head(trips, whole.span, &self.bindings)?;
            if !self.test(condition, observer)? {
                break;
            }
            observer.decide(Rule::While(true), &self.bindings)?;
            self.meter.enter_loop_body(outermost)?;
            self.command(body, observer)?;
            self.enter(Term::Command(whole), observer)?;
            trips += 1;
        }
        self.outermost_loop = enclosing;
        observer.decide(Rule::While(false), &self.bindings)?;
        observer.conclude(Rule::While(false), None, &self.bindings)?;
        (0..trips).try_for_each(|_| observer.conclude(Rule::While(true), None, &self.bindings))
    }
}
