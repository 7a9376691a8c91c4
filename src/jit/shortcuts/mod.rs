//! Runs the rest of a long counted loop some faster way than trip by trip on one thread.
//!
//! A shortcut only moves the variables on to a later trip, and native code resumes at the loop's head.
//! So one that meets anything unusual, such as an error, stops short and leaves that to native code.
//! So does one that is losing against its [budget](super::budget).

mod budget;
mod recurrences;
pub mod runner;
mod sharing;

use std::time::Instant;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::executable::Executable;
use super::runtime::Runtime;
use crate::base::limits::Limits;
use crate::base::outcome::Cause;
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::ir::Point;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::loops::counted::CountedLoop;
use crate::compiler::loops::dependence::Independence;
use crate::compiler::loops::interleave;
use crate::compiler::loops::recurrences::Recurrence;
use crate::compiler::loops::summary::Summary;
use crate::compiler::settings::{Opt, Tuning};
use budget::{Budget, Credit};
use recurrences::pace::{Pacer, PacingCode};
use recurrences::problem::Problem;
use runner::Host;
use sharing::{SharedLoop, Team};

/// A loop at whose head a run has stopped.
#[derive(Clone, Copy)]
pub struct LoopPlace<'a> {
    pub executable: &'a Executable,
    pub ir: &'a AnalysedUnit,
    pub point: Point,
    pub limits: &'a Limits,
    pub host: &'a dyn Host,
    /// Whether the run has been in optimised code for long enough to start threads.
    pub is_hot: bool,
}

/// A threshold that no distance passes, since native code compares them without sign.
pub const NEVER: u64 = u64::MAX;
/// A shortcut that did not pay is tried again only when the loop is this many times as long.
const RETRY_FACTOR: u32 = 4;

#[derive(Clone, Copy)]
enum Shortcut<'a> {
    Solving(&'a Recurrence),
    Sharing(&'a Independence),
}

/// How one shortcut has fared on one loop.
#[derive(Default)]
struct History {
    /// It is not taken unless the counter is further than this from its bound.
    retry_beyond: IBig,
    unpaid_trips: f64,
    pacing: Option<PacingCode>,
}

/// What one run keeps between shortcuts.
pub struct Shortcuts {
    team: Team,
    credit: Credit,
    /// By unit and loop: of solving, and of sharing.
    histories: FxHashMap<(usize, Point), [History; 2]>,
}

/// How far the counter was from its bound before an attempt and after it, where that is known.
struct Attempt {
    before: Option<IBig>,
    after: Option<IBig>,
    has_finished: bool,
    /// The distance up to which another would be of no use.
    threshold: u64,
}

impl Shortcuts {
    pub fn new(tuning: &Tuning) -> Self {
        let credit = Credit::new(tuning.shortcut_allowance);
        Self { team: Team::default(), credit, histories: FxHashMap::default() }
    }

    /// Returns whether the loop has moved on. Either way, its threshold is then such that it will not
    /// leave again at once.
    pub fn take(
        &mut self,
        place: &LoopPlace<'_>,
        runtime: &mut Runtime<'_>,
    ) -> Result<bool, Cause> {
        let LoopPlace { executable, ir, point, is_hot, .. } = *place;
        let (settings, whole) = (&executable.pipeline.settings, ir.unit.statement_at(point));
        let Summary { trip, counted, independence, recurrence } = ir.summary(point);
        let Some(counted) = counted.as_ref().filter(|_| settings.opt == Opt::Speed) else {
            return Ok(false);
        };
        let may_share = is_hot && (settings.threads() > 1 || interleave::may_apply(ir, whole));
        let shortcuts = [
            recurrence.as_ref().map(Shortcut::Solving),
            independence.as_ref().ok().filter(|_| may_share).map(Shortcut::Sharing),
        ];
        // Each thread has a copy of the variables, and a solver has one for each unknown.
        let bytes = runtime.frame.bytes_of(&ir.unit, |variable| trip.needs(variable));
        let (mut threshold, mut has_moved) = (NEVER, false);
        for shortcut in shortcuts.into_iter().flatten() {
            if runtime.reserve(bytes * (3 + settings.threads())).is_err() {
                break;
            }
            let attempt = self.attempt(shortcut, place, counted, runtime)?;
            threshold = threshold.min(attempt.threshold);
            has_moved |= attempt.after != attempt.before;
            if attempt.has_finished {
                break;
            }
        }
        runtime.frame[ir.threshold(point)].set_word(threshold as i64);
        Ok(has_moved)
    }

    fn attempt(
        &mut self,
        shortcut: Shortcut<'_>,
        place: &LoopPlace<'_>,
        counted: &CountedLoop,
        runtime: &mut Runtime<'_>,
    ) -> Result<Attempt, Cause> {
        let (LoopPlace { executable, ir, point, limits, host, .. }, started) =
            (*place, Instant::now());
        let Summary { trip, independence, .. } = ir.summary(point);
        let (unit, tuning) = (&ir.unit, &executable.pipeline.settings.tuning);
        let [solving, sharing] = self.histories.entry((unit.index, point)).or_default();
        let (history, min_trips) = match shortcut {
            Shortcut::Solving(recurrence) => (solving, recurrence.min_trips(tuning)),
            Shortcut::Sharing(_) => (sharing, 1),
        };
        let mut now = Interpreter {
            domain: Exact { max_bits: limits.max_int_bits },
            values: runtime.frame.read(unit, |variable| trip.needs(variable)),
        };
        let (before, mut has_finished) = (counted.distance(&mut now), false);
        if let Some(distance) = before.as_ref().filter(|distance| **distance > history.retry_beyond)
            && let Some(remaining) = counted.remaining(&mut now)
            && remaining.trips > min_trips.into()
        {
            let whole = unit.statement_at(point);
            let mut budget =
                Budget::new(&self.credit, history.unpaid_trips, started, &remaining.trips);
            let is_brief = match shortcut {
                Shortcut::Solving(recurrence) => {
                    let reductions =
                        independence.as_ref().map_or(&[][..], |found| &found.reductions);
                    let problem =
                        Problem { unit, whole, trip, counted, recurrence, reductions, tuning };
                    let mut pacer = Pacer {
                        budget: &mut budget,
                        code: &mut history.pacing,
                        problem: &problem,
                        pipeline: &executable.pipeline,
                        host,
                        limits,
                        stop: runtime.stop,
                    };
                    recurrences::solve(&problem, &mut now, runtime, &mut pacer).map(|()| false)?
                }
                Shortcut::Sharing(independence) => {
                    let shared = SharedLoop {
                        executable,
                        unit,
                        whole,
                        counted,
                        independence,
                        remaining: &remaining,
                        limits,
                        host,
                    };
                    self.team.share(&shared, &mut now, runtime.stop, &mut budget);
                    // So short a loop was not worth leaving native code for.
                    started.elapsed() < tuning.slice_time
                }
            };
            // What a solver leaves is the last trip, or less than a period.
            has_finished = counted.distance(&mut now).is_some_and(|left| left * 2 <= *distance);
            if is_brief || !has_finished || budget.has_lost() {
                history.retry_beyond = distance * RETRY_FACTOR;
            }
            history.unpaid_trips = self.credit.settle(&budget);
        }
        let after = counted.distance(&mut now);
        let threshold = match &after {
            Some(after) if !counted.has_overshot(&mut now) => {
                after.max(&history.retry_beyond).try_into().unwrap_or(NEVER)
            }
            _ => NEVER,
        };
        if after != before {
            runtime.frame.write(unit, now.values, |variable| trip.writes(variable));
        }
        Ok(Attempt { before, after, has_finished, threshold })
    }
}
