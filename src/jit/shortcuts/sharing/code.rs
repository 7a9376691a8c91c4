//! The machine code for the slices of one loop, in each of the versions that race to run them.

use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use dashu_int::IBig;

use super::merge::Merger;
use crate::base::sync::lock;
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::unit::Unit;
use crate::compiler::loops::interleave;
use crate::compiler::loops::slice::Slice;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::profile::{Leaning, Profile};
use crate::jit::executable::Executable;
use crate::jit::tiering;
use crate::jit::tiering::race::Race;

pub const MAX_ENTRANTS: usize = 3;

pub struct SliceCode {
    pub slice: Slice,
    /// By variable: what any slice may start with, and what one in the middle does.
    ranges: Vec<Range>,
    typical: Vec<Range>,
    profile: Profile,
    /// The first thread that needs one compiles it.
    entrants: Vec<(Entrant, OnceLock<Option<Executable>>)>,
    race: Mutex<Race>,
}

enum Entrant {
    Plain(Leaning),
    Interleaved(Unit),
}

impl SliceCode {
    /// Profiles the slice, for a loop that has these `values` and this many `trips` to go.
    pub fn new(
        slice: Slice,
        whole: &Pipeline,
        merger: &Merger<'_>,
        values: &[IBig],
        trips: u64,
    ) -> Self {
        let start = |trips| {
            merger.start(&slice, values, trips).iter().map(Range::exactly).collect::<Vec<_>>()
        };
        let mut ranges: Vec<_> = start(0..1)
            .into_iter()
            .zip(start(trips - 1..trips))
            .map(|(first, last)| first.hull(last))
            .collect();
        merger
            .moving_starts()
            .for_each(|variable| ranges[variable.index()] = ranges[variable.index()].rounded());
        let typical = start(trips / 2..trips);
        let profile = sample(&slice.unit, &ranges, &typical, whole);

        let pipeline = whole.for_slice(&slice.unit, Some(profile.clone()));
        let has_doubts = pipeline
            .has_doubts(pipeline.optimised(0), &tiering::slice_assumptions(&pipeline, &ranges));
        let plain = Leaning::BOTH.into_iter().take(1 + usize::from(has_doubts)).map(Entrant::Plain);
        let interleaved =
            interleave::interleave(pipeline.optimised(0), &profile).map(Entrant::Interleaved);
        let entrants: Vec<_> =
            plain.chain(interleaved).map(|entrant| (entrant, OnceLock::new())).collect();
        let race = Mutex::new(Race::new(entrants.len(), &whole.settings.tuning));
        Self { slice, ranges, typical, profile, entrants, race }
    }

    /// The entrant for the next slice and its code, unless the compiler has failed.
    pub fn next(&self, whole: &Pipeline) -> Option<(usize, &Executable)> {
        let index = lock(&self.race).next();
        let (entrant, code) = &self.entrants[index];
        Some((index, code.get_or_init(|| self.compile(entrant, whole)).as_ref()?))
    }

    fn compile(&self, entrant: &Entrant, whole: &Pipeline) -> Option<Executable> {
        let (mut ranges, mut typical) = (self.ranges.clone(), self.typical.clone());
        let (unit, profile) = match entrant {
            Entrant::Plain(leaning) => {
                (&self.slice.unit, self.profile.leaning(self.slice.unit.body[0].point, *leaning))
            }
            Entrant::Interleaved(unit) => {
                [&mut ranges, &mut typical]
                    .into_iter()
                    .for_each(|ranges| ranges.resize(unit.cells.len(), Range::between(0, 0)));
                // A mispredicted branch would throw away the work of both trips.
                (
                    unit,
                    sample(unit, &ranges, &typical, whole)
                        .leaning(unit.body[0].point, Leaning::ToSelect),
                )
            }
        };
        Executable::for_slice(whole.for_slice(unit, Some(profile)), &ranges).ok()
    }

    pub fn record(&self, entrant: usize, time: Duration, trips: u64) {
        lock(&self.race).record(entrant, time, trips);
    }
}

fn sample(unit: &Unit, ranges: &[Range], start: &[Range], whole: &Pipeline) -> Profile {
    let mut profile = Profile::new(unit, ranges);
    profile.sample(&unit.body, start, whole.settings.tuning.sample_steps);
    profile
}
