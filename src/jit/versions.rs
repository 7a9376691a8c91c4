//! One compiled version of a unit, and the check that a run may use it.

use std::sync::Arc;

use super::code::Code;
use super::routines::GroupCode;
use super::runtime::Runtime;
use super::runtime::frame::Frame;
use crate::compiler::abi::{CellId, Reserved};
use crate::compiler::codegen::translation::Metadata;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Point, StmtKind, Var};
use crate::compiler::plan::assumptions::Assumptions;

pub struct Version {
    pub assumptions: Assumptions,
    pub metadata: Metadata,
    code: Code,
    /// Empty unless the journal asks for one.
    pub listing: Arc<str>,
    /// The code of the routines that it calls.
    callees: Vec<Arc<GroupCode>>,
    /// Whether it starts at a call, where one comes back, or at a loop's head. Needing one of those is no
    /// sign of a bad bet.
    pub is_reentry: bool,
    /// The cells of the arguments, and those of the other variables.
    argument_cells: Vec<CellId>,
    dead_cells: Vec<CellId>,
}

impl Version {
    pub fn new(
        unit: &Unit,
        assumptions: Assumptions,
        metadata: Metadata,
        code: Code,
        callees: Vec<Arc<GroupCode>>,
        listing: Arc<str>,
    ) -> Self {
        let is_reentry = any_statement(&unit.body, &|stmt| {
            stmt.point == assumptions.entry
                && matches!(stmt.kind, StmtKind::Call(_) | StmtKind::Landing | StmtKind::While(..))
        });
        let is_argument = |variable: &Var| {
            assumptions.arguments.binary_search_by_key(variable, |(live, _)| *live).is_ok()
        };
        let (live, dead): (Vec<Var>, Vec<Var>) = unit.variables().partition(is_argument);
        let [argument_cells, dead_cells] =
            [live, dead].map(|variables| variables.into_iter().map(|v| unit.cell_of(v)).collect());
        Self {
            assumptions,
            metadata,
            code,
            listing,
            callees,
            is_reentry,
            argument_cells,
            dead_cells,
        }
    }

    /// Whether a routine that it calls has since been compiled for more, or an array has been widened.
    pub fn is_stale(&self) -> bool {
        self.metadata.layouts.is_stale() || self.callees.iter().any(|callee| callee.is_stale())
    }

    pub fn calls_natively(&self) -> bool {
        !self.callees.is_empty()
    }

    pub fn accepts(&self, frame: &Frame) -> bool {
        let mut arguments = self.assumptions.arguments.iter().zip(&self.argument_cells);
        arguments.all(|((_, range), cell)| range.covers(frame[*cell].range()))
    }

    /// Runs the code from `entry`, and returns the number of the exit that it took.
    pub fn run(&self, entry: Point, runtime: &mut Runtime<'_>) -> usize {
        runtime.calculator.forget_kept();
        let frame = &mut runtime.frame;
        frame.extend_to(self.metadata.frame_end);
        if entry == self.assumptions.entry {
            // Code that takes a variable to be a word stores into its cell without looking for a big
            // integer there. Baseline code, which alone has other entries, has checked every cell.
            self.dead_cells.iter().for_each(|cell| frame[*cell].set_word(0));
        }
        frame.set_all(&self.metadata.constants);
        frame[Reserved::Arrays.into()].set_word(runtime.heap.table() as i64);
        frame[Reserved::Entry.into()].set_word(entry.index() as i64);
        self.code.call(self.metadata.frame_end, runtime)
    }
}
