//! The intermediate representation: structured statements over numbered variables.
//!
//! It knows no dialect and no scopes, and its expressions change nothing: they yield an exact
//! integer or stop the run. So the live variables before a statement are the whole state of a
//! run, and native code can leave at any statement and later resume there.

pub mod display;
pub mod effects;
pub mod partition;
pub mod unit;
pub mod visit;

use dashu_int::IBig;

use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::base::value::Type;

/// A variable. After partitioning, each [`Unit`] numbers its own from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The place before a statement. Passes keep the points of the statements they keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point(u32);

impl Point {
    const UNNUMBERED: Self = Self(u32::MAX);

    fn new(number: u32) -> Self {
        Self(number)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    /// The index under which analyses keep what they know of this node.
    pub id: u32,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(IBig),
    Variable(Var),
    /// Reads `variable`, or stops the run if `flag` is 0.
    Defined {
        variable: Var,
        flag: Var,
        at: Span,
    },
    /// An upper bound on the number of bits in the variable: the size of its machine type, or the
    /// exact number if it is a big integer.
    Bits(Var),
    /// The span is where to report a zero divisor or an oversized result. An operation that the
    /// compiler made up has none, and is not held to the limit on bits.
    Binary(Arithmetic, Option<Span>, Box<[Expr; 2]>),
}

impl Expr {
    pub fn new(kind: ExprKind) -> Self {
        Self { id: 0, kind }
    }

    pub fn constant(value: impl Into<IBig>) -> Self {
        Self::new(ExprKind::Constant(value.into()))
    }

    pub fn variable(variable: Var) -> Self {
        Self::new(ExprKind::Variable(variable))
    }

    pub fn binary(operator: Arithmetic, at: Option<Span>, left: Self, right: Self) -> Self {
        Self::new(ExprKind::Binary(operator, at, Box::new([left, right])))
    }

    pub fn as_constant(&self) -> Option<i128> {
        match &self.kind {
            ExprKind::Constant(value) => i128::try_from(value).ok(),
            _ => None,
        }
    }

    pub fn as_variable(&self) -> Option<Var> {
        match self.kind {
            ExprKind::Variable(variable) | ExprKind::Defined { variable, .. } => Some(variable),
            _ => None,
        }
    }

    pub fn size(&self) -> u32 {
        match &self.kind {
            ExprKind::Binary(_, _, operands) => 1 + operands[0].size() + operands[1].size(),
            _ => 1,
        }
    }
}

/// A condition. Negation has been pushed down into the comparisons.
#[derive(Clone, Debug)]
pub enum Cond {
    Constant(bool),
    Compare(Comparison, Box<[Expr; 2]>),
    Logic(Logic, Box<[Cond; 2]>),
}

impl Cond {
    pub fn compare(left: Expr, comparison: Comparison, right: Expr) -> Self {
        Self::Compare(comparison, Box::new([left, right]))
    }

    pub fn logic(left: Self, logic: Logic, right: Self) -> Self {
        Self::Logic(logic, Box::new([left, right]))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Constant(truth) => Self::Constant(!truth),
            Self::Compare(comparison, operands) => Self::Compare(comparison.negated(), operands),
            Self::Logic(logic, operands) => {
                let dual = if logic == Logic::And { Logic::Or } else { Logic::And };
                Self::Logic(dual, Box::new(operands.map(Self::negated)))
            }
        }
    }

    pub fn size(&self) -> u32 {
        match self {
            Self::Constant(_) => 1,
            Self::Compare(_, operands) => 1 + operands[0].size() + operands[1].size(),
            Self::Logic(_, operands) => 1 + operands[0].size() + operands[1].size(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    /// The source that it came from.
    pub span: Span,
    pub point: Point,
    /// How many nodes it had, and how deep its statements nested, when it was made.
    pub weight: u32,
    pub height: u32,
    /// Whether it was a loop that now runs by formula.
    pub solved: bool,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Assign(Var, Expr),
    Print(Expr, Type),
    If(Cond, Vec<Stmt>, Vec<Stmt>),
    While(Cond, Vec<Stmt>),
    /// Stops the run if this variable, the fuel, is negative.
    CheckFuel(Var),
    /// Stops the run if its stop flag is raised.
    Poll,
    /// Stops the run at a numeral that is past the limit on bits.
    Oversized,
    /// Continues in the unit with this index, or ends the run. Never inside a `While`.
    Goto(Option<usize>),
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        let mut stmt =
            Self { kind, span, point: Point::UNNUMBERED, weight: 1, height: 1, solved: false };
        let (mut weight, mut height) = (1_u32, 0);
        stmt.for_each_expr(&mut |expr| weight += expr.size());
        for child in stmt.blocks().into_iter().flatten() {
            weight = weight.saturating_add(child.weight);
            height = height.max(child.height);
        }
        (stmt.weight, stmt.height) = (weight, height + 1);
        stmt
    }

    pub fn assign(variable: Var, value: Expr, span: Span) -> Self {
        Self::new(StmtKind::Assign(variable, value), span)
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.kind, StmtKind::While(..))
    }
}
