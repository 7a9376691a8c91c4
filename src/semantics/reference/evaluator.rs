//! The big-step rules, one arm of a match for each.
//!
//! A rule does not call itself for its premises, since a million open calls would need gigabytes of
//! Rust's stack. It lists what is to be done instead: `self.then([premise, premise, conclusion])`.
//! An expression leaves its value on a stack of operands.

use super::bindings::Role;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer, is_true};
use super::tasks::{OpenCall, Stacks, Task};
use crate::base::memory::growth_bytes;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Value;
use crate::language::backtrace::{CallSite, Link};
use crate::language::dialects::spec::Undeclared;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

pub struct Evaluator<'e, 'r, 'a, O> {
    state: &'e mut State<'r>,
    routines: &'a Routines,
    observer: &'e mut O,
    stacks: Stacks<'a>,
    /// The outermost loop or call that is running, and how many are.
    outermost: Span,
    nesting: usize,
}

/// The value of an expression that makes no calls.
pub fn value_of(
    expr: &Expr,
    state: &mut State<'_>,
    observer: &mut impl for<'t> Observer<'t>,
) -> Result<Value, Fault> {
    Evaluator::new(state, &Routines::default(), observer).value_of(expr)
}

impl<'e, 'r, 'a, O: Observer<'a>> Evaluator<'e, 'r, 'a, O> {
    pub fn new(state: &'e mut State<'r>, routines: &'a Routines, observer: &'e mut O) -> Self {
        Self {
            state,
            routines,
            observer,
            stacks: Stacks::default(),
            outermost: Span::default(),
            nesting: 0,
        }
    }

    pub fn run(&mut self, root: &'a Root) -> Result<Option<Value>, Fault> {
        self.finish(Task::from(root))?;
        Ok(self.stacks.operands.pop())
    }

    /// The calls that were open when the run failed.
    pub fn chain(&self) -> Vec<Link> {
        let mut chain: Vec<Link> = Vec::new();
        for OpenCall { site, .. } in &self.stacks.calls {
            match chain.last_mut() {
                Some((first, count))
                    if self
                        .state
                        .program
                        .call_graph
                        .is_recursive(Some(first.routine), site.routine) =>
                {
                    *count += 1
                }
                _ => chain.push((*site, 1)),
            }
        }
        chain
    }

    fn value_of(&mut self, expr: &'a Expr) -> Result<Value, Fault> {
        self.finish(Task::Evaluate(expr))?;
        Ok(self.pop())
    }

    /// Does `task`, and all that it leads to.
    fn finish(&mut self, task: Task<'a>) -> Result<(), Fault> {
        let floor = self.stacks.tasks.len();
        self.stacks.tasks.push(task);
        while self.stacks.tasks.len() > floor
            && let Some(task) = self.stacks.tasks.pop()
        {
            self.perform(task)?;
        }
        Ok(())
    }

    /// Puts `tasks` next, in this order.
    #[inline(always)]
    fn then<const N: usize>(&mut self, tasks: [Task<'a>; N]) {
        for task in tasks.into_iter().rev() {
            if O::SEES_CONCLUSIONS || !matches!(task, Task::Conclude(..) | Task::ConcludeValue(..))
            {
                self.stacks.tasks.push(task);
            }
        }
    }

    #[inline(always)]
    fn push(&mut self, value: Value) {
        self.stacks.operands.push(value);
    }

    #[inline(always)]
    fn pop(&mut self) -> Value {
        self.stacks.operands.pop().expect("each premise that is an expression leaves a value")
    }

    #[inline(always)]
    fn enter(&mut self, term: Term<'a>) -> Result<(), Fault> {
        self.state.meter.spend(1)?;
        self.observer.enter(term, &self.state.bindings)
    }

    #[inline(always)]
    fn perform(&mut self, task: Task<'a>) -> Result<(), Fault> {
        match task {
            Task::Evaluate(expr) => self.evaluate(expr)?,
            Task::Execute(command) => self.execute(command)?,
            Task::Elaborate(declaration) => {
                self.enter(Term::Declaration(declaration))?;
                self.then([Task::Bind(declaration)]);
                match declaration.initialiser() {
                    Some(value) => self.then([Task::Evaluate(value)]),
                    None => self.push(Value::Undefined),
                }
            }
            Task::Commands(commands) => self.sequence(commands)?,
            Task::Assignments(whole, index) => self.assignments(whole, index)?,
            Task::Negate => {
                let operand = into_integer(self.pop());
                self.push(Value::integer(-operand));
            }
            Task::Not | Task::TakeTruth => {
                let truth = is_true(&self.pop());
                self.push(Value::Boolean(truth != matches!(task, Task::Not)));
            }
            Task::Apply(whole) => self.apply(whole)?,
            Task::ShortCircuit(whole) => self.short_circuit(whole)?,
            Task::Bind(declaration) => self.bind(declaration)?,
            Task::Unbind(symbol) => self.state.bindings.unbind(symbol),
            Task::Assign(symbol) => {
                let value = self.pop();
                self.state.bindings.assign(symbol, value);
            }
            Task::Print(at) => self.print(at)?,
            Task::Branch(whole) => self.branch(whole)?,
            Task::Test(whole, trips) => self.test(whole, trips)?,
            Task::Repeat(whole, trips) => self.repeat(whole, trips)?,
            Task::Call(call, at) => self.call(call, at)?,
            Task::Return => self.leave_call(),
            Task::Conclude(rule, times) | Task::ConcludeValue(rule, times) => {
                let value =
                    self.stacks.operands.last().filter(|_| matches!(task, Task::ConcludeValue(..)));
                (0..times)
                    .try_for_each(|_| self.observer.conclude(rule, value, &self.state.bindings))?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn evaluate(&mut self, expr: &'a Expr) -> Result<(), Fault> {
        use Task::{Elaborate, Evaluate, Execute, Unbind};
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
            ExprKind::Variable(name) => {
                let value = self.read(*name)?;
                self.push(value);
                self.then([by(Rule::Variable)]);
            }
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
                    Elaborate(declaration),
                    Evaluate(body),
                    Unbind(declaration.name.symbol),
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
            ExprKind::Call(call) => self.arguments_then(call, expr.span, by(Rule::Call)),
        }
        Ok(())
    }

    #[inline(always)]
    fn execute(&mut self, command: &'a Command) -> Result<(), Fault> {
        use Task::{Elaborate, Evaluate, Execute, Unbind};
        let by = |rule| Task::Conclude(rule, 1);
        // A sequence is as many judgements as it has commands, and enters each itself.
        if !matches!(command.kind, CommandKind::Sequence(_)) {
            self.enter(Term::Command(command))?;
        }
        match &command.kind {
            CommandKind::Skip => self.then([by(Rule::Skip)]),
            CommandKind::Assign(name, value) => {
                self.then([Evaluate(value), Task::Assign(name.symbol), by(Rule::Assign)])
            }
            CommandKind::Print(value) => self.then([Evaluate(value), Task::Print(command.span)]),
            CommandKind::Sequence(commands) => {
                self.then([Task::Commands(commands), self.conclude_pairs(commands)])
            }
            CommandKind::Block(commands) => self.then([
                Task::Commands(commands),
                self.conclude_pairs(commands),
                by(Rule::Block),
            ]),
            CommandKind::If(condition, ..) => {
                self.then([Evaluate(condition), Task::Branch(command)])
            }
            CommandKind::While(..) => {
                self.nest(command.span);
                self.then([Task::Test(command, 0)]);
            }
            CommandKind::Local(declaration, body) => {
                self.then([
                    Elaborate(declaration),
                    Execute(body),
                    Unbind(declaration.name.symbol),
                    by(Rule::Local),
                ]);
            }
            CommandKind::Globals(names) => {
                for name in names {
                    if self.state.bindings.get(name.symbol).is_none() {
                        self.state.bindings.assign(name.symbol, Value::from(0));
                    }
                }
                self.then([by(Rule::Globals)]);
            }
            CommandKind::Call(call) => self.arguments_then(call, command.span, by(Rule::Call)),
        }
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, name: Name) -> Result<Value, Fault> {
        let State { program, meter, bindings, .. } = &mut *self.state;
        match bindings.get(name.symbol) {
            None if program.dialect.spec().meaning.undeclared == Undeclared::ReadsAsZero => {
                Ok(Value::from(0))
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
    fn apply(&mut self, whole: &Expr) -> Result<(), Fault> {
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

    fn short_circuit(&mut self, whole: &'a Expr) -> Result<(), Fault> {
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
    fn assignments(&mut self, whole: &'a Expr, index: usize) -> Result<(), Fault> {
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

    fn bind(&mut self, declaration: &Declaration) -> Result<(), Fault> {
        let role = match declaration.kind {
            DeclarationKind::Const(_) => Role::Constant,
            DeclarationKind::Var(_) if self.nesting == 0 => Role::KeptVariable,
            DeclarationKind::Var(_) | DeclarationKind::New(_) => Role::Variable,
        };
        let value = self.pop();
        self.state.bindings.bind(declaration.name.symbol, value, role);
        self.observer.conclude(
            Rule::Elaborate { is_constant: role == Role::Constant },
            None,
            &self.state.bindings,
        )
    }

    fn print(&mut self, at: Span) -> Result<(), Fault> {
        let value = self.pop();
        let State { meter, bindings, output, .. } = &mut *self.state;
        if let Value::Integer(integer) = &value {
            meter.spend_on_decimal(&integer.0, || self.stacks.bytes(bindings), at)?;
        }
        output.print(&value)?;
        self.observer.conclude(Rule::Print, Some(&value), bindings)
    }

    fn blocks_are_lists(&self) -> bool {
        self.state.program.dialect.spec().meaning.blocks_are_lists
    }

    /// The rule for `c; cs` has `cs` as its last premise. That is the empty block in the end, or
    /// else the last command.
    #[inline(always)]
    fn sequence(&mut self, commands: &'a [Command]) -> Result<(), Fault> {
        match commands {
            [last] if !self.blocks_are_lists() => self.then([Task::Execute(last)]),
            [first, rest @ ..] => {
                self.observer.enter(Term::Commands(commands), &self.state.bindings)?;
                self.then([Task::Execute(first), Task::Commands(rest)]);
            }
            [] => {
                self.observer.enter(Term::Commands(&[]), &self.state.bindings)?;
                self.then([Task::Conclude(Rule::EmptyBlock, 1)]);
            }
        }
        Ok(())
    }

    fn conclude_pairs(&self, commands: &[Command]) -> Task<'a> {
        Task::Conclude(Rule::Sequence, commands.len() as u64 - u64::from(!self.blocks_are_lists()))
    }

    #[inline(always)]
    fn branch(&mut self, whole: &'a Command) -> Result<(), Fault> {
        let CommandKind::If(_, then, otherwise) = &whole.kind else {
            unreachable!("only an `if` branches")
        };
        let truth = is_true(&self.pop());
        self.then([
            Task::Execute(if truth { then } else { otherwise }),
            Task::Conclude(Rule::If(truth), 1),
        ]);
        self.observer.decide(Rule::If(truth), &self.state.bindings)
    }

    /// A loop or a call starts at `span`.
    fn nest(&mut self, span: Span) {
        if self.nesting == 0 {
            self.outermost = span;
        }
        self.nesting += 1;
    }

    /// The rule for a true `while` has the same loop as its last premise.
    #[inline(always)]
    fn test(&mut self, whole: &'a Command, trips: u64) -> Result<(), Fault> {
        let CommandKind::While(condition, _) = &whole.kind else {
            unreachable!("only a `while` repeats")
        };
        if trips > 0 {
            self.enter(Term::Command(whole))?;
        }
        self.then([Task::Evaluate(condition), Task::Repeat(whole, trips)]);
        self.observer.reach_loop_head(trips, whole.span, &self.state.bindings)
    }

    #[inline(always)]
    fn repeat(&mut self, whole: &'a Command, trips: u64) -> Result<(), Fault> {
        let CommandKind::While(_, body) = &whole.kind else {
            unreachable!("only a `while` repeats")
        };
        let truth = is_true(&self.pop());
        self.observer.decide(Rule::While(truth), &self.state.bindings)?;
        if truth {
            self.state.meter.spend_fuel(self.outermost)?;
            self.then([Task::Execute(body), Task::Test(whole, trips + 1)]);
        } else {
            self.nesting -= 1;
            self.then([
                Task::Conclude(Rule::While(false), 1),
                Task::Conclude(Rule::While(true), trips),
            ]);
        }
        Ok(())
    }

    fn arguments_then(&mut self, call: &'a Call, at: Span, conclusion: Task<'a>) {
        self.then([Task::Call(call, at), conclusion]);
        self.stacks.tasks.extend(call.arguments.iter().rev().map(Task::Evaluate));
    }

    /// The arguments are on the stack. The body sees them and the given variables, and nothing else.
    fn call(&mut self, call: &'a Call, at: Span) -> Result<(), Fault> {
        let site = CallSite { routine: self.routines.callee(call), span: at };
        let routine = &self.routines.all[site.routine];
        if self.stacks.calls.len() as u64 >= self.state.meter.max_depth {
            return Err(Cause::Depth.at(at));
        }
        self.nest(at);
        self.state.meter.spend_fuel(self.outermost)?;
        self.reserve_for_call(routine, at)?;

        let (bindings, operands) = (&mut self.state.bindings, &mut self.stacks.operands);
        self.stacks.calls.push(OpenCall { site, caller: bindings.enter_call() });
        let arguments = operands.drain(operands.len() - routine.parameters.len()..);
        for (parameter, argument) in routine.parameters.iter().zip(arguments) {
            bindings.bind(parameter.symbol, argument, Role::Variable);
        }
        self.then([Task::from(&routine.body), Task::Return]);
        self.observer.begin_call(self.stacks.calls.len(), routine, &self.state.bindings)
    }

    /// Only calls make the stacks grow without bound, so this is where they meet the limit on memory.
    fn reserve_for_call(&mut self, routine: &Routine, at: Span) -> Result<(), Fault> {
        // Each task, operand or binding of a body comes from a part of its text.
        let most = routine.span.range().len();
        let (State { meter, bindings, .. }, stacks) = (&mut *self.state, &self.stacks);
        let bytes = growth_bytes(&stacks.tasks, most)
            + growth_bytes(&stacks.operands, most)
            + growth_bytes(&stacks.calls, 1)
            + bindings.growth_bytes(most);
        if bytes > 0 {
            meter.reserve(bytes, || stacks.bytes(bindings), at)?;
            self.stacks.tasks.reserve(most);
            self.stacks.operands.reserve(most);
            bindings.reserve(most);
        }
        Ok(())
    }

    fn leave_call(&mut self) {
        let OpenCall { site, caller } =
            self.stacks.calls.pop().expect("every return follows a call");
        let parameters = &self.routines.all[site.routine].parameters;
        parameters.iter().rev().for_each(|parameter| self.state.bindings.unbind(parameter.symbol));
        self.state.bindings.leave_call(caller);
        self.nesting -= 1;
    }
}
