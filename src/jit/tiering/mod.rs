//! Which code a run should use for a unit next. [`policy`] is the one function that decides.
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

mod assumptions;
pub mod policy;
pub mod race;
pub mod widening;

use std::sync::Arc;
use std::time::Duration;

use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{ExprKind, Point, Stmt};
use crate::compiler::parameters::COMPILE_OVERHEAD;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::{Speculation, Tier, WidthBet};
use crate::compiler::profile::Profile;
use crate::compiler::start::{self, Start, forbids_words};
use race::Race;

enum State {
    Baseline { is_generic: bool },
    Optimised(Speculation),
}

/// One turn of one version in a race.
struct Heat {
    race: Race,
    /// The loop that is raced.
    point: Point,
    /// By entrant.
    profiles: [Arc<Profile>; 2],
    entrant: usize,
    /// How many trips it is to make, and how long it has taken so far.
    trips: i64,
    time: Duration,
}

pub struct Tiering<'a> {
    pipeline: &'a Pipeline,
    pub unit: usize,
    state: State,
    /// Why the run has last needed other code, for the journal.
    pub reason: &'static str,
    /// What the code counts down: the work that baseline code may still do before it is optimised, or
    /// else the trips that are left of a heat.
    pub countdown: i64,
    profile: Option<Arc<Profile>>,
    /// Whether this run took the profile, so that no other could use the code made from it.
    pub has_own_profile: bool,
    /// Whether the loop at which the run has stopped is to be profiled, if no shortcut takes it.
    is_profile_due: bool,
    failed_guards: usize,
    heat: Option<Heat>,
    has_taken_shortcut: bool,
}

impl<'a> Tiering<'a> {
    pub fn start(pipeline: &'a Pipeline, unit: usize) -> Self {
        let state = match start::of(pipeline, unit) {
            Start::Baseline { is_generic } => State::Baseline { is_generic },
            Start::Optimised => State::Optimised(pipeline.bets.clone()),
        };
        let nodes = COMPILE_OVERHEAD + i64::from(pipeline.lowered[unit].unit.weight());
        let cost = nodes * pipeline.settings.tuning.runs_per_compile;
        Self {
            pipeline,
            unit,
            state,
            reason: "the run has come to it",
            countdown: if forbids_words(pipeline) { i64::MAX } else { cost },
            profile: pipeline.profile.clone(),
            has_own_profile: false,
            is_profile_due: false,
            failed_guards: 0,
            heat: None,
            has_taken_shortcut: false,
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

    pub fn is_racing(&self) -> bool {
        self.heat.is_some()
    }
}

/// Widens the bet on one statement, and on those that will overflow with it: the rest of its formula, and
/// its copies in a routine that has been inlined into itself.
fn widen(speculation: &mut Speculation, unit: &Unit, point: Point, bet: WidthBet) {
    let path = unit.path_to(point);
    let own = path.last().expect("the point is one of this unit's");
    for_each_statement(&unit.body, &mut |stmt| {
        if stmt.point == point || (unit.routine.is_some() && are_copies(stmt, own)) {
            speculation.widen(stmt.point, bet);
        }
    });
    if let Some(formula) = path.iter().find(|stmt| stmt.is_formula()) {
        for_each_statement(std::slice::from_ref(formula), &mut |stmt| {
            speculation.widen(stmt.point, bet)
        });
    }
}

fn are_copies(one: &Stmt, other: &Stmt) -> bool {
    let operators = |stmt: &Stmt| {
        let mut found = Vec::new();
        stmt.for_each_node(&mut |node| {
            if let ExprKind::Binary(operator, at, _) = node.kind {
                found.push((operator, at));
            }
        });
        found
    };
    one.span == other.span && operators(one) == operators(other)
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
