//! What a hot loop really does: which way its tests go, how predictably, and how large its values are.
//!
//! No code is instrumented. When a loop has run for milliseconds, the driver interprets its next few
//! thousand steps on a copy of the variables. A profile only guides choices, so a wrong one costs time.

mod predictor;

use dashu_int::IBig;

use super::analysis::range::{Range, Width};
use super::ir::arithmetic::calculate_small;
use super::ir::interpreter::{Domain, Interpreter};
use super::ir::unit::Unit;
use super::ir::{Expr, Point, Stmt, Var};
use crate::base::operator::{Arithmetic, Comparison};
use predictor::Predictor;

#[derive(Clone, Debug)]
pub struct Profile {
    /// By point.
    statements: Vec<Counts>,
    /// By node id.
    divisions: Vec<Option<DivisionCounts>>,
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

    pub fn values(&self, variable: Var) -> Range {
        self.values[variable.index()]
    }

    /// Adds what `block` does in at most `steps` statements, from variables that have these single
    /// `values`. Returns whether it would have gone on.
    pub fn sample(&mut self, block: &[Stmt], values: &[Range], steps: u32) -> bool {
        self.values.iter_mut().zip(values).for_each(|(seen, now)| *seen = seen.hull(*now));
        let sampler = Sampler {
            profile: self,
            predictor: Predictor::default(),
            steps_left: steps,
            misses: 0,
        };
        let values = values.iter().map(|value| value.as_constant()).collect();
        let mut interpreter = Interpreter { domain: sampler, values };
        interpreter.block(block);
        interpreter.domain.steps_left == 0
    }
}

struct Sampler<'a> {
    profile: &'a mut Profile,
    predictor: Predictor,
    steps_left: u32,
    /// In the condition that is being tested.
    misses: u32,
}

impl Domain for Sampler<'_> {
    /// `None` for a number too large to follow. The sample ends only if a test depends on it.
    type Value = Option<i128>;

    fn constant(&mut self, value: &IBig) -> Self::Value {
        value.try_into().ok()
    }

    fn apply(
        &mut self,
        operator: Arithmetic,
        operands: [Self::Value; 2],
        node: u32,
    ) -> Option<Self::Value> {
        if operator.divides() {
            let counts = self.profile.divisions[node as usize].get_or_insert_default();
            counts.runs += 1;
            counts.wide += u32::from(
                operands.iter().any(|operand| operand.is_none_or(|value| value >> 32 != 0)),
            );
        }
        let [Some(left), Some(right)] = operands else { return Some(None) };
        Some(calculate_small(operator, left, right))
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [Self::Value; 2]) -> Option<bool> {
        Some(comparison.holds(left?.cmp(&right?)))
    }

    fn step(&mut self, stmt: &Stmt) -> Option<()> {
        self.profile.statements[stmt.point.index()].runs += 1;
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    fn assigned(&mut self, variable: Var, value: &Self::Value) {
        let seen = &mut self.profile.values[variable.index()];
        *seen = seen.hull(range_of(*value));
    }

    fn compared(&mut self, node: u32, holds: bool) {
        self.misses += u32::from(!self.predictor.predicts(node, holds));
    }

    fn tested(&mut self, stmt: &Stmt, holds: bool) {
        let counts = &mut self.profile.statements[stmt.point.index()];
        counts.held += u32::from(holds);
        counts.misses += std::mem::take(&mut self.misses);
    }
}

fn range_of(value: Option<i128>) -> Range {
    value.map_or(Width::Big.range(), |value| Range::between(value, value))
}
