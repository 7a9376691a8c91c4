//! A phase is a run of trips that all take one path. This solves the path's recurrences, and
//! works out how long the run lasts.

use std::collections::BTreeMap;

use super::path::Path;
use super::polynomial::{Atom, Polynomial, Unsolvable};
use crate::base::operator::Arithmetic;
use crate::base::source::Span;
use crate::compiler::ir::Var;
use crate::compiler::parameters::MAX_PHASES_OF_A_PATH;

/// Its polynomials are in the variables' values at its start, and in `Atom::Trips`.
pub struct Phase {
    /// It starts when all of these are at least 0, tested in order.
    pub guards: Vec<Polynomial>,
    /// It lasts until the first of these. There is at least one.
    pub ends: Vec<PhaseEnd>,
    /// The values after one or more trips. None reads a variable that an earlier one sets.
    pub updates: Vec<(Var, Polynomial)>,
}

/// A guard that holds at first and, once it has failed, never holds again.
#[derive(Clone)]
pub struct PhaseEnd {
    pub guard: Polynomial,
    /// For how many trips it holds, if it is linear. Otherwise that is found by bisection.
    pub trips: Option<Polynomial>,
}

impl PhaseEnd {
    /// About how many plain trips take as long as counting these does, unless that is next to none.
    pub fn cost_in_trips(&self) -> Option<u32> {
        match &self.trips {
            None => Some(200),
            Some(count) => {
                count.divisors().any(|divisor| divisor.as_constant().is_none()).then_some(4)
            }
        }
    }
}

/// The closed forms of the variables and guards when one path is repeated.
pub struct Recurrences {
    /// When the path is taken for the first time.
    start: Path,
    /// The path's guards after some trips.
    pub guards: Vec<Polynomial>,
    updates: Vec<(Var, Polynomial)>,
}

impl Recurrences {
    /// Solves variables that each trip adds to or overwrites, in order of dependence.
    pub fn of(path: &Path) -> Result<Option<Self>, Unsolvable> {
        let mut unsolved = path.values.clone();
        unsolved.retain(|variable, value| *value != Polynomial::from(*variable));
        let mut solved = Path::default();
        let mut start = Path::default().assuming_all(&path.guards);
        let mut updates = Vec::new();

        while !unsolved.is_empty() {
            let variable = independent(&unsolved).ok_or(Unsolvable)?;
            let (old, new) =
                (Polynomial::from(variable), unsolved.remove(&variable).ok_or(Unsolvable)?);
            let value = if new.mentions_variable(variable) {
                let increment = &new - &old;
                if increment.mentions_variable(variable) {
                    return Err(Unsolvable);
                }
                &old + &solved.evaluate(&increment, None)?.summed_over_trips()?
            } else {
                let last_trip = Polynomial::from(Atom::Trips).plus(-1);
                let value = solved.evaluate(&new, None)?.after_trips(&last_trip)?;
                // The closed form holds from the second trip. If the first reads the old value, the
                // phase may start only when that is what the closed form gives for 0 trips.
                if path
                    .guards
                    .iter()
                    .chain(path.values.values())
                    .any(|other| other.mentions_variable(variable))
                {
                    let gap = &old - &value.differences()?[0];
                    start = start.and_then(|start| start.assuming_all([&gap, &-&gap]));
                }
                value
            };
            solved.values.insert(variable, value.clone());
            updates.push((variable, value));
        }
        updates.reverse();
        let guards = path
            .guards
            .iter()
            .map(|guard| solved.evaluate(guard, None))
            .collect::<Result<_, _>>()?;
        Ok(start.map(|start| Self { start, guards, updates }))
    }

    pub fn update_of(&self, variable: Var) -> Option<&Polynomial> {
        self.updates.iter().find(|(updated, _)| *updated == variable).map(|(_, value)| value)
    }

    pub fn updated(&self) -> impl Iterator<Item = Var> {
        self.updates.iter().map(|(variable, _)| *variable)
    }

    /// One phase for each way the guards may rise or fall, and whether those cover every case in
    /// which `path` is taken. A path that never ends has no phase.
    pub fn phases(self, path: &Path) -> Result<(Vec<Phase>, bool), Unsolvable> {
        let mut complete = self.start.guards.len() == path.guards.len();
        let mut cases = vec![(self.start, Vec::new())];
        for guard in &self.guards {
            let differences = guard.differences()?;
            complete &= differences.len() <= 2;
            cases = cases
                .into_iter()
                .flat_map(|(start, ends)| split(guard, &differences, start, ends))
                .collect();
            if cases.len() > MAX_PHASES_OF_A_PATH {
                return Err(Unsolvable);
            }
        }
        complete &= cases.iter().all(|(_, ends)| !ends.is_empty());
        let ending = cases.into_iter().filter(|(_, ends)| !ends.is_empty());
        let phases = ending.map(|(start, ends)| Phase {
            guards: start.guards,
            ends,
            updates: self.updates.clone(),
        });
        Ok((phases.collect(), complete))
    }
}

/// A variable whose new value reads no other that is still unsolved.
fn independent(unsolved: &BTreeMap<Var, Polynomial>) -> Option<Var> {
    let reads_another = |variable: Var, value: &Polynomial| {
        unsolved.keys().any(|&other| other != variable && value.mentions_variable(other))
    };
    unsolved
        .iter()
        .find(|(variable, value)| !reads_another(**variable, value))
        .map(|(variable, _)| *variable)
}

/// Splits a case by whether `guard` never falls, or is bound to fail.
fn split(
    guard: &Polynomial,
    differences: &[Polynomial],
    start: Path,
    ends: Vec<PhaseEnd>,
) -> Vec<(Path, Vec<PhaseEnd>)> {
    let [first, changes @ .., highest] = differences else { return vec![(start, ends)] };
    let mut cases = Vec::new();
    if let Some(rising) = start.clone().assuming_all(&differences[1..]) {
        cases.push((rising, ends.clone()));
    }
    // A concave guard may rise at first, but once it is below 0 it stays there.
    let fall = -highest;
    let concave: Vec<_> =
        changes.iter().skip(1).map(|change| -change).chain([fall.plus(-1)]).collect();
    if let Some(falling) = start.assuming_all(&concave) {
        let trips = changes
            .is_empty()
            .then(|| Polynomial::division(Arithmetic::Divide, first.clone(), fall, true).plus(1));
        cases.push((falling, [ends, vec![PhaseEnd { guard: guard.clone(), trips }]].concat()));
    }
    cases
}

/// All the phases of one loop.
pub struct Solution {
    pub phases: Vec<Phase>,
    /// Whether some phase applies whenever the loop's condition holds.
    pub complete: bool,
    /// Whether the condition is false after any phase.
    pub ends_in_one_phase: bool,
    /// Guards that the condition alone ensures.
    pub implied: Vec<Polynomial>,
    /// If the formula is slow, guards that hold only when the loop is long enough to repay it.
    pub is_long: Vec<Polynomial>,
    /// The variables that hold fuel, and where the loop checks each.
    pub fuel: Vec<(Var, Span)>,
    /// The results that are not held to the limit on bits.
    pub unlimited: Vec<Var>,
}
