//! What the routines' native functions take and give. `compiler/inference.rs` works it out.

use cranelift_codegen::ir::Signature;

use crate::compiler::abi::routine_signature;
use crate::compiler::analysis::range::{Range, Width};

/// With the flag, these fit the registers that Cranelift has for results on every target.
const MAX_RESULTS_IN_REGISTERS: usize = 4;

#[derive(Clone, Default)]
pub struct RoutineSignature {
    /// `None` until a call of it has been seen.
    pub parameters: Option<Vec<Range>>,
    /// `None` until it has been seen to return.
    pub results: Option<Vec<Range>>,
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
