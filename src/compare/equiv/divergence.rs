//! Proves that a run never ends. Evaluation is deterministic, so a loop that comes back to a state
//! will do so for ever, as will a call that leads to the same call. Brent's cycle detection finds
//! that while keeping only one state for each loop, and one for the calls.

use std::borrow::Cow;
use std::io::{self, BufRead};

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::{Query, Streams};
use crate::base::limits::Limits;
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::{Store, Value};
use crate::language::program::Program;
use crate::language::syntax::ast::Routine;
use crate::semantics::reference;
use crate::semantics::reference::bindings::Bindings;
use crate::semantics::reference::observer::Observer;

/// An error placed at the loop or routine that repeats, if one is seen within `budget` rules and the limits.
pub fn prove(
    program: &Program,
    store: &Store,
    limits: &Limits,
    input: &mut dyn BufRead,
    budget: Option<u64>,
) -> Option<Error> {
    let mut detector = CycleDetector::default();
    let result = reference::evaluate(
        program,
        store,
        limits,
        budget,
        Streams { input, output: &mut io::sink() },
        &mut detector,
    );
    let whole = detector.repeating?;
    Some(result.err()?.at(program.source.first_word(whole), &program.source))
}

#[derive(Default)]
struct CycleDetector {
    /// For loops that are running: how deep each is nested, and its variables when its trips were
    /// last a power of two.
    checkpoints: Vec<(usize, Vec<Value>)>,
    /// An open call, mostly one whose depth is a power of two: that depth, its routine and its variables.
    call: Option<(usize, Span, Vec<Value>)>,
    repeating: Option<Span>,
}

impl CycleDetector {
    fn found(&mut self, place: Span, message: &str) -> Result<(), Fault> {
        self.repeating = Some(place);
        Err(Error::new(ErrorKind::Steps, message).into())
    }
}

fn snapshot(now: &Bindings<'_>) -> Vec<Value> {
    now.reachable().map(Cow::into_owned).collect()
}

fn is_repeat(now: &Bindings<'_>, snapshot: &[Value]) -> bool {
    now.reachable().eq(snapshot.iter().map(Cow::Borrowed))
}

impl Observer<'_> for CycleDetector {
    const SEES_CONCLUSIONS: bool = false;

    /// What was read before tells nothing of what will be.
    fn take_input(&mut self, _: Query) {
        (self.checkpoints, self.call) = Default::default();
    }

    fn begin_call(
        &mut self,
        depth: usize,
        routine: &Routine,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        let name = routine.name;
        // A call that is no deeper shows that the remembered one has returned.
        self.call.take_if(|(remembered, ..)| depth <= *remembered);
        match &self.call {
            Some((_, span, values))
                if *span == name.span && now.is_plain_call() && is_repeat(now, values) =>
            {
                return self
                    .found(name.span, "this routine calls itself in the same state for ever");
            }
            Some(_) if !depth.is_power_of_two() => {}
            _ => self.call = Some((depth, name.span, snapshot(now))),
        }
        Ok(())
    }

    fn reach_loop_head(
        &mut self,
        nesting: usize,
        trips: u64,
        whole: Span,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        // Those that are as deep belong to loops that have ended, unless one is this loop's own.
        while self
            .checkpoints
            .pop_if(|(depth, _)| *depth > nesting || (*depth == nesting && trips == 0))
            .is_some()
        {}
        match self.checkpoints.last_mut().filter(|(depth, _)| *depth == nesting) {
            None => self.checkpoints.push((nesting, snapshot(now))),
            Some((_, checkpoint)) if is_repeat(now, checkpoint) => {
                return self.found(whole, "this loop repeats its state for ever");
            }
            Some((_, checkpoint)) if trips.is_power_of_two() => *checkpoint = snapshot(now),
            Some(_) => {}
        }
        Ok(())
    }
}
