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
use crate::compiler::passes::Pass;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::profile::{Leaning, Profile};
use crate::jit::executable::Executable;
use crate::jit::journal::Journal;
use crate::jit::runtime::heap::Heap;
use crate::jit::shortcuts::place::LoopPlace;
use crate::jit::tiering::Tiering;
use crate::jit::tiering::race::Race;

pub const MAX_ENTRANTS: usize = 3;

pub struct SliceCode {
    pub slice: Slice,
    /// That of the slice as it is, with its profile. Each entrant's is made from this.
    pipeline: Pipeline,
    /// By variable: what any slice may start with.
    ranges: Vec<Range>,
    /// The first thread that needs one compiles it.
    entrants: Vec<(Entrant, OnceLock<Option<Executable>>)>,
    race: Mutex<Race>,
}

enum Entrant {
    Plain(Leaning),
    Interleaved(Box<Unit>, Profile),
}

impl SliceCode {
    /// Profiles a slice of a loop that has these `values` and this many `trips` to go.
    pub fn new(
        slice: Slice,
        origin: &LoopPlace<'_>,
        merger: &Merger<'_>,
        values: &[IBig],
        trips: u64,
        heap: &Heap,
    ) -> Self {
        let whole = &origin.executable.pipeline;
        let start = |trips| {
            merger.start(&slice, values, trips).iter().map(Range::exactly).collect::<Vec<_>>()
        };
        let (first, last, typical) =
            (start(0..1), start(trips - 1..trips), start(trips / 2..trips));
        let mut ranges: Vec<_> =
            first.into_iter().zip(last).map(|(first, last)| first.hull(last)).collect();
        merger
            .moving_starts()
            .for_each(|variable| ranges[variable.index()] = ranges[variable.index()].rounded());
        let profile = sample(&slice.unit, &ranges, &typical, whole, heap);

        let mut pipeline =
            whole.for_slice(&slice.unit, &origin.ir.unit, Some(profile.clone()), &heap.layouts);
        pipeline.bets.clone_from(origin.bets);
        let ir = pipeline.optimised(0);
        let assumptions =
            Tiering::start(&pipeline, 0).first_assumptions(|variable| ranges[variable.index()]);
        let leanings = 1 + usize::from(pipeline.has_doubts(ir, &assumptions));
        let plain = Leaning::BOTH.into_iter().take(leanings).map(Entrant::Plain);
        let interleaved = origin.may_interleave().then(|| interleave::interleave(ir, &profile));
        let with_profile = |unit: Unit| {
            let profile = sample(&unit, &ranges, &typical, whole, heap);
            Entrant::Interleaved(unit.into(), profile)
        };
        let entrants = plain.chain(interleaved.flatten().map(with_profile));
        let entrants: Vec<_> = entrants.map(|entrant| (entrant, OnceLock::new())).collect();
        let race = Mutex::new(Race::new(entrants.len(), &whole.settings.tuning));
        Self { slice, pipeline, ranges, entrants, race }
    }

    /// The entrant for the next slice and its code, unless the compiler has failed.
    pub fn next(&self, whole: &Executable) -> Option<(usize, &Executable)> {
        let index = lock(&self.race).next();
        let (entrant, code) = &self.entrants[index];
        Some((index, code.get_or_init(|| self.compile(entrant, whole)).as_ref()?))
    }

    fn compile(&self, entrant: &Entrant, whole: &Executable) -> Option<Executable> {
        let (plain, mut ranges) = (&self.slice.unit, self.ranges.clone());
        let point = plain.body[0].point;
        let (unit, profile, reason) = match entrant {
            Entrant::Plain(leaning) => (
                plain,
                self.pipeline.profile.as_ref()?.leaning(point, *leaning),
                "its trips are independent",
            ),
            Entrant::Interleaved(unit, profile) => {
                ranges.resize(unit.cells.len(), Range::between(0, 0));

                // A mispredicted branch would throw away the work of both trips.
                let profile = profile.leaning(point, Leaning::ToSelect);
                (&**unit, profile, "two of its trips can be interleaved")
            }
        };
        whole
            .for_slice(
                self.pipeline.for_slice(
                    unit,
                    plain,
                    Some(profile),
                    &lock(&self.pipeline.layouts).clone(),
                ),
                &ranges,
                reason,
            )
            .ok()
    }

    pub fn record(&self, entrant: usize, time: Duration, trips: u64, journal: &Journal) {
        let mut race = lock(&self.race);
        let was_open = race.winner().is_none() && self.entrants.len() > 1;
        race.record(entrant, time, trips);
        if let Some(winner) = race.winner().filter(|_| was_open) {
            let name = match self.entrants[winner].0 {
                Entrant::Plain(leaning) => leaning.name(),
                Entrant::Interleaved(..) => "interleaving",
            };
            let has_leanings = matches!(self.entrants[1].0, Entrant::Plain(_));
            journal.note(self.slice.unit.body[0].span, has_leanings.then_some(Pass::Race), || {
                format!("race: won by {name}")
            });
        }
    }
}

/// `unit` may have more variables than there are `ranges`, which then start at 0.
fn sample(
    unit: &Unit,
    ranges: &[Range],
    start: &[Range],
    whole: &Pipeline,
    heap: &Heap,
) -> Profile {
    let [ranges, start] = [ranges, start].map(|known| {
        let mut all = known.to_vec();
        all.resize(unit.cells.len(), Range::between(0, 0));
        all
    });
    let mut profile = Profile::new(unit, &ranges);
    profile.sample(&unit.body, &start, heap, whole.settings.tuning.sample_steps);
    profile
}
