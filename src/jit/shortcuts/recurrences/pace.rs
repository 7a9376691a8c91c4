//! Holds a solver to its budget. When the run's credit is used up, this times a few native trips.
//!
//! They run on a copy of the variables, and their results are thrown away.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::problem::Problem;
use crate::base::limits::Limits;
use crate::base::stop::StopFlag;
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::loops::slice::Slice;
use crate::compiler::parameters::{PACING_SHARE, PACING_TIME};
use crate::jit::executable::Executable;
use crate::jit::runtime::heap::{Heap, Parts};
use crate::jit::shortcuts::budget::Budget;
use crate::jit::shortcuts::runner::Host;

/// The pace, in seconds, of a loop that could not be timed. Its solver is left to finish.
const UNKNOWN_PACE: f64 = 1e9;

/// The loop alone, as machine code.
pub struct PacingCode {
    slice: Slice,
    executable: Executable,
}

pub struct Pacer<'a> {
    pub budget: &'a mut Budget,
    /// It is compiled when first needed.
    pub code: &'a mut Option<PacingCode>,
    pub problem: &'a Problem<'a>,
    pub whole: &'a Executable,
    pub host: &'a dyn Host,
    pub limits: &'a Limits,
    pub stop: &'a StopFlag,
}

impl Pacer<'_> {
    /// Whether the solver should go on from `now`. Native code slows down as its numbers grow, so the
    /// solver says by how many bits it knows that they do.
    pub fn goes_on(&mut self, now: &Interpreter<Exact>, growth: u64) -> bool {
        if !self.budget.is_losing() {
            return true;
        }
        let pace = self.measure(now, growth).unwrap_or(UNKNOWN_PACE);
        self.budget.set_pace(pace.max(self.budget.pace()));
        !self.budget.is_losing()
    }

    fn measure(&mut self, now: &Interpreter<Exact>, growth: u64) -> Option<f64> {
        let Problem { trip, counted, .. } = self.problem;
        let mut start = Interpreter { domain: now.domain, values: now.values.clone() };
        let remaining = counted.remaining(&mut start)?;
        for variable in trip.carried.iter().filter(|found| !counted.is_induction(**found)) {
            let value = &mut start.values[variable.index()];
            *value = (((&*value).abs() + 1) << usize::try_from(growth).ok()?) - 1;
        }
        if self.code.is_none() {
            let (code, time) = self.problem.tuning.clock.time(|| self.compile(&start.values));
            *self.code = code;
            self.budget.excuse(time);
        }
        let PacingCode { slice, executable } = self.code.as_ref()?;
        let (mut run, mut trips) =
            (self.host.runner(executable, self.limits, self.stop, Heap::default()), 1_u32);
        loop {
            let values = slice.start(start.values.clone(), &remaining, 0..trips.into());
            let finished = run(values, &mut Parts::default())?;
            self.budget.excuse(finished.compiling);
            if finished.running >= PACING_TIME || &remaining.trips / PACING_SHARE <= trips.into() {
                return Some(finished.running.as_secs_f64() / f64::from(trips));
            }
            trips = trips.checked_mul(4)?;
        }
    }

    fn compile(&self, values: &[IBig]) -> Option<PacingCode> {
        let Problem { unit, whole, trip, counted, .. } = self.problem;
        let slice = Slice::keeping(unit, whole, counted, &trip.carried);
        let mut ranges: Vec<_> = values.iter().map(Range::exactly).collect();
        ranges.push(ranges[counted.counter().index()]);
        for variable in trip.carried.iter().chain([&slice.end]) {
            ranges[variable.index()] = ranges[variable.index()].width().range();
        }
        let mut pipeline =
            self.whole.pipeline.for_slice(&slice.unit, unit, None, &Default::default());
        pipeline.settings.tuning.min_solved_trips = u32::MAX;
        let executable =
            self.whole.for_slice(pipeline, &ranges, "a solver is to be timed against it");
        Some(PacingCode { executable: executable.ok()?, slice })
    }
}
