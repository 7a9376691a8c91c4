//! Searches for an initial store on which two programs differ. Finding none proves nothing.

mod stores;

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::Abs;

use crate::diagnostic::{Error, ErrorKind};
use crate::limits::Limits;
use crate::native::Compiled;
use crate::outcome::Outcome;
use crate::value::{Inputs, Store, Value};
use stores::Stores;

/// Tighter than a single run's, because there are thousands of runs.
pub const DEFAULT_MAX_INT_BITS: u64 = 1 << 14;
const BASE_FUEL: u128 = 100_000;
const MAX_OUTPUT_BYTES: usize = 1 << 20;
const MAX_SHRINKING_RUNS: usize = 2000;

pub struct Search<'a> {
    pub programs: [&'a Compiled; 2],
    /// Variables that have these values in every store.
    pub pinned: &'a Store,
    /// The variables to compare at the end; all of them if empty.
    pub observed: &'a [String],
    /// If they set no fuel, each run gets an amount that suits its store.
    pub limits: &'a Limits,
}

pub struct Findings {
    pub tried: usize,
    /// How many of those ended at a limit in either program.
    pub inconclusive: usize,
    pub counterexample: Option<(Store, [Outcome; 2])>,
}

/// An error that ends the search, with the index of the program that met it.
type Blamed = (usize, Error);

enum Comparison {
    Same,
    Different(Box<[Outcome; 2]>),
    Inconclusive,
}

impl Search<'_> {
    /// Tries notable stores, and `random_stores` more.
    pub fn run(&self, random_stores: usize) -> Result<Findings, Blamed> {
        let programs = self.programs.map(Compiled::program);
        let both: BTreeMap<_, _> =
            programs.iter().flat_map(|program| program.inputs.iter().cloned()).collect();
        let variables: Inputs =
            both.into_iter().filter(|(name, _)| self.pinned.get(name).is_none()).collect();
        let mut findings = Findings { tried: 0, inconclusive: 0, counterexample: None };
        for store in Stores::new(programs, &variables, self.pinned).generate(random_stores) {
            findings.tried += 1;
            match self.compare(&store)? {
                Comparison::Same => {}
                Comparison::Inconclusive => findings.inconclusive += 1,
                Comparison::Different(outcomes) => {
                    findings.counterexample = Some(self.shrink(store, *outcomes, &variables)?);
                    break;
                }
            }
        }
        Ok(findings)
    }

    fn compare(&self, store: &Store) -> Result<Comparison, Blamed> {
        let limits = Limits {
            fuel: self.limits.fuel.or(Some(fuel_for(store))),
            max_output_bytes: MAX_OUTPUT_BYTES,
            ..self.limits.clone()
        };
        let mut outcomes = Vec::new();
        for (index, program) in self.programs.iter().enumerate() {
            let mut outcome = program.run(store, &limits);
            match &mut outcome.result {
                Ok(answer) => {
                    answer.store = answer.store.filtered(|name| {
                        self.observed.is_empty() || self.observed.iter().any(|kept| kept == name)
                    })
                }
                Err(error) => match error.kind() {
                    ErrorKind::DivisionByZero | ErrorKind::Undefined => {}
                    ErrorKind::Fuel
                    | ErrorKind::IntSize
                    | ErrorKind::Output
                    | ErrorKind::Memory => {
                        return Ok(Comparison::Inconclusive);
                    }
                    _ => return Err((index, error.clone())),
                },
            }
            outcomes.push(outcome);
        }
        Ok(match <Box<[Outcome; 2]>>::try_from(outcomes) {
            Ok(outcomes) if !self.agree(&outcomes) => Comparison::Different(outcomes),
            _ => Comparison::Same,
        })
    }

    fn agree(&self, [one, other]: &[Outcome; 2]) -> bool {
        one.output == other.output
            && match (&one.result, &other.result) {
                (Ok(one), Ok(other)) => {
                    // A command has a value only if it reads as washington, and that is in its store.
                    let is_expression =
                        self.programs.iter().any(|compiled| compiled.program().is_expression());
                    let compares_values =
                        is_expression || (one.value.is_some() && other.value.is_some());
                    one.store == other.store && (!compares_values || one.value == other.value)
                }
                // The place of an error differs between any two programs.
                (Err(one), Err(other)) => one.kind() == other.kind(),
                _ => false,
            }
    }

    /// Moves each variable toward 0 for as long as the programs still differ.
    fn shrink(
        &self,
        mut store: Store,
        mut outcomes: [Outcome; 2],
        variables: &Inputs,
    ) -> Result<(Store, [Outcome; 2]), Blamed> {
        let mut runs = 0..MAX_SHRINKING_RUNS;
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for (name, _) in variables {
                for (value, _) in store.get(name).map(simpler).into_iter().flatten().zip(&mut runs)
                {
                    let candidate = store.clone().with(name, value);
                    if let Comparison::Different(different) = self.compare(&candidate)? {
                        (store, outcomes, progressed) = (candidate, *different, true);
                        break;
                    }
                }
            }
        }
        Ok((store, outcomes))
    }
}

/// Enough for a few loops that count up to a variable, unless that is huge.
fn fuel_for(store: &Store) -> u128 {
    let size = |value: &Value| match value {
        Value::Integer(integer) => {
            integer.to_i64().map(i64::unsigned_abs).filter(|size| *size <= 1 << 21)
        }
        _ => None,
    };
    BASE_FUEL + 4 * u128::from(store.iter().filter_map(|(_, value)| size(value)).max().unwrap_or(0))
}

/// Values simpler than `value`, the simplest first.
fn simpler(value: &Value) -> Vec<Value> {
    let Value::Integer(integer) = value else {
        return Vec::from_iter((*value == Value::Boolean(true)).then_some(false.into()));
    };
    let integer = &integer.0;
    let steps = std::iter::successors(Some(integer.clone()), |step| Some(step / 2))
        .take_while(|step: &IBig| !step.is_zero());
    let mirrored = (*integer < IBig::ZERO).then(|| integer.abs());
    steps.take(128).map(|step| integer - step).chain(mirrored).map(Value::integer).collect()
}
