//! The rows of a plan's tables. The passes fill them in, and code generation does what they say.

use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::{Expr, Point, Stmt, Var};

/// How one statement is compiled.
#[derive(Clone, Copy, Default)]
pub struct StmtPlan {
    /// Whether it, or a statement inside it, can run at all.
    pub reached: bool,
    /// An assignment that nothing reads and that cannot fail, or a poll that another stands for.
    pub dead: bool,
    /// An assignment whose wide value is checked to fit this width.
    pub narrowed: Option<Width>,
    /// An assignment in a rotated loop that is done once, on the way in.
    pub hoisted: bool,
    /// An `if` that computes both arms and selects between them.
    pub if_converted: bool,
    /// An `if` for which the profile does not show whether that pays.
    pub is_doubtful: bool,
    /// An `if` that is expected to go this way nearly always, so that the other arm is cold.
    pub expected: Option<bool>,
    /// A loop that tests its condition at the bottom.
    pub rotated: bool,
    /// A loop whose body is laid out twice.
    pub unrolled: bool,
    /// A tail call that is made as a jump.
    pub is_jump: bool,
    /// A loop that takes this much from the hotness counter on each trip.
    pub trip_cost: Option<u32>,
    /// How far below 0 that counter must be for this loop to leave. The loops around it go first.
    pub overdraft: i64,
    /// A counted loop that leaves for a shortcut if its counter starts further than this from its bound.
    pub long_from: Option<i64>,
    /// A loop that the code was entered inside, and that leaves when it comes back to its head.
    pub leaves_at_head: bool,
}

impl StmtPlan {
    /// Whether code is generated for it.
    pub fn runs(self) -> bool {
        self.reached && !self.dead
    }
}

/// How one node of an expression is compiled.
#[derive(Clone, Copy, Debug)]
pub struct NodePlan {
    /// What it can be once its checks have passed.
    pub range: Range,
    /// How its value is represented.
    pub width: Width,
    /// The width in which its operation is done, which holds both operands and the result.
    pub operation: Width,
    /// How the result is checked to lie in `range`, if it may not.
    pub overflow_check: Option<OverflowCheck>,
    /// Whether it may divide by zero or read an undefined variable.
    pub may_fail: bool,
    pub division: DivisionMethod,
    /// A remainder that is worked out from the quotient, which is needed anyway.
    pub shares_quotient: bool,
    /// A bet that the operands of a division are as small as the profile saw them.
    pub operand_guard: Option<OperandGuard>,
    /// How an operation on big integers is joined with another, or done without a helper.
    pub fusion: Option<Fusion>,
    /// What turns the plain operator's result into this one's, unless the ranges show them equal.
    pub adjustment: Option<Adjustment>,
    /// Whether the operands of a sum or product change places.
    pub commuted: bool,
    /// A product by `2^n + 1` that is done as a shift by `n` and an addition.
    pub shift_and_add: Option<u8>,
}

impl NodePlan {
    /// A node that needs no check and has no cheaper form.
    pub fn plain(range: Range, width: Width) -> Self {
        Self {
            range,
            width,
            operation: width,
            overflow_check: None,
            may_fail: false,
            division: DivisionMethod::Signed,
            shares_quotient: false,
            operand_guard: None,
            fusion: None,
            adjustment: None,
            commuted: false,
            shift_and_add: None,
        }
    }

    pub fn may_overflow(&self) -> bool {
        self.overflow_check.is_some()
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

#[derive(Clone, Copy, Debug)]
pub enum OverflowCheck {
    /// The processor's flag.
    Flag,
    /// The result cannot be less than the left operand, unless it has wrapped round.
    Falls,
    /// The result cannot be greater than the left operand, unless it has wrapped round.
    Rises,
    /// The left operand is greater than this.
    Above(i64),
    /// The left operand is not between these, inclusive.
    Outside(i64, i64),
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DivisionMethod {
    /// The general instruction. Cranelift replaces it if the divisor is a constant.
    Signed,
    /// Both operands are natural, so -1 needs no special case.
    Unsigned,
    /// By a power of two, where rounding down is right.
    Shift(u32),
    /// A natural number by a constant: the quotient is `dividend * factor >> shift`. A shift of 64
    /// or more takes the high word of the product; with a smaller one the product fits in a word.
    Reciprocal { factor: u64, shift: u32 },
    /// A small number of either sign by a constant: `dividend * factor >> shift`, plus 1 if negative.
    SignedReciprocal { factor: i64, shift: u32 },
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
    /// A division that keeps its other half in this place of the runtime's.
    Keeps(u8),
    TakesKept(u8),
    /// A remainder by a power of two that is within a word.
    LowBits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandGuard {
    /// Both fit a `u32`.
    Natural,
    /// The dividend fits an `i32`.
    Signed,
}

/// How one comparison is compiled.
#[derive(Clone, Copy, Default)]
pub struct ComparisonPlan {
    /// Its outcome, if the operands' ranges leave only one.
    pub outcome: Option<bool>,
    /// Whether it is the right operand of a connective whose left operand nearly always decides.
    pub is_cold: bool,
    /// For `x % c == r` and `x % c != r`, how to tell without dividing.
    pub divisibility: Option<DivisibilityTest>,
}

#[derive(Clone, Copy)]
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
#[derive(Default)]
pub struct Ownership {
    /// It reads these once and for the last time, so its result may take over their memory.
    pub moved: Vec<Var>,
    /// These are dead after it, and are freed.
    pub freed: Vec<Var>,
    /// These are put aside while its call runs.
    pub spilled: Vec<Var>,
}

/// A bet that a variable is small whenever a loop tests its condition.
#[derive(Clone, Copy)]
pub struct Guard {
    pub variable: Var,
    /// It has this many bits, of which one is its sign if it is signed.
    pub bits: u32,
    pub is_signed: bool,
    /// False if the other guards prove it.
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

/// A term of a regrouped sum. The terms are listed as written, and added in order of `rank`.
#[derive(Clone, Copy)]
pub struct Addend<'a> {
    pub value: &'a Expr,
    pub is_subtracted: bool,
    pub rank: u32,
}

/// A way from the end of an arm of an `if`, past tests whose outcomes are known there.
pub struct Route<'a> {
    /// What is done again on the way.
    pub legs: Vec<Leg<'a>>,
    pub target: Label,
}

#[derive(Clone, Copy)]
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
