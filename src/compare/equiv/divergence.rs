//! Proves that a run never ends. Evaluation is deterministic, so a loop that comes back to a state
//! will do so for ever, as will a call that leads to the same call. Brent's cycle detection finds
//! that while keeping only one state for each loop, and one for the calls.

use std::io;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::{Store, Value};
use crate::language::program::Program;
use crate::language::syntax::ast::{Routine, Symbol};
use crate::semantics::reference;
use crate::semantics::reference::bindings::Bindings;
use crate::semantics::reference::observer::{Observer, Rule};

/// An error placed at the loop or routine that repeats, if one is seen within `budget` rules and the limits.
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
    /// An open call, mostly one whose depth is a power of two: that depth, its routine and its variables.
    call: Option<(usize, Symbol, Vec<Value>)>,
    repeating: Option<Span>,
}

impl CycleDetector {
    fn found(&mut self, place: Span, message: &str) -> Result<(), Fault> {
        self.repeating = Some(place);
        Err(Error::new(ErrorKind::Steps, message).into())
    }
}

impl Observer<'_> for CycleDetector {
    const SEES_CONCLUSIONS: bool = false;

    fn begin_call(
        &mut self,
        depth: usize,
        routine: &Routine,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        let (state, name) = (|| now.iter().map(|binding| &binding.value), routine.name);
        // A call that is no deeper shows that the remembered one has returned.
        self.call.take_if(|(remembered, ..)| depth <= *remembered);
        match &self.call {
            Some((_, symbol, values)) if *symbol == name.symbol && state().eq(values) => {
                return self
                    .found(name.span, "this routine calls itself in the same state for ever");
            }
            Some(_) if !depth.is_power_of_two() => {}
            _ => self.call = Some((depth, name.symbol, state().cloned().collect())),
        }
        Ok(())
    }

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
                return self.found(whole, "this loop repeats its state for ever");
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
