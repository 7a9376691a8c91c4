//! What each kind of statement and expression reads, writes and may do.
//!
//! The passes ask here instead of matching on the kinds. No match here has a wildcard, so a new kind is
//! described once, and the compiler refuses to build until it is.

#![deny(clippy::wildcard_enum_match_arm)]

use std::slice;

use super::{ArrayOp, Cond, Expr, ExprKind, Stmt, StmtKind, Var};

/// The parts of one statement. Those of the statements inside it are not included.
#[derive(Default)]
pub struct Footprint<'a> {
    pub operands: &'a [Expr],
    pub condition: Option<&'a Cond>,
    /// The variables that it reads other than in expressions.
    pub reads: &'a [Var],
    /// The variables that only the backtrace of an error here would read.
    pub backtrace: &'a [Var],
    /// The variables whose old values it destroys, after it has read everything. A statement that
    /// changes only part of a value must list it under `reads` too.
    pub writes: &'a [Var],
    pub blocks: [&'a [Stmt]; 2],
    pub effect: Effect,
}

/// What a statement may do besides setting variables, and besides failing in an expression.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Effect {
    #[default]
    None,
    /// It stops the run if a limit has been reached, and otherwise does nothing.
    ChecksLimit,
    /// It makes, changes or counts an array, and may fail for that.
    UsesHeap,
    /// The outside world can tell that it ran.
    Observable,
    /// The statement after it does not run.
    Leaves(WayOut),
}

/// Each way out is a use of what it shows. `analysis/liveness.rs` alone says what that is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WayOut {
    /// To another unit, or to the end of the run, as by `halt`.
    Goto,
    Return,
    Error,
}

/// A [`Footprint`] through which the statement can be changed.
#[derive(Default)]
pub struct FootprintMut<'a> {
    pub operands: &'a mut [Expr],
    pub condition: Option<&'a mut Cond>,
    pub reads: &'a mut [Var],
    pub backtrace: &'a mut [Var],
    pub writes: &'a mut [Var],
    pub blocks: [Option<&'a mut Vec<Stmt>>; 2],
}

impl Stmt {
    #[inline]
    pub fn footprint(&self) -> Footprint<'_> {
        let backtrace = self.backtrace.as_ref().map_or(&[][..], |backtrace| &backtrace.rooms);
        let none = Footprint { backtrace, ..Footprint::default() };
        match &self.kind {
            StmtKind::Assign(variable, value) => Footprint {
                operands: slice::from_ref(value),
                writes: slice::from_ref(variable),
                ..none
            },
            StmtKind::Store(store) => {
                let array = slice::from_ref(&store.array);
                Footprint {
                    operands: &store.operands,
                    reads: array,
                    writes: array,
                    effect: Effect::UsesHeap,
                    ..none
                }
            }
            StmtKind::Array(operation, operands) => {
                let writes = match operation {
                    ArrayOp::Make(target) | ArrayOp::Fill(target) | ArrayOp::Equal(target) => {
                        slice::from_ref(target)
                    }
                    ArrayOp::Share | ArrayOp::Release => &[],
                };
                Footprint { operands, writes, effect: Effect::UsesHeap, ..none }
            }
            StmtKind::Print(value, _) => {
                Footprint { operands: slice::from_ref(value), effect: Effect::Observable, ..none }
            }
            StmtKind::If(condition, then, otherwise) => {
                Footprint { condition: Some(condition), blocks: [then, otherwise], ..none }
            }
            StmtKind::While(condition, body) => {
                Footprint { condition: Some(condition), blocks: [body, &[]], ..none }
            }
            StmtKind::CheckFuel(fuel) => {
                Footprint { reads: slice::from_ref(fuel), effect: Effect::ChecksLimit, ..none }
            }
            StmtKind::Poll => Footprint { effect: Effect::ChecksLimit, ..none },
            StmtKind::Call(call) => Footprint {
                operands: &call.arguments,
                writes: &call.results,
                effect: Effect::Observable,
                ..none
            },
            StmtKind::Read(variable, _) => {
                Footprint { writes: slice::from_ref(variable), effect: Effect::Observable, ..none }
            }
            StmtKind::Landing => none,
            StmtKind::Return(results) => {
                Footprint { operands: results, effect: Effect::Leaves(WayOut::Return), ..none }
            }
            StmtKind::Fail(_, shown) => {
                Footprint { operands: shown, effect: Effect::Leaves(WayOut::Error), ..none }
            }
            StmtKind::Goto(_) => Footprint { effect: Effect::Leaves(WayOut::Goto), ..none },
        }
    }

    #[inline]
    pub fn footprint_mut(&mut self) -> FootprintMut<'_> {
        let backtrace =
            self.backtrace.as_mut().map_or(&mut [][..], |backtrace| &mut backtrace.rooms);
        let none = FootprintMut { backtrace, ..FootprintMut::default() };
        match &mut self.kind {
            StmtKind::Assign(variable, value) => FootprintMut {
                operands: slice::from_mut(value),
                writes: slice::from_mut(variable),
                ..none
            },
            // It is read too, but a variable can be lent out only once.
            StmtKind::Store(store) => FootprintMut {
                operands: &mut store.operands,
                writes: slice::from_mut(&mut store.array),
                ..none
            },
            StmtKind::Array(operation, operands) => {
                let writes = match operation {
                    ArrayOp::Make(target) | ArrayOp::Fill(target) | ArrayOp::Equal(target) => {
                        slice::from_mut(target)
                    }
                    ArrayOp::Share | ArrayOp::Release => &mut [],
                };
                FootprintMut { operands, writes, ..none }
            }
            StmtKind::Print(value, _) => FootprintMut { operands: slice::from_mut(value), ..none },
            StmtKind::If(condition, then, otherwise) => FootprintMut {
                condition: Some(condition),
                blocks: [Some(then), Some(otherwise)],
                ..none
            },
            StmtKind::While(condition, body) => {
                FootprintMut { condition: Some(condition), blocks: [Some(body), None], ..none }
            }
            StmtKind::CheckFuel(fuel) => FootprintMut { reads: slice::from_mut(fuel), ..none },
            StmtKind::Call(call) => {
                FootprintMut { operands: &mut call.arguments, writes: &mut call.results, ..none }
            }
            StmtKind::Read(variable, _) => {
                FootprintMut { writes: slice::from_mut(variable), ..none }
            }
            StmtKind::Return(operands) | StmtKind::Fail(_, operands) => {
                FootprintMut { operands, ..none }
            }
            StmtKind::Poll | StmtKind::Landing | StmtKind::Goto(_) => none,
        }
    }
}

/// The variables that an expression node reads itself. It works on `&Expr` and on `&mut Expr`.
macro_rules! variables_of {
    ($kind:expr) => {
        match $kind {
            ExprKind::Variable(variable)
            | ExprKind::Bits(variable)
            | ExprKind::Element { array: variable, .. } => [Some(variable), None],
            ExprKind::Defined { variable, flag, .. } => [Some(variable), Some(flag)],
            ExprKind::Constant(_) | ExprKind::Length(..) | ExprKind::Binary(..) => [None, None],
        }
        .into_iter()
        .flatten()
    };
}

impl Expr {
    /// The expressions directly inside this one, in the order in which they are evaluated.
    pub fn operands(&self) -> &[Self] {
        match &self.kind {
            ExprKind::Binary(_, _, operands) => &**operands,
            ExprKind::Element { indices, .. } => indices,
            ExprKind::Length(array, _) => slice::from_ref(array),
            ExprKind::Constant(_)
            | ExprKind::Variable(_)
            | ExprKind::Defined { .. }
            | ExprKind::Bits(_) => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Self] {
        match &mut self.kind {
            ExprKind::Binary(_, _, operands) => &mut **operands,
            ExprKind::Element { indices, .. } => indices,
            ExprKind::Length(array, _) => slice::from_mut(array),
            ExprKind::Constant(_)
            | ExprKind::Variable(_)
            | ExprKind::Defined { .. }
            | ExprKind::Bits(_) => &mut [],
        }
    }

    /// Whether this node itself may stop the run, other than at a limit.
    pub fn may_fail(&self) -> bool {
        match &self.kind {
            ExprKind::Binary(operator, _, operands) => {
                operator.divides() && operands[1].as_constant().is_none_or(|divisor| divisor == 0)
            }
            ExprKind::Defined { .. } | ExprKind::Element { .. } | ExprKind::Length(..) => true,
            ExprKind::Constant(_) | ExprKind::Variable(_) | ExprKind::Bits(_) => false,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        variables_of!(&self.kind).copied()
    }

    pub fn variables_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        variables_of!(&mut self.kind)
    }
}
