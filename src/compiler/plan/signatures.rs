//! What the routines' native functions take and give. `compiler/inference.rs` works it out.

use cranelift_codegen::ir::Signature;

use crate::compiler::abi::routine_signature;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::Stmt;
use crate::compiler::ir::visit::any_statement;

/// With the flag, these fit the registers that Cranelift has for results on every target.
const MAX_RESULTS_IN_REGISTERS: usize = 4;

#[derive(Clone, Default)]
pub struct RoutineSignature {
    /// `None` until a call of it has been seen.
    pub parameters: Option<Vec<Range>>,
    /// `None` until it has been seen to return.
    pub results: Option<Vec<Range>>,
    /// Whether it, or a routine that it calls, would be better for a profile.
    pub wants_profile: bool,
}

/// Whether `block` calls a routine that should be profiled first.
pub fn awaits_profile(signatures: &Signatures, block: &[Stmt]) -> bool {
    any_statement(block, &|stmt| {
        let callee = stmt.as_call().and_then(|call| signatures.get(call.routine)?.as_ref());
        callee.is_some_and(RoutineSignature::awaits_profile)
    })
}

/// By routine. One that has none has no native function: calls of it go through the driver.
pub type Signatures = [Option<RoutineSignature>];

/// How one argument or result travels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Register,
    /// In the transfer cell with its index.
    Cell,
}

impl RoutineSignature {
    /// Once it has been compiled, a profile would come too late.
    pub fn awaits_profile(&self) -> bool {
        self.wants_profile && self.parameters.is_none()
    }

    pub fn parameter_passing(&self) -> Vec<Passing> {
        passing(self.parameters.as_deref(), usize::MAX)
    }

    pub fn result_passing(&self) -> Vec<Passing> {
        passing(self.results.as_deref(), MAX_RESULTS_IN_REGISTERS)
    }

    pub fn to_clif(&self) -> Signature {
        let in_registers = |passing: Vec<Passing>| {
            passing.into_iter().filter(|way| *way == Passing::Register).count()
        };
        routine_signature(
            in_registers(self.parameter_passing()),
            in_registers(self.result_passing()),
        )
    }
}

fn passing(ranges: Option<&[Range]>, registers: usize) -> Vec<Passing> {
    let way = |(index, range): (usize, &Range)| {
        if range.width() == Width::Word && index < registers {
            Passing::Register
        } else {
            Passing::Cell
        }
    };
    ranges.unwrap_or_default().iter().enumerate().map(way).collect()
}
