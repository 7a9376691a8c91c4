//! The intermediate representation: structured statements over numbered variables.
//!
//! It knows no dialect and no scopes, and its expressions change nothing: they yield an exact
//! integer or stop the run. So the live variables before a statement are the whole state of a
//! run, and native code can leave at any statement and later resume there.
//!
//! An array is a value like any other, which a `Store` replaces. In the end it is a *handle*: a word that
//! leads to its elements. The handle 0 is the unbounded array of zeros, so every variable can start at 0.

pub mod arithmetic;
pub mod display;
pub mod effects;
pub mod interpreter;
pub mod partition;
pub mod unit;
pub mod verify;
pub mod visit;

use dashu_int::IBig;

use crate::base::input::Query;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::base::value::Type;
use crate::language::backtrace::CallSite;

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

    /// The point of the `Landing` that follows the `Call` at this point. They are numbered together.
    pub fn landing(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    /// The index under which analyses keep what they know of this node.
    pub id: u32,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, PartialEq)]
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
    /// An element or a row of the array. Every index is evaluated before any is looked at.
    Element {
        array: Var,
        indices: Box<[Expr]>,
        at: Span,
    },
    /// Stops the run if the array is unbounded.
    Length(Box<Expr>, Span),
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

    pub fn as_binary(&self) -> Option<(Arithmetic, &[Self; 2])> {
        match &self.kind {
            ExprKind::Binary(operator, _, operands) => Some((*operator, operands)),
            _ => None,
        }
    }

    /// The element that it reads, if that is what it does.
    pub fn as_access(&self) -> Option<Access<'_>> {
        match &self.kind {
            ExprKind::Element { array, indices, at } => {
                Some(Access { array: *array, indices, at: *at, is_store: false })
            }
            _ => None,
        }
    }

    pub fn are_same(these: &[Self], those: &[Self]) -> bool {
        these.len() == those.len() && these.iter().zip(those).all(|(one, other)| one.is_same(other))
    }

    /// Whether the two have the same value, given the same variables.
    pub fn is_same(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (ExprKind::Constant(one), ExprKind::Constant(other)) => one == other,
            (ExprKind::Binary(operator, _, one), ExprKind::Binary(same, _, other)) => {
                operator == same && one[0].is_same(&other[0]) && one[1].is_same(&other[1])
            }
            (
                ExprKind::Element { array, indices, .. },
                ExprKind::Element { array: same, indices: others, .. },
            ) => array == same && Self::are_same(indices, others),
            _ => self.as_variable().is_some() && self.as_variable() == other.as_variable(),
        }
    }
}

/// A load or a store of an element.
#[derive(Clone, Copy, PartialEq)]
pub struct Access<'a> {
    pub array: Var,
    pub indices: &'a [Expr],
    pub at: Span,
    pub is_store: bool,
}

impl Access<'_> {
    /// A number that no other access in its unit has.
    pub fn id(self) -> u32 {
        self.indices[0].id
    }

    /// The access that stops after the index at `level`.
    pub fn through(self, level: usize) -> Self {
        Self { indices: &self.indices[..=level], ..self }
    }

    pub fn is_same_place(self, other: Access<'_>) -> bool {
        self.array == other.array && Expr::are_same(self.indices, other.indices)
    }
}

/// `array[index]…[index] := value`
#[derive(Clone, Debug, PartialEq)]
pub struct Store {
    pub array: Var,
    /// The indices, and then the value.
    pub operands: Vec<Expr>,
    pub at: Span,
}

impl Store {
    pub fn access(&self) -> Access<'_> {
        let indices = &self.operands[..self.operands.len() - 1];
        Access { array: self.array, indices, at: self.at, is_store: true }
    }

    pub fn value(&self) -> &Expr {
        &self.operands[self.operands.len() - 1]
    }
}

/// What a statement does with whole arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayOp {
    /// Sets the variable to a bounded array of zeros. The operands are its lengths.
    Make(Var),
    /// Sets it to an unbounded array that has the operand everywhere.
    Fill(Var),
    /// Sets it to 1 if the two operands are equal, and otherwise to 0.
    Equal(Var),
    /// These count one more owner of the operand, and one fewer. Only `arrays/owners.rs` makes them.
    Share,
    Release,
}

/// A condition. Negation has been pushed down into the comparisons.
#[derive(Clone, Debug, PartialEq)]
pub enum Cond {
    Constant(bool),
    Compare(Comparison, Box<[Expr; 2]>),
    Logic(Logic, Box<[Cond; 2]>),
}

impl Cond {
    pub fn compare(left: Expr, comparison: Comparison, right: Expr) -> Self {
        Self::Compare(comparison, Box::new([left, right]))
    }

    pub fn is_set(flag: Var) -> Self {
        Self::compare(Expr::variable(flag), Comparison::Greater, Expr::constant(0))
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

#[derive(Clone, Debug, PartialEq)]
pub struct Stmt {
    pub kind: StmtKind,
    /// The source that it came from.
    pub span: Span,
    pub point: Point,
    /// How many nodes it had, and how deep its statements nested, when it was made.
    pub weight: u32,
    pub height: u32,
    pub role: Role,
    /// It has one if it may fail inside a call, or makes a call that is not recursive.
    pub backtrace: Option<Box<Backtrace>>,
}

/// What a statement is to the solver in `loops/formulas`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It does what a loop did, without making the trips.
    Formula,
    /// An `if` that takes a formula when the loop is long enough to repay it, and otherwise the loop.
    FormulaIfLong,
}

/// One function's part of the chain of calls that an error shows.
///
/// A routine's *room* is how many more calls may be opened before the limit on depth, so the difference
/// between two rooms is the number of calls between them, even of those that became jumps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Backtrace {
    /// The inlined calls around the statement, outermost first, and then its own call if it is one.
    pub calls: Vec<CallSite>,
    /// The caller's room for each of those, and then the statement's own if it is not a call.
    pub rooms: Vec<Var>,
}

/// A routine touches nothing but its own variables: globals and fuel are passed in, and back out.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub routine: usize,
    pub arguments: Vec<Expr>,
    pub results: Vec<Var>,
    /// Where running out of fuel inside it is reported, if this call is in the main program.
    pub outermost: Span,
    /// Whether it may lead back to the routine that makes it.
    pub is_recursive: bool,
    /// Whether its results are returned at once, so that it may be a jump.
    pub is_tail: bool,
    /// Whether it is made only when a faster way does not apply, and so is not worth inlining.
    pub is_fallback: bool,
}

/// What a `Print` does with its operand. An item of several parts is put together, and then printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Value(Type),
    Part(Type),
    /// An array of these, as a whole item or as a part.
    Array {
        of: Type,
        rank: u8,
        is_whole: bool,
    },
    /// A part that is the string with this number.
    Text,
    /// Prints the parts, and ignores the operand.
    End,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StmtKind {
    Assign(Var, Expr),
    Store(Box<Store>),
    Array(ArrayOp, Vec<Expr>),
    Print(Expr, Format),
    /// Takes the answer to a query: an integer of any size, or a truth as 0 or 1.
    Read(Var, Query),
    If(Cond, Vec<Stmt>, Vec<Stmt>),
    While(Cond, Vec<Stmt>),
    /// Stops the run if this variable, the fuel, is negative.
    CheckFuel(Var),
    /// Stops the run if its stop flag is raised.
    Poll,
    /// Stops the run: a check has failed, an integer would be too long, or there is no room for a call.
    /// The operands are the values that its error shows.
    Fail(Cause, Vec<Expr>),
    Call(Box<Call>),
    /// Follows each `Call`, and does nothing. A suspended call is resumed here.
    Landing,
    /// Leaves the routine with these results.
    Return(Vec<Expr>),
    /// Continues in the unit with this index, or ends the run. Inside a `While` it can only end it.
    Goto(Option<usize>),
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        let mut stmt = Self {
            kind,
            span,
            point: Point::UNNUMBERED,
            weight: 1,
            height: 1,
            role: Role::Plain,
            backtrace: None,
        };
        stmt.measure();
        stmt
    }

    pub fn with_backtrace(self, backtrace: Option<Box<Backtrace>>) -> Self {
        Self { backtrace, ..self }
    }

    /// Sets the weight and height from those of the statements inside it.
    pub fn measure(&mut self) {
        let (mut weight, mut height) = (1_u32, 0);
        self.for_each_expr(&mut |expr| weight += expr.size());
        for child in self.blocks().into_iter().flatten() {
            weight = weight.saturating_add(child.weight);
            height = height.max(child.height);
        }
        (self.weight, self.height) = (weight, height + 1);
    }

    pub fn assign(variable: Var, value: Expr, span: Span) -> Self {
        Self::new(StmtKind::Assign(variable, value), span)
    }

    pub fn as_call(&self) -> Option<&Call> {
        match &self.kind {
            StmtKind::Call(call) => Some(call),
            _ => None,
        }
    }

    /// Visits the statement's own loads, and then its store.
    pub fn for_each_access<'a>(&'a self, visit: &mut impl FnMut(Access<'a>)) {
        self.for_each_node(&mut |node| node.as_access().into_iter().for_each(&mut *visit));
        if let StmtKind::Store(store) = &self.kind {
            visit(store.access());
        }
    }

    /// Whether the statement itself looks into an array, or makes or changes one.
    pub fn uses_arrays(&self) -> bool {
        matches!(self.kind, StmtKind::Store(_) | StmtKind::Array(..))
            || self.any_node(|node| {
                matches!(node.kind, ExprKind::Element { .. } | ExprKind::Length(..))
            })
    }

    /// Its condition, if it is an `if` that only fails: an assertion, or a test for room.
    pub fn as_check(&self) -> Option<&Cond> {
        match &self.kind {
            StmtKind::If(condition, then, otherwise) => {
                let only_fails = matches!(then[..], [Self { kind: StmtKind::Fail(..), .. }]);
                (only_fails && otherwise.is_empty()).then_some(condition)
            }
            _ => None,
        }
    }

    pub fn is_formula(&self) -> bool {
        self.role == Role::Formula
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.kind, StmtKind::While(..))
    }
}

pub fn weight_of(block: &[Stmt]) -> u32 {
    block.iter().fold(0, |sum, stmt| sum.saturating_add(stmt.weight))
}
