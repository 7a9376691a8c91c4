//! One compiled version of a unit, and the check that a run may use it.

use super::code::Code;
use super::runtime::frame::Frame;
use crate::compiler::abi::CellId;
use crate::compiler::codegen::translation::Metadata;
use crate::compiler::ir::Var;
use crate::compiler::ir::unit::Unit;
use crate::compiler::plan::assumptions::Assumptions;

pub struct Version {
    pub assumptions: Assumptions,
    pub metadata: Metadata,
    pub code: Code,
    /// The cells of the arguments, and those of the other variables.
    argument_cells: Vec<CellId>,
    dead_cells: Vec<CellId>,
}

impl Version {
    pub fn new(unit: &Unit, assumptions: Assumptions, metadata: Metadata, code: Code) -> Self {
        let is_argument = |variable: &Var| {
            assumptions.arguments.binary_search_by_key(variable, |(live, _)| *live).is_ok()
        };
        let (live, dead): (Vec<Var>, Vec<Var>) = unit.variables().partition(is_argument);
        let [argument_cells, dead_cells] =
            [live, dead].map(|variables| variables.into_iter().map(|v| unit.cell_of(v)).collect());
        Self { assumptions, metadata, code, argument_cells, dead_cells }
    }

    pub fn accepts(&self, frame: &Frame) -> bool {
        let mut arguments = self.assumptions.arguments.iter().zip(&self.argument_cells);
        arguments.all(|((_, range), cell)| range.covers(frame[*cell].range()))
    }

    /// Sets the constants' cells, and empties those of dead variables: code that takes a variable to
    /// be a word stores into its cell without looking for a big integer there.
    pub fn prepare(&self, frame: &mut Frame) {
        frame.extend_to(self.metadata.frame_end);
        self.dead_cells.iter().for_each(|cell| frame[*cell].set_word(0));
        self.metadata.constants.iter().for_each(|(cell, value)| frame[*cell].set(value.clone()));
    }
}
