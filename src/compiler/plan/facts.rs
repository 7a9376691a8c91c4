//! What is true of one version of a unit: its values' ranges and widths, and which statements can run.

use rustc_hash::FxHashMap;

use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Expr, Point, Var};

#[derive(Clone, Default, PartialEq)]
pub struct Facts {
    /// By node id. A node that is never evaluated has none.
    pub nodes: Vec<Option<NodeFacts>>,
    /// By point.
    pub statements: Vec<StmtFacts>,
    /// By variable: the widest that it ever is.
    pub widths: Vec<Width>,
    /// The bets that the rest relies on.
    pub guards: Guards,
}

pub type Guards = FxHashMap<GuardPlace, Vec<Guard>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum GuardPlace {
    /// Where this loop is about to test its condition.
    Head(Point),
    /// Where a routine's own function starts.
    Opening,
}

impl Facts {
    /// Those of a unit in which nothing is known to run.
    pub fn new(unit: &Unit, guards: Guards) -> Self {
        Self {
            nodes: vec![None; unit.node_count as usize],
            statements: vec![StmtFacts::default(); unit.point_count as usize],
            widths: vec![Width::Word; unit.cells.len()],
            guards,
        }
    }

    pub fn is_evaluated(&self, expr: &Expr) -> bool {
        self.nodes[expr.id as usize].is_some()
    }

    pub fn node(&self, expr: &Expr) -> &NodeFacts {
        self.nodes[expr.id as usize]
            .as_ref()
            .expect("only nodes that are evaluated are asked about")
    }

    /// The range of the node with this id, if it is evaluated.
    pub fn range_of(&self, id: u32) -> Option<Range> {
        self.nodes[id as usize].map(|node| node.range)
    }

    pub fn statement(&self, point: Point) -> StmtFacts {
        self.statements[point.index()]
    }

    pub fn tested_guards(&self, place: GuardPlace) -> impl Iterator<Item = &Guard> {
        self.guards.get(&place).into_iter().flatten().filter(|guard| guard.is_tested)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct StmtFacts {
    /// Whether it, or a statement inside it, can run at all.
    pub is_reached: bool,
    /// For an assignment of a wide value: the narrower width that the value is bet, and checked, to fit.
    pub narrowed: Option<Width>,
    /// For a loop in whose middle the code starts: the code only finishes that trip.
    pub leaves_at_head: bool,
    /// The code leaves before it, so that the routines which it calls can be profiled.
    pub leaves_for_profile: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeFacts {
    /// What it can be once its checks have passed.
    pub range: Range,
    /// How its value is represented.
    pub width: Width,
    /// The width in which its operation is done, which holds both operands and the result.
    pub operation: Width,
    /// Whether the exact result may lie outside `range`, so that it must be checked.
    pub may_overflow: bool,
    /// Whether it may divide by zero or read an undefined variable.
    pub may_fail: bool,
    /// What must follow the processor's own subtraction or division, if the ranges leave a need for it.
    pub adjustment: Option<Adjustment>,
}

impl NodeFacts {
    /// A node that needs no check.
    pub fn plain(range: Range, width: Width) -> Self {
        Self {
            range,
            width,
            operation: width,
            may_overflow: false,
            may_fail: false,
            adjustment: None,
        }
    }

    /// The constant that stands for it once its checks have passed.
    pub fn known_value(&self) -> Option<i128> {
        self.range.as_constant().filter(|_| self.width < Width::Big)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjustment {
    StopAtZero,
    /// From a truncating division to one that rounds down. That is simpler if the divisor is positive.
    RoundDown {
        by_positive: bool,
    },
}

/// A bet that a variable is small whenever the code is at some place.
#[derive(Clone, Copy, PartialEq)]
pub struct Guard {
    pub variable: Var,
    /// It has this many bits, of which one is its sign if it is signed.
    pub bits: u32,
    pub is_signed: bool,
    /// Whether it needs a test. It does not if the other guards prove it.
    pub is_tested: bool,
}

impl Guard {
    pub fn least(self) -> i64 {
        if self.is_signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn range(self) -> Range {
        Range::between(self.least().into(), i128::from(self.least()) + (1 << self.bits) - 1)
    }
}
