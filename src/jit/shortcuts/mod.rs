//! Runs the rest of a long counted loop some faster way than trip by trip on one thread.
//!
//! A shortcut only moves the variables on to a later trip, and native code resumes at the loop's head.
//! So one that meets anything unusual, such as an error, stops short and leaves that to native code.
//! So does one that is losing against its [`budget`].

mod budget;
pub mod place;
mod recurrences;
pub mod runner;
mod sharing;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::journal::Journal;
use super::runtime::Runtime;
use crate::base::outcome::Cause;
use crate::base::source::abridged;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Point, Stmt};
use crate::compiler::loops::counted::CountedLoop;
use crate::compiler::loops::dependence::Independence;
use crate::compiler::loops::recurrences::Recurrence;
use crate::compiler::parameters::{RETRY_FACTOR, Tuning};
use crate::compiler::passes::Pass;
use budget::{Budget, Credit};
use place::LoopPlace;
use recurrences::pace::{Pacer, PacingCode};
use recurrences::problem::Problem;
use sharing::{SharedLoop, Team};

/// A threshold that no distance passes, since native code compares them without sign.
pub const NEVER: u64 = u64::MAX;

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

struct Attempt {
    has_moved: bool,
    has_finished: bool,
    /// The distance up to which another would be of no use.
    threshold: u64,
}

impl Shortcuts {
    pub fn new(tuning: &Tuning) -> Self {
        let credit = Credit::new(tuning.shortcut_allowance);
        Self { team: Team::default(), credit, histories: FxHashMap::default() }
    }

    /// Arrays have been widened, so the code for slices is out of date, and may have failed only for that.
    pub fn forget(&mut self) {
        self.team.forget();
        self.histories.clear();
    }

    /// Returns whether the loop has moved on. Either way, its threshold is then such that it will not
    /// leave again at once.
    pub fn take(
        &mut self,
        place: &LoopPlace<'_>,
        runtime: &mut Runtime<'_>,
    ) -> Result<bool, Cause> {
        let LoopPlace { executable, ir, point, .. } = *place;
        let (settings, summary) = (&executable.pipeline.settings, ir.summary(point));
        let Some(counted) = &summary.counted else { return Ok(false) };
        let shortcuts = [
            summary.recurrence_under(settings).map(Shortcut::Solving),
            place.independence().map(Shortcut::Sharing),
        ];
        // Each thread has a copy of the variables, and a solver has one for each unknown.
        let bytes = runtime.frame.bytes_of(&ir.unit, |variable| summary.trip.needs(variable));
        let (mut threshold, mut has_moved) = (NEVER, false);
        for shortcut in shortcuts.into_iter().flatten() {
            if runtime.reserve(bytes * (3 + settings.threads())).is_err() {
                break;
            }
            let attempt = self.attempt(shortcut, place, counted, runtime)?;
            threshold = threshold.min(attempt.threshold);
            has_moved |= attempt.has_moved;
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
        let LoopPlace { executable, ir, point, limits, host, .. } = *place;
        let (unit, summary, tuning) =
            (&ir.unit, ir.summary(point), &executable.pipeline.settings.tuning);
        let (whole, trip, started) = (unit.statement_at(point), &summary.trip, tuning.clock.now());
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
            && let Some(remaining) = &counted.remaining(&mut now)
            && remaining.trips > min_trips.into()
        {
            let budget = &mut Budget::new(
                &self.credit,
                history.unpaid_trips,
                &tuning.clock,
                started,
                &remaining.trips,
            );
            let ended = match shortcut {
                Shortcut::Solving(recurrence) => {
                    let reductions =
                        summary.independence.as_ref().map_or(&[][..], |found| &found.reductions);
                    let problem =
                        &Problem { unit, whole, trip, counted, recurrence, reductions, tuning };
                    let (code, stop) = (&mut history.pacing, runtime.stop);
                    let mut pacer =
                        Pacer { budget, code, problem, whole: executable, host, limits, stop };
                    recurrences::solve(problem, &mut now, runtime, &mut pacer)
                }
                Shortcut::Sharing(independence) => {
                    let shared = SharedLoop { place, counted, independence, remaining };
                    self.team.share(&shared, &mut now, runtime, budget);
                    Ok(())
                }
            };
            let left = counted.remaining(&mut now).map(|left| left.trips).unwrap_or_default();
            report(
                &executable.journal,
                shortcut,
                whole,
                [&remaining.trips, &left],
                ended.is_err(),
                budget,
            );
            ended?;
            // What a solver leaves is the last trip, or less than a period.
            has_finished = left * 2 <= remaining.trips;
            // So short a loop was not worth leaving native code for.
            let is_brief = matches!(shortcut, Shortcut::Sharing(_))
                && tuning.clock.since(started) < tuning.slice_time;
            if is_brief || !has_finished || budget.has_lost() {
                history.retry_beyond = distance * RETRY_FACTOR;
            }
            history.unpaid_trips = self.credit.settle(budget);
        }
        let after = counted.distance(&mut now);
        let threshold = match &after {
            Some(after) if !counted.has_overshot(&mut now) => {
                after.max(&history.retry_beyond).try_into().unwrap_or(NEVER)
            }
            _ => NEVER,
        };
        let has_moved = after != before;
        if has_moved {
            runtime.frame.write(unit, now.values, |variable| trip.writes(variable));
        }
        Ok(Attempt { has_moved, has_finished, threshold })
    }
}

/// Tells the journal of a shortcut that began with some trips to go, and has `left` these.
fn report(
    journal: &Journal,
    shortcut: Shortcut<'_>,
    whole: &Stmt,
    [trips, left]: [&IBig; 2],
    has_failed: bool,
    budget: &Budget,
) {
    let pass = match shortcut {
        Shortcut::Solving(recurrence) => recurrence.method.pass(),
        Shortcut::Sharing(_) => Pass::Share,
    };
    let made = if budget.has_made_trips { trips - left } else { IBig::ZERO };
    let has_acted = has_failed || made > IBig::ZERO;
    if has_acted && pass != Pass::Share {
        // An inlined routine's text is elsewhere, so each statement is listed.
        let solved = &mut journal.usage().solved;
        for_each_statement(std::slice::from_ref(whole), &mut |stmt| _ = solved.insert(stmt.span));
    }
    journal.note(whole.span, has_acted.then_some(pass), || {
        let [made, trips] = [&made, trips].map(|count| abridged(&count.to_string(), 40));
        let ending = match has_failed {
            true => ", and reached a limit",
            false if budget.has_lost() => ", and was slower than native code",
            false => "",
        };
        let verb = if pass == Pass::Share { "shared" } else { "solved" };
        format!("shortcut: {verb} {made} of {trips} trips{ending}")
    });
}
