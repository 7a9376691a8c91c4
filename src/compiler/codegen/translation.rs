//! What code generation produces: a function, and what its caller and a listing must know of it.

use cranelift_codegen::ir::{Block, Function, StackSlot, Value};
use dashu_int::IBig;

use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::compiler::abi::CellId;
use crate::compiler::ir::{Point, Var};
use crate::compiler::plan::assumptions::WidthBet;

pub struct Translation {
    pub function: Function,
    pub metadata: Metadata,
    pub labels: Labels,
}

/// What the caller of a function must know.
pub struct Metadata {
    /// What each returned number means.
    pub exits: Vec<Exit>,
    /// Cells that must hold these constants on entry.
    pub constants: Vec<(CellId, IBig)>,
    pub frame_end: CellId,
}

/// Why a function returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The unit has finished. Continue in that one, or end the run.
    Goto(Option<usize>),
    /// A value did not fit. Resume at the statement, in code whose bet on it is at least this wide.
    Overflow(Point, WidthBet),
    /// Baseline code has run for long. Resume at the loop in optimised code.
    Hot(Point),
    Fail(Fault),
    /// A helper failed here, and the runtime knows why.
    HelperFailed(Option<Span>),
}

/// What the function's entities stand for, so that a listing can say.
#[derive(Default)]
pub struct Labels {
    pub values: Vec<(Value, Var)>,
    pub stack_slots: Vec<(StackSlot, Var)>,
    pub exits: Vec<(Block, usize)>,
}
