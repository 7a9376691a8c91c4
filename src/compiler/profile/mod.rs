//! What a hot loop really does: which way its tests go, how predictably, and how large its values are.
//!
//! No code is instrumented. When a loop has run for milliseconds, the driver interprets its next few
//! thousand steps on a copy of the variables. It does the same just before it first compiles a routine.
//! A profile only guides choices, so a wrong one costs time.

mod predictor;
pub mod sampler;

use super::analysis::range::Range;
use super::ir::unit::Unit;
use super::ir::{Expr, Point, Var};

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// By point.
    statements: Vec<Counts>,
    /// By node id.
    divisions: Vec<Option<DivisionCounts>>,
    /// By the id of its left operand: how often each comparison was made.
    comparisons: Vec<u32>,
    /// By variable: every value that it has been seen to hold.
    values: Vec<Range>,
    /// Whether bets on the sizes of values have failed too often to go on making them.
    pub distrusts_sizes: bool,
    /// How to settle the doubtful `if`s of each loop that has been raced, or is being.
    pub leanings: Vec<(Point, Leaning)>,
}

/// A sample is short and its predictor only a model, so many choices between a branch and a `select`
/// stay in doubt. The driver compiles a loop with each leaning, and times both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaning {
    ToBranch,
    ToSelect,
}

impl Leaning {
    pub const BOTH: [Self; 2] = [Self::ToBranch, Self::ToSelect];

    pub fn name(self) -> &'static str {
        if self == Self::ToBranch { "branches" } else { "selects" }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// How often the statement ran. For a loop, that is how often it was tested.
    pub runs: u32,
    /// How often its condition was true.
    pub held: u32,
    /// How often a processor would have mispredicted one of its comparisons.
    pub misses: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DivisionCounts {
    pub runs: u32,
    /// How often an operand was negative, or needed more than 32 bits.
    pub wide: u32,
}

impl Counts {
    /// The share of runs on which the condition held, unless it never ran.
    pub fn bias(self) -> Option<f32> {
        (self.runs > 0).then(|| self.held as f32 / self.runs as f32)
    }
}

impl Profile {
    /// Knows only that the variables have these values.
    pub fn new(unit: &Unit, values: &[Range]) -> Self {
        Self {
            statements: vec![Counts::default(); unit.point_count as usize],
            divisions: vec![None; unit.node_count as usize],
            comparisons: vec![0; unit.node_count as usize],
            values: values.to_vec(),
            distrusts_sizes: false,
            leanings: Vec::new(),
        }
    }

    /// This profile, with the loop at `point` and those inside it leaning one way.
    pub fn leaning(&self, point: Point, leaning: Leaning) -> Self {
        let others = self.leanings.iter().filter(|(other, _)| *other != point).copied();
        Self { leanings: others.chain([(point, leaning)]).collect(), ..self.clone() }
    }

    pub fn statement(&self, point: Point) -> Counts {
        self.statements[point.index()]
    }

    pub fn division(&self, division: &Expr) -> Option<DivisionCounts> {
        self.divisions[division.id as usize]
    }

    pub fn comparisons(&self, left_operand: &Expr) -> u32 {
        self.comparisons[left_operand.id as usize]
    }

    pub fn values(&self, variable: Var) -> Range {
        self.values[variable.index()]
    }
}
