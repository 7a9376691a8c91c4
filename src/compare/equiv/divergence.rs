//! Proves that a run never ends. Evaluation is deterministic, so a loop that comes back to a state
//! will do so for ever. Brent's cycle detection finds that while keeping only one state a loop.

use std::io;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::value::{Store, Value};
use crate::language::program::Program;
use crate::semantics::reference;
use crate::semantics::reference::bindings::Bindings;
use crate::semantics::reference::observer::{Observer, Rule};

/// An error placed at the loop that repeats, if one is seen within `budget` rules and the limits.
pub fn prove(
    program: &Program,
    store: &Store,
    limits: &Limits,
    budget: Option<u64>,
) -> Option<Error> {
    let mut detector = CycleDetector::default();
    let result =
        reference::evaluate(program, store, limits, budget, &mut io::sink(), &mut detector);
    let whole = detector.repeating?;
    Some(result.err()?.at(program.source.first_word(whole), &program.source))
}

#[derive(Default)]
struct CycleDetector {
    /// For each loop that is running, its variables when its trips were last a power of two.
    checkpoints: Vec<Vec<Value>>,
    repeating: Option<Span>,
}

impl Observer<'_> for CycleDetector {
    fn reach_loop_head(
        &mut self,
        trips: u64,
        whole: Span,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        let state = || now.iter().map(|binding| &binding.value);
        match self.checkpoints.last_mut().filter(|_| trips > 0) {
            None => self.checkpoints.push(state().cloned().collect()),
            Some(checkpoint) if state().eq(checkpoint.iter()) => {
                self.repeating = Some(whole);
                let error = Error::new(ErrorKind::Steps, "this loop repeats its state for ever");
                return Err(Cause::Other(error).into());
            }
            Some(checkpoint) if trips.is_power_of_two() => *checkpoint = state().cloned().collect(),
            Some(_) => {}
        }
        Ok(())
    }

    fn decide(&mut self, rule: Rule, _: &Bindings<'_>) -> Result<(), Fault> {
        self.checkpoints.pop_if(|_| rule == Rule::While(false));
        Ok(())
    }
}
