//! What code generation produces: a function, and what its caller and a listing must know of it.

use std::sync::Arc;

use cranelift_codegen::ir::{Block, Function, StackSlot, Value};
use dashu_int::IBig;

use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::compiler::abi::CellId;
use crate::compiler::arrays::layouts::Layouts;
use crate::compiler::ir::{Point, Var};
use crate::compiler::passes::PassSet;
use crate::compiler::plan::assumptions::WidthBet;
use crate::language::backtrace::CallSite;

pub struct Translation {
    pub function: Function,
    pub metadata: Metadata,
    pub labels: Labels,
    /// The source of the loop that should start a cache line.
    pub hottest_loop: Option<Span>,
    /// The passes that have had a part in it, if the settings ask.
    pub passes: PassSet,
}

/// What the caller of a function must know.
pub struct Metadata {
    /// What each returned number means.
    pub exits: Vec<Exit>,
    /// For each exit, if the program has routines.
    pub suspensions: Vec<Arc<Suspension>>,
    /// Cells that must hold these constants on entry.
    pub constants: Vec<(CellId, IBig)>,
    pub frame_end: CellId,
    /// For a routine's own function: the number that it gives the runtime when it is suspended.
    pub identity: Option<u32>,
    /// How it takes arrays to be stored.
    pub layouts: Arc<Layouts>,
}

/// Why a function returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The unit has finished. Continue in that one, or end the run.
    Goto(Option<usize>),
    /// A value did not fit. Resume at the statement, in code whose bet on it is at least this wide.
    Overflow(Point, WidthBet),
    /// A value did not fit the arrays of this family. It is in the cell `LeftWord`, where the least word
    /// stands for any that is longer. Resume at the statement, when they have been widened.
    Misfit(Point, usize),
    /// The code has run for long. Resume at the loop in better code.
    Hot(Point),
    /// The loop has so far to go that a shortcut may pay.
    Long(Point),
    /// The loop has made the trips of one heat in a race.
    HeatOver(Point),
    /// A guard has failed. Resume at the statement, after a new profile.
    Outgrown(Point),
    /// The statement is about to call a routine for the first time. Resume at it, when that has a profile.
    Unprofiled(Point),
    /// A routine's function found the stack full. Resume at its first statement, on an empty one.
    StackFull(Point),
    /// The runtime has found the results of the call that began this recursion, so all of it is over.
    Recalled,
    Call(Box<CallExit>),
    /// The routine has finished, and its results are in the transfer cells.
    Return,
    Fail(Fault),
    /// A helper failed here, and the runtime knows why.
    HelperFailed(Option<Span>),
}

/// A call that is open, and is to be finished by the driver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallExit {
    /// The routine for the driver to start, with the arguments in the transfer cells. If `None`,
    /// the call was made natively, and the callee has been suspended.
    pub start: Option<usize>,
    pub landing: Point,
    pub results: Vec<CellId>,
    pub outermost: Span,
}

/// What must be kept of a function that has taken an exit, to go on with it later.
pub struct Suspension {
    pub unit: usize,
    pub exit: Exit,
    /// Whether it is a routine's own function.
    pub is_routine: bool,
    /// For each variable to keep: the cell in which the function left it, and the unit's cell for it.
    pub variables: Vec<(CellId, CellId)>,
    /// Its [`Backtrace`](crate::compiler::ir::Backtrace), with the unit's cells for the rooms.
    pub calls: Vec<CallSite>,
    pub rooms: Vec<CellId>,
}

/// What the function's entities stand for, so that a listing can say.
#[derive(Default)]
pub struct Labels {
    pub values: Vec<(Value, Var)>,
    pub stack_slots: Vec<(StackSlot, Var)>,
    pub exits: Vec<(Block, usize)>,
}
