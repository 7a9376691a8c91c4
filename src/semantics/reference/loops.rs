//! The rules for loops that are not simple.
//!
//! The rule for a true `while` has the same loop as its last premise. Any other loop is one judgement,
//! whose premises are all of its tests and trips.

use dashu_int::IBig;

use super::evaluator::Evaluator;
use super::observer::{LoopKind, Observer, Rule};
use super::state::into_integer;
use super::tasks::Task;
use crate::base::outcome::Fault;
use crate::base::value::Value;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    pub(super) fn start_loop(&mut self, whole: &'a Command) {
        self.nest(whole.span);
        self.forget_variants(&whole.annotations, self.nesting);
        let CommandKind::Loop(control, _) = &whole.kind else {
            return self.then([Task::Test(whole, 0)]);
        };
        self.then([self.end_of_scope(), Task::Conclude(Rule::Loop(kind_of(control)), 1)]);
        match &**control {
            Control::For { start, .. } => self.then([Task::Execute(start), Task::Test(whole, 0)]),
            // The count stays on the stack while the loop runs.
            Control::Times(count) => self.then([Task::Evaluate(count), Task::Test(whole, 0)]),
            Control::Until(_) | Control::DoWhile(_) => self.then([Task::Trip(whole, 0)]),
        }
    }

    pub(super) fn test(&mut self, whole: &'a Command, trips: u64) -> Result<(), Fault> {
        if trips > 0 && matches!(whole.kind, CommandKind::While(..)) {
            self.enter(Term::Command(whole))?;
        }
        if whole.annotations.is_empty() {
            return self.condition(whole, trips);
        }
        self.then([Task::Condition(whole, trips)]);
        self.then_check(Role::Invariant, &whole.annotations);
        Ok(())
    }

    pub(super) fn condition(&mut self, whole: &'a Command, trips: u64) -> Result<(), Fault> {
        let condition = match &whole.kind {
            CommandKind::While(condition, _) => &**condition,
            CommandKind::Loop(control, _) => match &**control {
                Control::For { condition, .. }
                | Control::Until(condition)
                | Control::DoWhile(condition) => condition,
                Control::Times(_) => return self.count_down(whole, trips),
            },
            _ => unreachable!("only a loop repeats"),
        };
        // A loop that has a variant never comes back to a state, since that is an error.
        if Role::Variant.among(&whole.annotations).next().is_none() {
            self.observer.reach_loop_head(self.nesting, trips, whole.span, &self.state.bindings)?;
        }
        self.evaluate_for(condition, Task::Repeat(whole, trips))
    }

    fn count_down(&mut self, whole: &'a Command, trips: u64) -> Result<(), Fault> {
        let left = into_integer(self.pop());
        let goes_on = left > IBig::ZERO;
        if goes_on {
            self.push(Value::integer(left - 1));
        }
        self.repeat(whole, trips, goes_on)
    }

    /// `truth` is the result of the loop's test.
    pub(super) fn repeat(
        &mut self,
        whole: &'a Command,
        trips: u64,
        truth: bool,
    ) -> Result<(), Fault> {
        let (rule, goes_on) = match &whole.kind {
            CommandKind::Loop(control, _) => (
                Rule::Test(kind_of(control), truth),
                truth != matches!(**control, Control::Until(_)),
            ),
            _ => (Rule::While(truth), truth),
        };
        self.decide(rule)?;
        if goes_on {
            return self.trip(whole, trips + 1);
        }
        self.nesting -= 1;
        if rule == Rule::While(false) {
            self.then([Task::Conclude(rule, 1), Task::Conclude(Rule::While(true), trips)]);
        }
        Ok(())
    }

    /// Runs the body. The test after it is the loop's first if `tests` is 0.
    pub(super) fn trip(&mut self, whole: &'a Command, tests: u64) -> Result<(), Fault> {
        self.spend_fuel()?;
        self.then([Task::Test(whole, tests)]);
        if let CommandKind::Loop(control, _) = &whole.kind
            && let Control::For { step, .. } = &**control
        {
            self.then([Task::Execute(step)]);
        }
        let (CommandKind::While(_, body) | CommandKind::Loop(_, body)) = &whole.kind else {
            unreachable!("only a loop repeats")
        };
        if body.may_jump {
            self.then([Task::EndTrip(self.judgements)]);
        }
        self.then([Task::Execute(body)]);
        self.then_check(Role::Variant, &whole.annotations);
        Ok(())
    }

    /// Drops what is left of the trip, and after a `break` what is left of the loop.
    pub(super) fn jump(&mut self, jump: Jump) -> Result<(), Fault> {
        self.conclude(Rule::Jump(jump), None)?;
        let judgements = loop {
            match self.stacks.tasks.pop().expect("every jump is in a loop") {
                Task::EndTrip(judgements) => break judgements,
                Task::Release(mark) => self.state.bindings.release(mark),
                _ => {}
            }
        };
        self.abandon_down_to(judgements, Rule::Jumped(jump))?;
        if jump == Jump::Continue {
            return Ok(());
        }
        let (whole, trips) = loop {
            if let Task::Test(whole, trips) =
                self.stacks.tasks.pop().expect("a test follows a trip")
            {
                break (whole, trips);
            }
        };
        self.nesting -= 1;
        match &whole.kind {
            CommandKind::Loop(control, _) if matches!(**control, Control::Times(_)) => {
                _ = self.pop()
            }
            CommandKind::Loop(..) => {}
            _ => self.then([
                Task::Conclude(Rule::WhileBreak, 1),
                Task::Conclude(Rule::While(true), trips - 1),
            ]),
        }
        Ok(())
    }
}

fn kind_of(control: &Control) -> LoopKind {
    match control {
        Control::For { .. } => LoopKind::For,
        Control::Times(_) => LoopKind::Times,
        Control::Until(_) => LoopKind::Until,
        Control::DoWhile(_) => LoopKind::DoWhile,
    }
}
