//! The machine code for the slices of one loop, in two versions if they are to race.

use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use dashu_int::IBig;

use super::merge::Merger;
use crate::base::sync::lock;
use crate::compiler::analysis::range::Range;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::profile::{Leaning, Profile};
use crate::compiler::slice::Slice;
use crate::jit::executable::Executable;
use crate::jit::race::Race;
use crate::jit::tiering;

pub struct SliceCode {
    pub slice: Slice,
    profile: Profile,
    /// By variable: what any slice may start with.
    ranges: Vec<Range>,
    race: Option<Mutex<Race>>,
    /// By leaning. The first thread that needs one compiles it.
    executables: [OnceLock<Option<Executable>>; 2],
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
        let (mut profile, tuning) = (Profile::new(&slice.unit, &ranges), &whole.settings.tuning);
        // The middle is the most typical part.
        profile.sample(&slice.unit.body, &start(trips / 2..trips), tuning.sample_steps);
        let pipeline = whole.for_slice(&slice.unit, profile.clone());
        let has_doubts = pipeline
            .has_doubts(pipeline.optimised(0), &tiering::slice_assumptions(&pipeline, &ranges));
        Self {
            slice,
            profile,
            ranges,
            race: has_doubts.then(|| Mutex::new(Race::new(tuning))),
            executables: Default::default(),
        }
    }

    /// The version for the next slice, unless the compiler has failed.
    pub fn next(&self, whole: &Pipeline) -> Option<(Leaning, &Executable)> {
        let (leaning, unit) = (
            self.race.as_ref().map_or(Leaning::ToBranch, |race| lock(race).next()),
            &self.slice.unit,
        );
        let compile = || {
            Executable::for_slice(
                whole.for_slice(unit, self.profile.leaning(unit.body[0].point, leaning)),
                &self.ranges,
            )
            .ok()
        };
        Some((leaning, self.executables[leaning as usize].get_or_init(compile).as_ref()?))
    }

    pub fn record(&self, leaning: Leaning, time: Duration, trips: u64) {
        self.race.iter().for_each(|race| _ = lock(race).record(leaning, time, trips));
    }
}
