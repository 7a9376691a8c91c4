//! How one version of a unit is compiled. The passes fill this in, and code generation does what it says.
//!
//! Every default is the plain translation, so any pass can be left out.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Access, Expr, Point, Stmt, Var};

#[derive(Clone, Default, PartialEq)]
pub struct Decisions<'a> {
    /// By node id.
    pub nodes: Vec<NodePlan>,
    /// By the id of the left operand.
    pub comparisons: FxHashMap<u32, ComparisonPlan>,
    /// By point.
    pub statements: Vec<StmtPlan>,
    pub ownership: FxHashMap<Point, Ownership>,
    /// By loop: the divisors whose reciprocals are worked out on the way into it.
    pub reciprocals: FxHashMap<Point, BTreeSet<Var>>,
    /// By loop.
    pub inductions: FxHashMap<Point, Vec<Induction>>,
    /// By loop.
    pub hoisted: FxHashMap<Point, Hoisted<'a>>,
    /// By `if`, and by which of its arms ends in the route.
    pub routes: FxHashMap<(Point, bool), Route<'a>>,
    /// The variables that are kept outside the frame.
    pub promoted: BTreeSet<Var>,
}

impl Decisions<'_> {
    pub fn new(unit: &Unit) -> Self {
        Self {
            nodes: vec![NodePlan::default(); unit.node_count as usize],
            statements: vec![StmtPlan::default(); unit.point_count as usize],
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct StmtPlan {
    /// For a poll: the loop around its own loop polls often enough.
    pub is_omitted: bool,
    /// For an `if`: both arms are computed, and `select` keeps one.
    pub if_converted: bool,
    /// For an `if`: the profile does not show whether `select` would pay, so a race is to tell.
    pub is_doubtful: bool,
    /// For an `if`: the way that it nearly always goes. The other arm is laid out last.
    pub expected: Option<bool>,
    /// For a loop: its body is laid out twice.
    pub unrolled: bool,
    /// For a tail call: it is made as a jump.
    pub is_jump: bool,
    /// For a loop: what each trip takes from the hotness counter.
    pub trip_cost: Option<u32>,
    /// For a loop: how far below 0 that counter must go before it leaves. This is more for an inner
    /// loop, so that the loop around it is the one to be profiled.
    pub overdraft: i64,
    /// For a counted loop: it leaves for a shortcut if its counter starts further than this from its bound.
    pub long_from: Option<i64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NodePlan {
    /// How its result is checked, if it may overflow.
    pub overflow_check: OverflowCheck,
    pub division: DivisionMethod,
    /// How an operation on big integers is joined with another, or done without a helper.
    pub fusion: Option<Fusion>,
    /// Whether the operands of a sum or product change places.
    pub commuted: bool,
    /// For a sum: the terms after its first are added up before it.
    pub is_regrouped: bool,
    /// For a product by `2^n + 1`: it is done as a shift by this `n` and an addition.
    pub shift_and_add: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum OverflowCheck {
    /// The processor's flag.
    #[default]
    Flag,
    /// It has overflowed if the result is less than the left operand.
    Falls,
    /// It has overflowed if the result is greater than the left operand.
    Rises,
    /// It would overflow if the left operand is greater than this.
    Above(i64),
    /// It would overflow unless the left operand is between these, inclusive.
    Outside(i64, i64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DivisionMethod {
    /// The general instruction. Cranelift replaces it if the divisor is a constant.
    #[default]
    Signed,
    /// Both operands are natural, so -1 needs no special case.
    Unsigned,
    /// By a power of two, where rounding down is right.
    Shift(u32),
    /// A quotient by a power of two, of a dividend that is first raised if it is negative.
    SignedShift(u32),
    /// A natural number by a constant: the quotient is `dividend * factor >> shift`. A shift of 64
    /// or more takes the high word of the product; with a smaller one the product fits in a word.
    Reciprocal { factor: u64, shift: u32 },
    /// A natural number by a variable that the loop does not change, whose reciprocal is kept. Unless
    /// the operands are small, the quotient that this gives may be one too low.
    KeptReciprocal { divisor: Var, needs_correction: bool },
    /// Both operands fit in 32 bits, and that division is much faster.
    Narrow,
    /// As `Narrow` if a test at run time allows, else as `Signed`.
    NarrowIfSmall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fusion {
    /// A sum or difference whose operand with this index is a product by a word.
    AddMultiple(u8),
    /// A division that gives both quotient and remainder, and leaves the runtime the one that it does not
    /// need, in the place with this number.
    Keeps(u8),
    /// A division that finds its result in that place.
    TakesKept(u8),
    /// A remainder by a power of two that is within a word.
    LowBits,
}

/// What is done for the accesses of a loop before it starts.
#[derive(Clone, PartialEq)]
pub struct Hoisted<'a> {
    pub accesses: Vec<HoistedAccess<'a>>,
    /// It has one if some index moves with it.
    pub counter: Option<Counter<'a>>,
    /// If it has a vector loop, how many bytes each lane of that has.
    pub lane_bytes: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct HoistedAccess<'a> {
    pub access: Access<'a>,
    /// How many of its first indices the loop leaves alone.
    pub fixed: usize,
    /// If the next is the counter or its negation, plus something fixed: 1 or -1.
    pub stride: Option<i64>,
    /// If its element can stay in a register: the id of the access that fills it before the loop.
    pub kept_with: Option<u32>,
}

/// A variable that a loop moves only toward a bound, which its condition tests.
#[derive(Clone, Copy, PartialEq)]
pub struct Counter<'a> {
    pub variable: Var,
    pub rises: bool,
    pub bound: &'a Expr,
    /// Whether the loop stops short of the bound.
    pub is_strict: bool,
    /// The id of that comparison's left operand.
    pub test: u32,
}

/// A variable that a loop steps on each trip, to stand for the nodes with these ids.
#[derive(Clone, PartialEq)]
pub struct Induction {
    pub nodes: Vec<u32>,
    pub start: Affine,
    pub step: i64,
}

/// A constant, plus multiples of variables. Its arithmetic wraps round.
#[derive(Clone, PartialEq)]
pub struct Affine {
    pub constant: i64,
    pub terms: BTreeMap<Var, i64>,
}

/// How one comparison is compiled.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ComparisonPlan {
    /// Its outcome, if the operands' ranges leave only one.
    pub outcome: Option<bool>,
    /// For `x % c == r` and `x % c != r`, how to tell without dividing.
    pub divisibility: Option<DivisibilityTest>,
    /// A test that does the work of this comparison and of the next.
    pub interval: Option<IntervalTest>,
    /// Whether the comparisons before it nearly always decide. It is then laid out last.
    pub is_rare: bool,
}

/// Whether `variable` is between `low` and `high`, inclusive, or else whether it is not.
#[derive(Clone, Copy, PartialEq)]
pub struct IntervalTest {
    pub variable: Var,
    pub low: i64,
    pub high: i64,
    pub is_inside: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DivisibilityTest {
    /// `x & mask == bits`
    Mask { mask: u64, bits: u64 },
    /// `((x + offset) * inverse).rotate_right(rotation) <= limit`
    Inverse { offset: i64, inverse: u64, rotation: u32, limit: u64 },
}

/// Where a variable is kept while its unit runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// A Cranelift variable, and so mostly a register.
    Ssa,
    Stack,
    /// Its own cell, where it needs no saving.
    Frame,
}

/// What a statement does with the memory of big variables.
#[derive(Clone, PartialEq)]
pub struct Ownership {
    /// It reads these once and for the last time, so its result may take over their memory.
    pub moved: Vec<Var>,
    /// These are dead after it, and are freed.
    pub freed: Vec<Var>,
}

/// A way from the end of an arm of an `if`, past tests whose outcomes are known there.
#[derive(Clone, PartialEq)]
pub struct Route<'a> {
    /// What is done again on the way.
    pub legs: Vec<Leg<'a>>,
    pub target: Label,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Leg<'a> {
    Run(&'a Stmt),
    /// What this loop does at its head, apart from testing its condition.
    Head(&'a Stmt),
    /// That test, which leaves the route if it fails.
    Test(&'a Stmt),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label {
    Before(Point),
    After(Point),
}

impl Route<'_> {
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        let exits = self.legs.iter().filter_map(|leg| match leg {
            Leg::Test(whole) => Some(Label::After(whole.point)),
            _ => None,
        });
        exits.chain([self.target])
    }
}
