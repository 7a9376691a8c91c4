//! The tiering policy: which code a run should use for a unit next.
//!
//! Each run keeps one state for each unit that it reaches.
//!
//! ```text
//!     a large program          only solved loops, or a            any other
//!           │                  limit of under 64 bits              program
//!           ▼                            │                            │
//!   Baseline on words ── overflow ──► Baseline, generic               │
//!           │                            │                            ▼
//!           └──────────── hot ───────────┴──────────────────────► Optimised ──┐
//!                                                                     ▲       │ overflow: widen the
//!                                                                     └───────┘ bet on that statement
//! ```
//!
//! Optimised code is also specialised to the ranges of the variables on entry. Each new version
//! assumes less than the last, and after a few nothing is assumed, so their number is bounded
//! however the values behave.
//!
//! When optimised code has run for long, the run takes a profile, and compiles versions of its own from
//! it. Two of those may race, in heats of a fraction of a millisecond.
//!
//! Those are the versions that the driver enters. A routine also has a function of its own, always
//! optimised, for optimised code to call. All runs share its bets, which widen in the same way.

pub mod race;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::runtime::frame::Frame;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Point, Var};
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::{Assumptions, Speculation, Tier, WidthBet};
use crate::compiler::profile::{Leaning, Profile};
use crate::compiler::start::{self, Start, forbids_words};
use race::Race;

/// However small the unit, Cranelift's fixed costs are those of about this many nodes.
const COMPILE_OVERHEAD: i64 = 20;

enum State {
    Baseline { is_generic: bool },
    Optimised(Speculation),
}

/// The part of a race that is being run.
struct Heat {
    race: Race,
    point: Point,
    /// By entrant.
    profiles: [Arc<Profile>; 2],
    entrant: usize,
    trips: i64,
    time: Duration,
}

pub struct Tiering<'a> {
    pipeline: &'a Pipeline,
    pub unit: usize,
    state: State,
    /// The work that baseline code may still do before optimising is the better bargain.
    pub hotness_counter: i64,
    profile: Option<Arc<Profile>>,
    /// Whether this run took the profile, so that no other could use the code made from it.
    pub has_own_profile: bool,
    failed_guards: usize,
    heat: Option<Heat>,
    /// Whether the driver has run part of a loop by a shortcut.
    pub has_taken_shortcut: bool,
}

impl<'a> Tiering<'a> {
    pub fn start(pipeline: &'a Pipeline, unit: usize) -> Self {
        let state = match start::of(pipeline, unit) {
            Start::Baseline { is_generic } => State::Baseline { is_generic },
            Start::Optimised => State::Optimised(Speculation::default()),
        };
        let nodes = COMPILE_OVERHEAD + i64::from(pipeline.lowered[unit].unit.weight());
        let cost = nodes * pipeline.settings.tuning.runs_per_compile;
        Self {
            pipeline,
            unit,
            state,
            hotness_counter: if forbids_words(pipeline) { i64::MAX } else { cost },
            profile: pipeline.profile.clone(),
            has_own_profile: false,
            failed_guards: 0,
            heat: None,
            has_taken_shortcut: false,
        }
    }

    /// The run has come to the unit's start. That counts as work, like a trip of a loop in it.
    pub fn on_entry(&mut self) {
        if self.tier() == Tier::Baseline {
            self.hotness_counter -= i64::from(self.pipeline.lowered[self.unit].unit.weight());
            if self.hotness_counter < 0 {
                self.on_hot();
            }
        }
    }

    pub fn on_hot(&mut self) {
        if let State::Baseline { .. } = self.state {
            self.state = State::Optimised(Speculation::default());
        }
    }

    pub fn has_profiled(&self, point: Point) -> bool {
        self.profile.as_ref().is_some_and(|profile| profile.statement(point).runs > 0)
    }

    /// Samples the statement at `point`, from the values in `frame`.
    pub fn take_profile(&mut self, point: Point, frame: &Frame) {
        let (unit, tuning) = (&self.ir().unit, &self.pipeline.settings.tuning);
        let values: Vec<_> =
            unit.variables().map(|variable| frame[unit.cell_of(variable)].range()).collect();
        let mut profile =
            self.profile.take().map_or_else(|| Profile::new(unit, &values), Arc::unwrap_or_clone);
        profile.sample(
            std::slice::from_ref(unit.statement_at(point)),
            &values,
            tuning.sample_steps,
        );
        profile.distrusts_sizes = self.failed_guards > tuning.speculative_versions / 4;
        (self.profile, self.has_own_profile) = (Some(Arc::new(profile)), true);
        self.heat = None;
        let is_settled = !unit.statement_at(point).is_loop()
            || self
                .profile
                .iter()
                .flat_map(|profile| &profile.leanings)
                .any(|(raced, _)| *raced == point);
        let assumptions = self.assumptions(point, |variable| values[variable.index()], &[]);
        if let Some(profile) = self
            .profile
            .as_ref()
            .filter(|_| !is_settled && self.pipeline.has_doubts(self.ir(), &assumptions))
        {
            let profiles = Leaning::BOTH.map(|leaning| Arc::new(profile.leaning(point, leaning)));
            self.start_heat(Heat {
                race: Race::new(profiles.len(), tuning),
                point,
                profiles,
                entrant: 0,
                trips: 1,
                time: Duration::ZERO,
            });
        }
    }

    fn start_heat(&mut self, mut heat: Heat) {
        (heat.entrant, heat.time) = (heat.race.next(), Duration::ZERO);
        self.profile = Some(heat.profiles[heat.entrant].clone());
        self.hotness_counter = heat.trips - 1;
        // Counting the trips of an innermost loop costs more than a rematch could gain.
        let is_nest = self.ir().loops().loops.iter().any(|inner| {
            inner.parent.is_some_and(|outer| self.ir().loops().loops[outer].point == heat.point)
        });
        self.heat = (is_nest || !heat.race.has_winner()).then_some(heat);
    }

    /// Calls the unit's code, and times it if it is in a race.
    pub fn run<T>(&mut self, code: impl FnOnce() -> T) -> T {
        let Some(heat) = &mut self.heat else { return code() };
        let started = Instant::now();
        let result = code();
        heat.time += started.elapsed();
        result
    }

    pub fn on_heat_over(&mut self) {
        let Some(mut heat) = self.heat.take() else { return };
        if !heat.race.record(
            heat.entrant,
            heat.time,
            (heat.trips - 1 - self.hotness_counter).max(1) as u64,
        ) {
            heat.trips = heat.trips.saturating_mul(2);
        }
        self.start_heat(heat);
    }

    /// Whether `assumptions` are for the profile and the race that this run has now.
    pub fn is_current(&self, assumptions: &Assumptions) -> bool {
        let address = |profile: &Option<Arc<Profile>>| profile.as_ref().map(Arc::as_ptr);
        address(&assumptions.profile) == address(&self.profile)
            && assumptions.raced == self.heat.as_ref().map(|heat| heat.point)
    }

    pub fn on_failed_guard(&mut self, point: Point, frame: &Frame) {
        self.failed_guards += 1;
        self.take_profile(point, frame);
    }

    /// Code compiled under `failed` found that the statement at `point` needs the wider `bet`.
    pub fn on_overflow(&mut self, failed: &Speculation, point: Point, bet: WidthBet) {
        let unit = &self.ir().unit;
        self.absorb(failed);
        match &mut self.state {
            State::Baseline { is_generic } => *is_generic = true,
            State::Optimised(speculation) => widen(speculation, unit, point, bet),
        }
    }

    /// Takes over the bets of optimised code that another run may have compiled.
    pub fn absorb(&mut self, bets: &Speculation) {
        if let State::Optimised(speculation) = &mut self.state {
            speculation.absorb(bets);
        }
    }

    pub fn tier(&self) -> Tier {
        match self.state {
            State::Baseline { .. } => Tier::Baseline,
            State::Optimised(_) => Tier::Optimising,
        }
    }

    pub fn ir(&self) -> &'a AnalysedUnit {
        start::ir(self.pipeline, self.unit, self.tier())
    }

    /// Whether code compiled under `assumptions` avoids the overflows that this run has met.
    pub fn is_served_by(&self, assumptions: &Assumptions) -> bool {
        assumptions.tier == self.tier()
            && match &self.state {
                State::Baseline { is_generic } => assumptions.speculation.is_none() || !is_generic,
                State::Optimised(speculation) => assumptions.speculation.covers(speculation),
            }
    }

    /// Each heat enters the code anew, so a variable that the loop changes needs room to grow.
    fn range_in_race(&self, variable: Var, now: Range) -> Option<Range> {
        let (heat, loops) = (self.heat.as_ref()?, self.ir().loops());
        let seen = heat.profiles[0].values(variable).hull(now);
        let grown = seen
            .apply(Arithmetic::Multiply, Range::between(0, 1 << 16))
            .intersection(seen.width().range())?;
        loops
            .updates_in(loops.index_of(heat.point)?)
            .iter()
            .any(|update| update.variable == variable)
            .then_some(grown)
    }

    /// What a new version should assume. `value_of` gives a variable's present value as a range,
    /// and `earlier` are the assumptions of the unit's versions so far.
    pub fn assumptions(
        &self,
        entry: Point,
        value_of: impl Fn(Var) -> Range,
        earlier: &[&Assumptions],
    ) -> Assumptions {
        let (ir, tier) = (self.ir(), self.tier());
        match &self.state {
            State::Baseline { is_generic } => {
                start::baseline_assumptions(ir, entry, *is_generic, value_of)
            }
            State::Optimised(speculation) => {
                let patience = self.pipeline.settings.tuning.speculative_versions;
                let speculation = if earlier.len() < patience {
                    speculation.clone()
                } else {
                    Speculation::none()
                };
                let previous =
                    earlier.iter().rfind(|other| (other.tier, other.entry) == (tier, entry));
                // Knowing the values' sizes removes many checks, but suits only an entry that is taken once.
                let is_first =
                    previous.is_none() && (earlier.is_empty() || entry != ir.unit.body[0].point);
                // A run comes to a loop's head when it is hot, and then even the values themselves pay.
                let generalise = match is_first {
                    false if previous.is_some() => std::convert::identity,
                    true if ir.unit.statement_at(entry).is_loop()
                        && (self.profile.is_some() || self.has_taken_shortcut) =>
                    {
                        std::convert::identity
                    }
                    true => Range::of_same_size,
                    false => Range::rounded,
                };
                let mut assumptions = Assumptions::new(ir, tier, entry, speculation, |variable| {
                    self.range_in_race(variable, value_of(variable))
                        .unwrap_or_else(|| generalise(value_of(variable)))
                });
                previous.into_iter().for_each(|previous| {
                    weaken(&mut assumptions, previous, earlier.len(), patience)
                });
                Assumptions {
                    profile: self.profile.clone(),
                    raced: self.heat.as_ref().map(|heat| heat.point),
                    ..assumptions
                }
            }
        }
    }
}

/// Makes `assumptions` cover `previous`, and more coarsely the more versions there are.
fn weaken(assumptions: &mut Assumptions, previous: &Assumptions, versions: usize, patience: usize) {
    assumptions.speculation.absorb(&previous.speculation);
    for ((_, range), (_, before)) in assumptions.arguments.iter_mut().zip(&previous.arguments) {
        let both = range.hull(*before).rounded();
        *range = match versions {
            _ if versions >= 2 * patience => Width::Big.range(),
            _ if versions >= patience / 2 => both.width().range(),
            _ if before.covers(*range) => *before,
            _ => both,
        };
    }
}

/// Widens the bet on one statement, or on all those of its formula, since they overflow together.
fn widen(speculation: &mut Speculation, unit: &Unit, point: Point, bet: WidthBet) {
    speculation.widen(point, bet);
    if let Some(formula) = unit.path_to(point).into_iter().find(|stmt| stmt.is_formula()) {
        for_each_statement(std::slice::from_ref(formula), &mut |stmt| {
            speculation.widen(stmt.point, bet)
        });
    }
}

/// A routine's own function has overflowed, for the `count`th time.
pub fn widen_routine(
    speculation: &mut Speculation,
    pipeline: &Pipeline,
    unit: usize,
    count: usize,
    (point, bet): (Point, WidthBet),
) {
    if count < pipeline.settings.tuning.speculative_versions {
        widen(speculation, &pipeline.optimised(unit).unit, point, bet);
    } else {
        *speculation = Speculation::none();
    }
}

/// The units to compile on all cores before the run starts: the sizeable ones of a large program,
/// if there are enough to be worth a thread.
pub fn units_to_compile_ahead(pipeline: &Pipeline) -> Vec<usize> {
    const WORTH_A_THREAD: usize = 4;
    let is_sizeable = |unit: &usize| {
        pipeline.lowered[*unit].unit.weight() * 4 >= pipeline.settings.tuning.unit_weight
    };
    let units: Vec<usize> = (0..pipeline.lowered.len()).filter(is_sizeable).collect();
    if units.len() < WORTH_A_THREAD || forbids_words(pipeline) { Vec::new() } else { units }
}

/// What the first version of a slice assumes, given ranges that suit every part of its loop.
pub fn slice_assumptions(pipeline: &Pipeline, ranges: &[Range]) -> Assumptions {
    let tiering = Tiering::start(pipeline, 0);
    tiering.assumptions(tiering.ir().unit.body[0].point, |variable| ranges[variable.index()], &[])
}
