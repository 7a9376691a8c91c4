//! The cells that a function has to itself, mostly for constants and intermediate results.

use dashu_int::IBig;

use crate::compiler::abi::{CellAllocator, CellId};
use crate::compiler::plan::Plan;

pub struct Cells<'a> {
    allocator: &'a CellAllocator,
    /// A routine's own function keeps its variables in cells from this number on. So a call of it
    /// leaves alone the unit's cells, which the driver's version of the routine may be using.
    pub first_variable: Option<u32>,
    constants: Vec<(CellId, IBig)>,
    temporaries: Vec<CellId>,
    temporaries_in_use: usize,
}

impl<'a> Cells<'a> {
    pub fn new(allocator: &'a CellAllocator, plan: &Plan<'_>) -> Self {
        let first_variable =
            plan.assumptions.is_routine.then(|| allocator.take(plan.unit.cells.len().max(1)));
        Self {
            allocator,
            first_variable,
            constants: Vec::new(),
            temporaries: Vec::new(),
            temporaries_in_use: 0,
        }
    }

    fn fresh(&mut self) -> CellId {
        CellId::new(self.allocator.take(1))
    }

    /// The first of `count` cells in a row, which nothing else uses.
    pub fn row(&mut self, count: usize) -> CellId {
        CellId::new(self.allocator.take(count))
    }

    pub fn constant(&mut self, value: &IBig) -> CellId {
        if let Some((cell, _)) = self.constants.iter().find(|(_, other)| other == value) {
            return *cell;
        }
        let cell = self.fresh();
        self.constants.push((cell, value.clone()));
        cell
    }

    pub fn temporary(&mut self) -> CellId {
        if self.temporaries_in_use == self.temporaries.len() {
            let cell = self.fresh();
            self.temporaries.push(cell);
        }
        self.temporaries_in_use += 1;
        self.temporaries[self.temporaries_in_use - 1]
    }

    pub fn release_temporaries(&mut self) {
        self.temporaries_in_use = 0;
    }

    pub fn finish(self) -> (Vec<(CellId, IBig)>, CellId) {
        (self.constants, self.allocator.end())
    }
}
