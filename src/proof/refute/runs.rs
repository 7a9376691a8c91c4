//! Runs a program from one start after another, and shrinks one that fails.

use std::io;
use std::time::{Duration, Instant};

use dashu_int::IBig;

use crate::base::choices::Choices;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::{Query, Streams};
use crate::base::limits::Limits;
use crate::base::value::{Inputs, Store};
use crate::compare::shrink::shrink;
use crate::compare::starts::{Start, Starts};
use crate::compiler::settings::Settings;
use crate::language::program::Program;
use crate::semantics::reference;
use crate::semantics::reference::observer::Observer;

const RANDOM_STARTS: usize = 300;
/// How many rules the reference may apply in a run from a random start, and in any other.
const SHORT_RUN: u64 = 20_000;
const LONG_RUN: u64 = 3_000_000;
const MAX_RANDOM_BITS: u64 = 1 << 12;

/// A run that has been made, and has failed.
#[derive(Clone)]
pub struct Refutation {
    /// It has just the input and the choices that the run took.
    pub start: Start,
    pub error: Error,
}

pub enum Ending {
    Finished,
    /// It broke an assumption or ran out of input, so it does not count.
    Excused,
    Failed(Refutation),
    TooLong,
}

pub struct Runner<'a> {
    pub program: &'a Program,
    pub pinned: &'a Store,
    pub limits: &'a Limits,
}

/// What a run has taken from outside.
#[derive(Default)]
struct Takings {
    inputs: usize,
    /// They are made again here, to learn their values.
    chooser: Choices,
    choices: Vec<IBig>,
}

impl Observer<'_> for Takings {
    const SEES_CONCLUSIONS: bool = false;

    fn take_input(&mut self, query: Query) {
        match query {
            Query::AnyInteger => self.choices.push(self.chooser.next_integer()),
            Query::GoesRight => self.choices.push(self.chooser.goes_right().into()),
            _ => self.inputs += 1,
        }
    }
}

/// Whether it is what a proof rules out.
fn is_failure(error: &Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), Assertion | DivisionByZero | Undefined | Exponent | Index)
}

impl Runner<'_> {
    /// The variables that are not pinned.
    pub fn free_variables(&self) -> Inputs {
        self.program
            .resolution
            .inputs
            .iter()
            .filter(|(name, _)| self.pinned.get(name).is_none())
            .cloned()
            .collect()
    }

    /// `seed` makes the choices that `start` lacks.
    fn run(&self, start: &Start, seed: u64, budget: u64) -> Result<(), Refutation> {
        let choices = Choices::new(start.choices.clone(), seed);
        let max_int_bits = self.limits.max_int_bits.min(if budget == SHORT_RUN {
            MAX_RANDOM_BITS
        } else {
            MAX_RANDOM_BITS << 8
        });
        let (limits, text) = (
            Limits { choices: choices.clone(), max_int_bits, ..self.limits.clone() },
            start.input_text(),
        );
        let mut takings = Takings { chooser: choices, ..Takings::default() };
        let streams = Streams { input: &mut text.as_bytes(), output: &mut io::sink() };
        let error = match reference::evaluate(
            self.program,
            &start.store,
            &limits,
            Some(budget),
            streams,
            &mut takings,
        ) {
            Ok(_) => return Ok(()),
            Err(error) => error,
        };
        // With `eof`, it matters whether there is one more integer than it has read.
        let inputs =
            (takings.inputs + usize::from(self.program.asks_for_end())).min(start.input.len());
        Err(Refutation {
            start: Start {
                store: start.store.clone(),
                input: start.input[..inputs].to_vec(),
                choices: takings.choices,
            },
            error,
        })
    }

    fn failure(&self, start: &Start, seed: u64, budget: u64) -> Option<Refutation> {
        self.run(start, seed, budget).err().filter(|run| is_failure(&run.error))
    }

    pub fn try_random(&self, time: Duration) -> Option<Refutation> {
        let (variables, deadline, reads) =
            (self.free_variables(), Instant::now() + time, self.program.reads_input());
        let starts =
            Starts::new(&[self.program], &variables, self.pinned, reads).generate(RANDOM_STARTS);
        // One store may go with many choices.
        let rounds = if variables.is_empty() && !reads && self.program.makes_choices() {
            RANDOM_STARTS
        } else {
            1
        };
        let starts = starts.flat_map(|start| std::iter::repeat_n(start, rounds));
        starts
            .zip(0..)
            .take_while(|(_, seed)| *seed == 0 || Instant::now() < deadline)
            .find_map(|(start, seed)| self.failure(&start, seed, SHORT_RUN))
    }

    /// If the run is too long for the reference, it is made natively.
    pub fn replay(&self, start: &Start, time: Duration) -> Ending {
        let run = match self.run(start, 0, LONG_RUN) {
            Err(Refutation { error, .. }) if error.kind().is_limit() => {
                let limits = Limits {
                    timeout: Some(time),
                    choices: Choices::new(start.choices.clone(), 0),
                    ..self.limits.clone()
                };
                let compiled = self.program.compile(&Settings::default());
                let ended = compiled.run_with_input(
                    &start.store,
                    &limits,
                    &mut start.input_text().as_bytes(),
                    &mut io::sink(),
                );
                ended.map(drop).map_err(|error| Refutation { start: start.clone(), error })
            }
            run => run,
        };
        match run {
            Ok(()) => Ending::Finished,
            Err(run) if is_failure(&run.error) => Ending::Failed(run),
            Err(run) if matches!(run.error.kind(), ErrorKind::Assumption | ErrorKind::Input) => {
                Ending::Excused
            }
            Err(_) => Ending::TooLong,
        }
    }

    /// A run from a simpler start that fails in the same place.
    pub fn shrunk(&self, found: Refutation, deadline: Instant) -> Refutation {
        let simpler = |start: Start, best: &Refutation| {
            let run =
                (Instant::now() < deadline).then(|| self.failure(&start, 0, LONG_RUN)).flatten();
            Ok::<_, std::convert::Infallible>(run.filter(|run| {
                run.error.0.span == best.error.0.span
                    && run.start.choices.len() <= best.start.choices.len()
            }))
        };
        let Ok(shrunk) = shrink(
            found,
            &self.free_variables(),
            |run| (&run.start, run.start.input.len()),
            simpler,
        );
        shrunk
    }

    /// The same run, without the variables that are not `needed`, if it can do without them.
    pub fn trimmed(&self, found: Refutation, is_needed: impl Fn(&str) -> bool) -> Refutation {
        let store =
            found.start.store.filtered(|name| is_needed(name) || self.pinned.get(name).is_some());
        self.failure(&Start { store, ..found.start.clone() }, 0, LONG_RUN)
            .filter(|run| run.error == found.error)
            .unwrap_or(found)
    }
}
