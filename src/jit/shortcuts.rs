//! Runs the rest of a long counted loop some faster way than trip by trip on one thread.
//!
//! A shortcut only moves the variables on to a later trip, and native code resumes at the loop's head.
//! So one that meets anything unusual, such as an error, stops short and leaves that to native code.

use std::time::Instant;

use dashu_int::IBig;

use super::executable::Executable;
use super::runtime::Runtime;
use super::sharing::{SharedLoop, Team, Worker};
use crate::base::limits::Limits;
use crate::base::outcome::Fault;
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::interpreter::{Exact, Interpreter};
use crate::compiler::ir::Point;
use crate::compiler::optimise::interleave;

/// A loop at whose head a run has stopped.
pub struct LoopPlace<'a> {
    pub executable: &'a Executable,
    pub ir: &'a AnalysedUnit,
    pub point: Point,
    pub limits: &'a Limits,
    pub may_share: bool,
}

/// A threshold that no distance passes, since native code compares them without sign.
const NEVER: u64 = u64::MAX;

/// What one run keeps between shortcuts.
#[derive(Default)]
pub struct Shortcuts {
    team: Team,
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
        let LoopPlace { ir, point, limits, .. } = *place;
        let (cell, threads) = (ir.threshold(point), place.executable.pipeline.settings.threads());
        let threshold = runtime.frame[cell].as_word().unwrap_or_default() as u64;
        let gains_from_slices =
            || threads > 1 || interleave::may_apply(ir, ir.unit.statement_at(point));
        let independence =
            (place.may_share && gains_from_slices()).then(|| ir.independence(point).ok()).flatten();
        let Some((counted, independence)) =
            ir.counted(point).zip(independence).filter(|_| threshold != NEVER)
        else {
            return Ok(false);
        };
        runtime.frame[cell].set_word(NEVER as i64);
        if runtime.reserve(runtime.frame.bytes_of(&ir.unit) * (2 + threads)).is_err() {
            return Ok(false);
        }
        let mut now = Interpreter {
            domain: Exact { max_bits: limits.max_int_bits },
            values: runtime.frame.read(&ir.unit),
        };
        let before = counted.distance(&mut now);
        let (started, remaining) = (Instant::now(), counted.remaining(&mut now));
        let trips = remaining.as_ref().map_or(IBig::ZERO, |remaining| {
            let shared = SharedLoop {
                executable: place.executable,
                unit: &ir.unit,
                whole: ir.unit.statement_at(point),
                counted,
                independence,
                remaining,
                limits,
            };
            self.team.share(&shared, &mut now, runtime.stop, worker)
        });
        let least = match remaining {
            Some(remaining) if trips < remaining.trips && remaining.trips > IBig::ONE => None,
            // So short a loop was not worth leaving native code for.
            Some(_) if started.elapsed() < place.executable.pipeline.settings.tuning.slice_time => {
                before.map(|distance| distance * 4)
            }
            _ => counted.distance(&mut now),
        };
        let least = least
            .filter(|_| !counted.has_overshot(&mut now))
            .map_or(NEVER, |distance| distance.max(IBig::ZERO).try_into().unwrap_or(NEVER));
        runtime.frame[cell].set_word(threshold.max(least) as i64);
        runtime.frame.write(&ir.unit, now.values);
        Ok(!trips.is_zero())
    }
}
