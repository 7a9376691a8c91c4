//! Searches for an initial store and an input on which two programs differ. Finding none proves nothing.

mod divergence;

use std::io::BufRead;

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::shrink::shrink;
use super::starts::{INPUT_LENGTH, LEADING_INPUTS, Start, Starts, variables_of};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::Outcome;
use crate::base::tape::Tape;
use crate::base::value::{Inputs, Store, Value, bit_length};
use crate::jit::compiled::Compiled;

/// Tighter than a single run's, because there are thousands of runs.
pub const DEFAULT_MAX_INT_BITS: u64 = 1 << 14;
const BASE_FUEL: u128 = 100_000;
const MAX_OUTPUT_BYTES: usize = 1 << 20;

/// The rules that the reference may apply on each store, in search of a state that repeats.
const PROOF_BUDGET: u64 = 10_000;

pub struct Search<'a> {
    pub programs: [&'a Compiled; 2],
    /// Variables that have these values in every store.
    pub pinned: &'a Store,
    /// The variables to compare at the end, unless that is all of them.
    pub observed: Option<&'a [String]>,
    /// If they set no fuel, each run gets an amount that suits its store.
    pub limits: &'a Limits,
    /// Every run reads it from the start. Without one, inputs are searched as stores are.
    pub input: Option<&'a Tape>,
}

#[derive(Default)]
pub struct Findings {
    pub tried: usize,
    /// How many of those ended at a limit in either program.
    pub inconclusive: usize,
    pub counterexample: Option<Trial>,
    /// A store on which only one program finishes. It may be the counterexample too.
    pub unfinished: Option<Trial>,
}

/// Both programs' runs from one start.
#[derive(Clone)]
pub struct Trial {
    start: Start,
    /// How much of a made-up input they have read.
    inputs_read: usize,
    pub outcomes: [Outcome; 2],
    agreement: Agreement,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Same,
    /// Both finish in different ways, or one finishes and the other provably never does.
    Different,
    /// One finishes, and the other reaches a limit.
    OneUnfinished,
    BothUnfinished,
}

impl Trial {
    pub fn store(&self) -> &Store {
        &self.start.store
    }

    /// The part of a made-up input that either program has read.
    pub fn input(&self) -> &[IBig] {
        &self.start.input[..self.inputs_read]
    }

    fn is_one_sided(&self) -> bool {
        let [one, other] = self.outcomes.each_ref().map(finishes);
        one != other
    }

    fn size(&self) -> u64 {
        let stored = self.store().iter().map(|(_, value)| value.bits());
        stored.chain(self.input().iter().map(bit_length)).sum()
    }
}

/// A run that ends in an error of the program's own has finished too.
fn finishes(outcome: &Outcome) -> bool {
    !outcome.result.as_ref().is_err_and(|error| error.kind().is_limit())
}

/// An error that ends the search, with the index of the program that met it.
type Blamed = (usize, Error);

impl Search<'_> {
    /// Tries notable stores, and `random_stores` more.
    pub fn run(&self, random_stores: usize) -> Result<Findings, Blamed> {
        let (programs, variables) = (self.programs.map(Compiled::program), self.free_variables());
        let mut findings = Findings::default();
        let starts = Starts::new(&programs, &variables, self.pinned, self.input.is_none());
        for start in starts.generate(random_stores) {
            findings.tried += 1;
            let trial = self.compare(start, Some(PROOF_BUDGET))?;
            match trial.agreement {
                Agreement::Same => continue,
                Agreement::Different => {
                    findings.counterexample = Some(self.shrink(trial, &variables)?);
                    break;
                }
                Agreement::OneUnfinished
                    if findings.unfinished.iter().all(|old| trial.size() < old.size()) =>
                {
                    findings.unfinished = Some(trial);
                }
                Agreement::OneUnfinished | Agreement::BothUnfinished => {}
            }
            findings.inconclusive += 1;
        }

        if let Some(endless) = findings.counterexample.as_ref().filter(|trial| trial.is_one_sided())
        {
            findings.unfinished = Some(endless.clone());
        } else if let Some(trial) = findings.unfinished {
            // One store is worth searching for a cycle for as long as the fuel lasts.
            let trial = self.compare(self.shrink(trial, &variables)?.start, None)?;
            if trial.agreement == Agreement::Different && findings.counterexample.is_none() {
                findings.counterexample = Some(trial.clone());
                findings.inconclusive -= 1;
            }
            findings.unfinished = Some(trial);
        }
        Ok(findings)
    }

    fn free_variables(&self) -> Inputs {
        let mut variables = variables_of(&self.programs.map(Compiled::program));
        variables.retain(|(name, _)| self.pinned.get(name).is_none());
        variables
    }

    /// Runs both from `start`, and shrinks it if they differ.
    pub fn confirm(&self, start: Start) -> Result<Option<Trial>, Blamed> {
        let trial = Some(self.compare(start, None)?)
            .filter(|trial| trial.agreement == Agreement::Different);
        trial.map(|trial| self.shrink(trial, &self.free_variables())).transpose()
    }

    fn compare(&self, start: Start, proof_budget: Option<u64>) -> Result<Trial, Blamed> {
        let limits = Limits {
            fuel: self.limits.fuel.or(Some(fuel_for(&start))),
            max_output_bytes: MAX_OUTPUT_BYTES,
            ..self.limits.clone()
        };
        let text = start.input_text();
        let (store, mut unread) = (&start.store, [text.as_bytes(); 2]);
        let mut run = |index: usize| {
            self.with_input(&mut unread[index], |input| self.observe(index, store, &limits, input))
        };
        let mut outcomes = [run(0)?, run(1)?];
        let left = unread.map(|text| text.iter().filter(|byte| **byte == b' ').count());
        let inputs_read = start.input.len() - left[0].min(left[1]);
        // Two programs that both lack input have not been compared at all.
        if let [Err(first), Err(second)] = outcomes.each_ref().map(|outcome| &outcome.result)
            && [first.kind(), second.kind()] == [ErrorKind::Input; 2]
            && store
                .iter()
                .all(|(name, value)| value.bits() == 0 || self.pinned.get(name).is_some())
        {
            return Err((0, first.clone()));
        }
        let agreement = match outcomes.each_ref().map(finishes) {
            [true, true] if self.agree(&outcomes) => Agreement::Same,
            [true, true] => Agreement::Different,
            [false, false] => Agreement::BothUnfinished,
            [first_finishes, _] => {
                let stopped = usize::from(first_finishes);
                let program = self.programs[stopped].program();
                match self.with_input(&mut text.as_bytes(), |input| {
                    divergence::prove(program, store, &limits, input, proof_budget)
                }) {
                    Some(proof) => {
                        outcomes[stopped].result = Err(proof);
                        Agreement::Different
                    }
                    None => Agreement::OneUnfinished,
                }
            }
        };
        Ok(Trial { start, inputs_read, outcomes, agreement })
    }

    fn with_input<T>(&self, made_up: &mut &[u8], run: impl FnOnce(&mut dyn BufRead) -> T) -> T {
        match self.input {
            Some(given) => run(&mut given.play()),
            None => run(made_up),
        }
    }

    /// Runs one of the programs, and keeps only the variables that are to be compared.
    fn observe(
        &self,
        index: usize,
        store: &Store,
        limits: &Limits,
        input: &mut dyn BufRead,
    ) -> Result<Outcome, Blamed> {
        use ErrorKind::{
            Assertion, Assumption, Depth, DivisionByZero, Exponent, Fuel, Index, Input, IntSize,
            Memory, Output, Undefined,
        };
        let mut outcome = Outcome::collect(limits, |output| {
            self.programs[index].run_with_input(store, limits, input, output)
        });
        match &mut outcome.result {
            Ok(answer) => {
                if let Some(observed) = self.observed {
                    answer.store =
                        answer.store.filtered(|name| observed.iter().any(|kept| kept == name));
                    // A command's value is one of its variables.
                    let has_own_value = self.programs[index].program().has_own_value();
                    answer.value.take_if(|_| observed.is_empty() && !has_own_value);
                }
            }
            Err(error) => match error.kind() {
                Input if self.input.is_none() => {
                    let message = format!("it reads more than {INPUT_LENGTH} integers");
                    *error = Error::new(ErrorKind::Steps, message);
                }
                DivisionByZero | Undefined | Assertion | Assumption | Exponent | Index | Input
                | Fuel | IntSize | Output | Memory | Depth => {}
                _ => return Err((index, error.clone())),
            },
        }
        Ok(outcome)
    }

    fn agree(&self, [one, other]: &[Outcome; 2]) -> bool {
        one.output == other.output
            && match (&one.result, &other.result) {
                (Ok(one), Ok(other)) => {
                    // A command has a value only if it reads as washington, and that is in its store.
                    let has_own_value =
                        self.programs.iter().any(|compiled| compiled.program().has_own_value());
                    let compares_values =
                        has_own_value || (one.value.is_some() && other.value.is_some());
                    one.store == other.store && (!compares_values || one.value == other.value)
                }
                // The place of an error differs between any two programs.
                (Err(one), Err(other)) => one.kind() == other.kind(),
                _ => false,
            }
    }

    /// Moves each variable and each input toward 0 for as long as the agreement stays.
    fn shrink(&self, trial: Trial, variables: &Inputs) -> Result<Trial, Blamed> {
        shrink(
            trial,
            variables,
            |trial| (&trial.start, trial.inputs_read),
            |start, best| {
                Ok(Some(self.compare(start, Some(PROOF_BUDGET))?)
                    .filter(|trial| trial.agreement == best.agreement))
            },
        )
    }
}

/// Enough for a few loops that count up to a variable or an early input, unless that is huge.
fn fuel_for(Start { store, input, .. }: &Start) -> u128 {
    let stored = store.iter().filter_map(|(_, value)| match value {
        Value::Integer(integer) => Some(&integer.0),
        _ => None,
    });
    let sizes = stored
        .chain(input.iter().take(LEADING_INPUTS))
        .filter_map(|integer| u128::try_from(integer.abs()).ok());
    BASE_FUEL + 4 * sizes.filter(|size| *size <= 1 << 21).max().unwrap_or(0)
}
