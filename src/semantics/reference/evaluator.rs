//! The machine that applies the big-step rules. They are in the files beside this one.
//!
//! A rule does not call itself for its premises, since a million open calls would need gigabytes of
//! Rust's stack. It lists what is to be done instead: `self.then([premise, premise, conclusion])`.
//! An expression leaves its value on a stack of operands.
//! Only shallow parts are done by plain recursion: simple expressions and simple commands.

use super::bindings::Content;
use super::observer::{Observer, Rule};
use super::state::State;
use super::tasks::{OpenCall, Operand, Stacks, Task};
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::backtrace::Link;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

pub struct Evaluator<'e, 'r, 'a, O> {
    pub(super) state: &'e mut State<'r>,
    pub(super) routines: &'a Routines,
    /// The whole program, if that is what is being run.
    pub(super) tree: Option<&'a Tree>,
    pub(super) observer: &'e mut O,
    pub(super) stacks: Stacks<'a>,
    /// The outermost loop or call that is running, and how many are.
    pub(super) outermost: Span,
    pub(super) nesting: usize,
    /// How many the observer has seen entered, and not yet concluded.
    pub(super) judgements: usize,
    /// How many formulas are being evaluated. The observer sees each as one judgement, with no premises.
    pub(super) hidden: usize,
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
            tree: None,
            observer,
            stacks: Stacks::default(),
            outermost: Span::default(),
            nesting: 0,
            judgements: 0,
            hidden: 0,
        }
    }

    pub fn run(&mut self, tree: &'a Tree) -> Result<Option<Value>, Fault> {
        self.tree = Some(tree);
        self.remember(&tree.remembered);
        self.finish(Task::from(&tree.root))?;
        // A main routine need not return a value.
        Ok(self
            .stacks
            .operands
            .pop()
            .filter(|value| !matches!(value, Value::Undefined | Value::Void)))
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

    pub(super) fn value_of(&mut self, expr: &'a Expr) -> Result<Value, Fault> {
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
    pub(super) fn then<const N: usize>(&mut self, tasks: [Task<'a>; N]) {
        for task in tasks.into_iter().rev() {
            if O::SEES_CONCLUSIONS || !matches!(task, Task::Conclude(..) | Task::ConcludeValue(..))
            {
                self.stacks.tasks.push(task);
            }
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) {
        self.stacks.operands.push(value);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Value {
        self.stacks.operands.pop().expect("each premise that is an expression leaves a value")
    }

    #[inline(always)]
    pub(super) fn enter(&mut self, term: Term<'a>) -> Result<(), Fault> {
        self.state.meter.spend(1, || term.span())?;
        self.open(term)
    }

    /// Like `enter`, for a judgement whose work is counted elsewhere.
    #[inline(always)]
    pub(super) fn open(&mut self, term: Term<'a>) -> Result<(), Fault> {
        if self.is_hidden() {
            return Ok(());
        }
        self.judgements += usize::from(O::SEES_CONCLUSIONS);
        self.observer.enter(term, &self.state.bindings)
    }

    #[inline(always)]
    pub(super) fn conclude(&mut self, rule: Rule, value: Option<&Value>) -> Result<(), Fault> {
        if self.is_hidden() {
            return Ok(());
        }
        self.judgements -= usize::from(O::SEES_CONCLUSIONS);
        self.observer.conclude(rule, value, &self.state.bindings)
    }

    #[inline(always)]
    pub(super) fn decide(&mut self, rule: Rule) -> Result<(), Fault> {
        if self.is_hidden() { Ok(()) } else { self.observer.decide(rule, &self.state.bindings) }
    }

    #[inline(always)]
    pub(super) fn is_hidden(&self) -> bool {
        O::SEES_CONCLUSIONS && self.hidden > 0
    }

    #[inline(always)]
    pub(super) fn conclude_times(&mut self, rule: Rule, times: u64) -> Result<(), Fault> {
        (0..times).try_for_each(|_| self.conclude(rule, None))
    }

    pub(super) fn then_each(&mut self, tasks: impl DoubleEndedIterator<Item = Task<'a>>) {
        self.stacks.tasks.extend(tasks.rev());
    }

    #[inline(always)]
    fn perform(&mut self, task: Task<'a>) -> Result<(), Fault> {
        match task {
            Task::Evaluate(expr) => self.evaluate(expr)?,
            Task::Execute(command) => self.execute(command)?,
            Task::Elaborate(declaration, is_global) => self.elaborate(declaration, is_global)?,
            Task::Commands(commands) => self.sequence(commands)?,
            Task::Assignments(whole, index) => self.assignments(whole, index)?,
            Task::Assign(_) | Task::Bind(..) | Task::Branch(_) | Task::Repeat(..) => {
                self.use_value(task, Operand::Stacked)?
            }
            Task::Negate => _ = self.negate(Operand::Stacked),
            Task::Not | Task::TakeTruth => {
                let truth = self.take_truth(Operand::Stacked);
                self.push(Value::Boolean(truth != matches!(task, Task::Not)));
            }
            Task::Apply(operator, at) => {
                let result = self.apply(operator, Operand::Stacked, Operand::Stacked, at)?;
                self.stack(result);
            }
            Task::ApplyBuiltin(whole) => self.apply_builtin(whole)?,
            Task::AssignAll(pairs) => self.assign_all(pairs)?,
            Task::ApplyToArray(whole) => self.apply_to_array(whole)?,
            Task::Peek(place) => self.peek(place)?,
            Task::Store(place) => self.store(place)?,
            Task::Input(place, query) => {
                let value = self.next_input(query, place.span)?;
                self.push(value);
            }
            Task::PushVoid => self.push(Value::Void),
            Task::Discard => _ = self.pop(),
            Task::Items(items) => self.items(items)?,
            Task::EndTrip(_) => {}
            Task::ShortCircuit(whole) => self.short_circuit(whole)?,
            Task::Choose(whole) => self.choose(whole)?,
            Task::Release(mark) => self.state.bindings.release(mark),
            Task::Print(at) => self.print(at)?,
            Task::Test(whole, trips) => self.test(whole, trips)?,
            Task::Trip(whole, tests) => self.trip(whole, tests)?,
            Task::Write(whole) => self.write(whole)?,
            Task::Check(annotation) => self.check(annotation)?,
            Task::Judge(annotation) => self.judge(annotation)?,
            Task::StartRange(quantified) => self.start_range(quantified),
            Task::Instance(quantified) => self.instance(quantified)?,
            Task::NextInstance(quantified) => self.next_instance(quantified),
            Task::Condition(whole, trips) => self.condition(whole, trips)?,
            Task::Call(call, at, wants_value) => self.call(call, at, wants_value)?,
            Task::EndCall => self.end_call()?,
            Task::Return => self.return_early()?,
            Task::Conclude(rule, times) => self.conclude_times(rule, times)?,
            Task::ConcludeValue(rule, times) => {
                let value = self.pop();
                (0..times).try_for_each(|_| self.conclude(rule, Some(&value)))?;
                self.push(value);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn stack(&mut self, operand: Operand) {
        let value = self.take(operand);
        self.push(value);
    }

    /// Evaluates `expr` next, and then uses its value. For a simple one, that need not wait.
    #[inline(always)]
    pub(super) fn evaluate_for(&mut self, expr: &'a Expr, purpose: Task<'a>) -> Result<(), Fault> {
        if expr.simple_size.is_some() {
            let value = self.calculate_whole(expr)?;
            return self.use_value(purpose, value);
        }
        self.then([Task::Evaluate(expr), purpose]);
        Ok(())
    }

    #[inline(always)]
    fn use_value(&mut self, purpose: Task<'a>, operand: Operand) -> Result<(), Fault> {
        match (purpose, operand) {
            (Task::Assign(symbol), _) => self.assign(symbol, operand),
            // This arm is only faster: it is compiled to write a word straight to its cell.
            (Task::Bind(declaration, false), Operand::Word(word)) => {
                self.bind(declaration, false, Content::Word(word))?
            }
            (Task::Bind(declaration, is_global), _) => {
                let content = self.take_content(operand);
                self.bind(declaration, is_global, content)?;
            }
            (Task::Branch(whole), _) => {
                let truth = self.take_truth(operand);
                self.branch(whole, truth)?;
            }
            (Task::Repeat(whole, trips), _) => {
                let truth = self.take_truth(operand);
                self.repeat(whole, trips, truth)?;
            }
            _ => unreachable!("only these take a command's value"),
        }
        Ok(())
    }

    /// A loop's trip or a call is about to begin.
    #[inline(always)]
    pub(super) fn spend_fuel(&mut self) -> Result<(), Fault> {
        self.observer.begin_trip_or_call();
        self.state.meter.spend_fuel(self.outermost)
    }

    /// A loop, a quantifier or a call starts at `span`.
    pub(super) fn nest(&mut self, span: Span) {
        if self.nesting == 0 {
            self.outermost = span;
        }
        self.nesting += 1;
    }

    /// The task that removes the bindings made from now until then.
    pub(super) fn end_of_scope(&self) -> Task<'a> {
        Task::Release(self.state.bindings.mark())
    }
}
