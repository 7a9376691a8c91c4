//! The cells that a function needs besides its variables'.

use dashu_int::IBig;

use crate::compiler::abi::CellId;

/// Hands out the cells after the variables', for constants and intermediate results.
pub struct Cells {
    next: u32,
    constants: Vec<(CellId, IBig)>,
    temporaries: Vec<CellId>,
    temporaries_in_use: usize,
}

impl Cells {
    pub fn new(first_free: u32) -> Self {
        Self {
            next: first_free,
            constants: Vec::new(),
            temporaries: Vec::new(),
            temporaries_in_use: 0,
        }
    }

    fn fresh(&mut self) -> CellId {
        self.next += 1;
        CellId::new(self.next - 1)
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
        (self.constants, CellId::new(self.next))
    }
}
