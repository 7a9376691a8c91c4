//! What one version of a unit's code takes for granted.

use rustc_hash::FxHashMap;

use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::{Point, Var};

/// How much effort goes into compiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Variables stay in the frame and nothing is analysed. The code counts how much it runs.
    Quick,
    Full,
}

/// The widths to which one statement has been found to grow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Level {
    /// An operation that might not fit this width is checked against it.
    pub operations: Width,
    /// A quotient, remainder or difference of wide values is checked to fit this when assigned.
    pub result: Width,
}

impl Level {
    pub const GENERAL: Self = Self { operations: Width::Big, result: Width::Big };

    fn join(self, other: Self) -> Self {
        Self {
            operations: self.operations.max(other.operations),
            result: self.result.max(other.result),
        }
    }
}

/// The level of every statement. Levels only ever rise.
#[derive(Clone, Debug, Default)]
pub struct Levels {
    everywhere: Level,
    raised: FxHashMap<Point, Level>,
}

impl Levels {
    /// Levels that speculate on nothing, so that no overflow check is left.
    pub fn general() -> Self {
        Self { everywhere: Level::GENERAL, raised: FxHashMap::default() }
    }

    pub fn is_general(&self) -> bool {
        self.everywhere == Level::GENERAL
    }

    pub fn at(&self, point: Point) -> Level {
        self.raised.get(&point).map_or(self.everywhere, |level| level.join(self.everywhere))
    }

    pub fn raise(&mut self, point: Point, level: Level) {
        self.raised.insert(point, self.at(point).join(level));
    }

    pub fn absorb(&mut self, other: &Self) {
        self.everywhere = self.everywhere.join(other.everywhere);
        other.raised.iter().for_each(|(point, level)| self.raise(*point, *level));
    }

    pub fn cover(&self, other: &Self) -> bool {
        let covers = |mine: Level, theirs| mine.join(theirs) == mine;
        covers(self.everywhere, other.everywhere)
            && other.raised.iter().all(|(point, level)| covers(self.at(*point), *level))
    }
}

#[derive(Clone, Debug)]
pub struct Assumptions {
    pub tier: Tier,
    /// Where the code is entered.
    pub entry: Point,
    /// The variables that are live there, and what they hold.
    pub arguments: Vec<(Var, Range)>,
    pub levels: Levels,
}
