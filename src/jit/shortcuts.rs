//! Runs the rest of a long counted loop some faster way than trip by trip on one thread.
//!
//! A shortcut only moves the variables on to a later trip, and native code resumes at the loop's head.
//! So one that meets anything unusual, such as an error, stops short and leaves that to native code.

use std::time::Instant;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::executable::Executable;
use super::recurrences;
use super::recurrences::problem::Problem;
use super::runtime::Runtime;
use super::sharing::{SharedLoop, Team, Worker};
use crate::base::limits::Limits;
use crate::base::outcome::{Cause, Fault};
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::interpreter::{Exact, Interpreter};
use crate::compiler::ir::Point;
use crate::compiler::optimise::interleave;
use crate::compiler::settings::Opt;

/// A loop at whose head a run has stopped.
pub struct LoopPlace<'a> {
    pub executable: &'a Executable,
    pub ir: &'a AnalysedUnit,
    pub point: Point,
    pub limits: &'a Limits,
    /// Whether the run has been in optimised code for long enough to start threads.
    pub is_hot: bool,
}

/// A threshold that no distance passes, since native code compares them without sign.
const NEVER: u64 = u64::MAX;

/// What one run keeps between shortcuts.
#[derive(Default)]
pub struct Shortcuts {
    team: Team,
    /// The loops, each with its unit, on which solving or sharing has stopped short.
    unsolved: FxHashSet<(usize, Point)>,
    unshared: FxHashSet<(usize, Point)>,
}

impl Shortcuts {
    /// Returns whether the loop has moved on. Either way, its threshold is then such that it will not
    /// leave again at once.
    pub fn take(
        &mut self,
        place: &LoopPlace<'_>,
        runtime: &mut Runtime<'_>,
        worker: &Worker<'_>,
    ) -> Result<bool, Fault> {
        let LoopPlace { executable, ir, point, limits, is_hot } = *place;
        let (settings, whole, key) =
            (&executable.pipeline.settings, ir.unit.statement_at(point), (ir.unit.index, point));
        let Some(counted) = ir.counted(point).filter(|_| settings.opt == Opt::Speed) else {
            return Ok(false);
        };
        let recurrence = ir.recurrence(point).filter(|_| !self.unsolved.contains(&key));
        let may_share = is_hot
            && !self.unshared.contains(&key)
            && (settings.threads() > 1 || interleave::may_apply(ir, whole));
        let independence = may_share.then(|| ir.independence(point).ok()).flatten();
        let cell = ir.threshold(point);
        let threshold = runtime.frame[cell].as_word().unwrap_or_default() as u64;
        runtime.frame[cell].set_word(NEVER as i64);
        // Each thread has a copy of the variables, and a solver has one for each unknown.
        let copies = runtime.frame.bytes_of(&ir.unit) * (3 + settings.threads());
        if (recurrence.is_none() && independence.is_none()) || runtime.reserve(copies).is_err() {
            return Ok(false);
        }

        let mut now = Interpreter {
            domain: Exact { max_bits: limits.max_int_bits },
            values: runtime.frame.read(&ir.unit),
        };
        let (before, mut least) = (counted.distance(&mut now), None);
        let is_long = |now: &mut Interpreter<Exact>, trips: u32| {
            counted.remaining(now).filter(|remaining| remaining.trips > trips.into())
        };
        if let Some(recurrence) = recurrence
            && is_long(&mut now, recurrence.min_trips(&settings.tuning)).is_some()
        {
            let reductions = ir.independence(point).map_or(&[][..], |found| &found.reductions);
            let problem = Problem {
                body: whole.blocks()[0],
                counted,
                recurrence,
                reductions,
                tuning: &settings.tuning,
            };
            let solved = recurrences::solve(&problem, &mut now, runtime);
            runtime.drivers_bytes = 0;
            solved.map_err(|cause| {
                if cause == Cause::Stopped { cause.into() } else { cause.at(whole.span) }
            })?;
            let left = counted.distance(&mut now);
            // What a solver leaves is the last trip, or less than a period.
            self.unsolved.extend(
                left.zip(before.as_ref())
                    .is_none_or(|(left, before)| left * 2 > *before)
                    .then_some(key),
            );
        } else if let Some((independence, remaining)) =
            independence.and_then(|found| Some((found, is_long(&mut now, 1)?)))
        {
            let (shared, started) = (
                SharedLoop {
                    executable,
                    unit: &ir.unit,
                    whole,
                    counted,
                    independence,
                    remaining: &remaining,
                    limits,
                },
                Instant::now(),
            );
            if self.team.share(&shared, &mut now, runtime.stop, worker) < remaining.trips {
                self.unshared.insert(key);
            } else if started.elapsed() < settings.tuning.slice_time {
                // So short a loop was not worth leaving native code for.
                least = before.as_ref().map(|distance| distance * 4);
            }
        }
        let after = counted.distance(&mut now);
        let least = least.or(after.clone()).filter(|_| !counted.has_overshot(&mut now));
        let least =
            least.map_or(NEVER, |distance| distance.max(IBig::ZERO).try_into().unwrap_or(NEVER));
        runtime.frame[cell].set_word(threshold.max(least) as i64);
        runtime.frame.write(&ir.unit, now.values);
        Ok(after != before)
    }
}
