//! What one version of a unit's code takes for granted.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::analysis::liveness::{ALL_LIVE, Liveness};
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::{Point, Var};
use crate::compiler::profile::Profile;

/// How much effort goes into compiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Variables stay in the frame and have one width. The code counts how much it runs.
    Baseline,
    Optimising,
}

/// The widths that one statement is bet to fit. Where ranges do not prove that, the code checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WidthBet {
    /// For the result of each operation.
    pub operations: Width,
    /// For a quotient, remainder or difference of wide values, when it is assigned.
    pub result: Width,
}

impl WidthBet {
    /// Anything fits, so there is nothing to check.
    const NONE: Self = Self { operations: Width::Big, result: Width::Big };

    fn join(self, other: Self) -> Self {
        Self {
            operations: self.operations.max(other.operations),
            result: self.result.max(other.result),
        }
    }
}

/// The bet on every statement. The default is words throughout, and bets only ever get wider.
#[derive(Clone, Debug, Default)]
pub struct Speculation {
    everywhere: WidthBet,
    widened: FxHashMap<Point, WidthBet>,
}

impl Speculation {
    /// Bets on nothing, so that the code is *generic*: it never overflows.
    pub fn none() -> Self {
        Self { everywhere: WidthBet::NONE, widened: FxHashMap::default() }
    }

    pub fn is_none(&self) -> bool {
        self.everywhere == WidthBet::NONE
    }

    pub fn at(&self, point: Point) -> WidthBet {
        self.widened.get(&point).map_or(self.everywhere, |bet| bet.join(self.everywhere))
    }

    pub fn widen(&mut self, point: Point, bet: WidthBet) {
        self.widened.insert(point, self.at(point).join(bet));
    }

    pub fn absorb(&mut self, other: &Self) {
        self.everywhere = self.everywhere.join(other.everywhere);
        other.widened.iter().for_each(|(point, bet)| self.widen(*point, *bet));
    }

    /// Whether no bet of this is narrower than that of `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let covers = |mine: WidthBet, theirs| mine.join(theirs) == mine;
        covers(self.everywhere, other.everywhere)
            && other.widened.iter().all(|(point, bet)| covers(self.at(*point), *bet))
    }
}

#[derive(Clone, Debug)]
pub struct Assumptions {
    pub tier: Tier,
    /// Whether this is a routine's own function, which other code calls, and not one for the driver.
    pub is_routine: bool,
    /// Where the code is entered.
    pub entry: Point,
    /// The variables that are live there, and what they hold.
    pub arguments: Vec<(Var, Range)>,
    pub speculation: Speculation,
    /// What the unit's hot loops have been seen to do.
    pub profile: Option<Arc<Profile>>,
    /// A loop that is in a race, and so leaves after as many trips as the hotness cell says.
    pub raced: Option<Point>,
    /// A routine's own function leaves at once unless it has this much room.
    pub least_room: Option<i64>,
}

impl Assumptions {
    /// Assumes of each variable that is live at `entry` what `range_of` says.
    pub fn new(
        ir: &AnalysedUnit,
        tier: Tier,
        entry: Point,
        speculation: Speculation,
        range_of: impl Fn(Var) -> Range,
    ) -> Self {
        let mut assumptions = Self {
            tier,
            is_routine: false,
            entry,
            arguments: Vec::new(),
            speculation,
            profile: None,
            raced: None,
            least_room: None,
        };
        let liveness = assumptions.liveness(ir);
        let live = ir.unit.variables().filter(|&variable| liveness.is_live_before(entry, variable));
        assumptions.arguments = live.map(|variable| (variable, range_of(variable))).collect();
        assumptions
    }

    /// Baseline code on words has no variables to save and none to free, so it skips the analysis.
    pub fn liveness<'a>(&self, ir: &'a AnalysedUnit) -> &'a Liveness {
        if self.tier == Tier::Baseline && !self.speculation.is_none() {
            &ALL_LIVE
        } else {
            ir.liveness()
        }
    }
}
