//! What a run keeps between operations on big integers, and how their memory is used again.
//!
//! An operand that dies gives its memory to the result, and other results take turns with a few spare
//! vectors. So a loop on numbers of a steady size allocates nothing.

use super::modulus::Moduli;
use crate::base::gmp::{self, Gmp};
use crate::base::memory::capacity_bytes;
use crate::compiler::abi::{CellId, KEPT_PLACES, MOVE_LEFT, MOVE_RIGHT, PLACE_SHIFT};
use crate::compiler::parameters::{LONG_WORDS, MAX_SPARES};
use crate::compiler::passes::Pass;
use crate::compiler::settings::Settings;
use crate::jit::runtime::frame::{Cell, Frame};
use crate::jit::runtime::limbs::{Limbs, View};

pub struct Calculator {
    pub(super) gmp: Option<&'static Gmp>,
    /// `None` once GMP has been looked for.
    operations_before_gmp: Option<u32>,
    #[allow(clippy::vec_box, reason = "the boxes themselves are handed to cells")]
    pub(super) spares: Vec<Box<Limbs>>,
    /// The other halves of divisions, for the later ones that need them.
    pub(super) kept: [Option<Cell>; KEPT_PLACES],
    pub(super) moduli: Moduli,
}

/// One operation. `mode` has the bits that `compiler/abi.rs` defines.
#[derive(Clone, Copy)]
pub struct Operands {
    pub left: CellId,
    pub right: CellId,
    pub mode: u32,
}

impl Operands {
    pub(super) fn has(self, bit: u32) -> bool {
        self.mode & bit != 0
    }

    pub(super) fn place(self) -> usize {
        (self.mode >> PLACE_SHIFT) as usize
    }
}

impl Calculator {
    pub fn new(settings: &Settings) -> Self {
        Self {
            gmp: None,
            operations_before_gmp: settings.tuning.operations_before_gmp,
            spares: Vec::new(),
            kept: Default::default(),
            moduli: Moduli::new(settings.runs(Pass::Moduli)),
        }
    }

    pub fn has_gmp(&self) -> bool {
        self.gmp.is_some()
    }

    pub fn has_reciprocal(&self) -> bool {
        self.moduli.has_reciprocal()
    }

    pub fn bytes(&self) -> usize {
        let kept = self.kept.iter().flatten().map(Cell::heap_bytes);
        self.spares.iter().map(|spare| capacity_bytes(&spare.words)).chain(kept).sum()
    }

    /// GMP, if it is to do an operation on this many words.
    #[inline(always)]
    pub(super) fn gmp(&mut self, words: usize) -> Option<&'static Gmp> {
        if let Some(left) = self.operations_before_gmp {
            self.operations_before_gmp = left.checked_sub(1).filter(|_| words < LONG_WORDS);
            self.gmp = self.operations_before_gmp.is_none().then(gmp::load).flatten();
        }
        self.gmp.filter(|_| words <= gmp::MAX_WORDS)
    }

    /// Code that is entered between two divisions must not take what other code kept.
    pub fn forget_kept(&mut self) {
        self.kept.fill_with(|| None);
    }

    #[inline(always)]
    pub(super) fn spare(&mut self) -> Box<Limbs> {
        self.spares.pop().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn recycle(&mut self, dead: Option<Box<Limbs>>) {
        if let Some(limbs) = dead
            && self.spares.len() < MAX_SPARES
        {
            self.spares.push(limbs);
        }
    }

    #[inline(always)]
    pub(super) fn store(&mut self, cell: &mut Cell, mut value: Box<Limbs>) {
        value.trim();
        self.recycle(cell.clear());
        self.recycle(cell.set_limbs(value));
    }

    #[inline(always)]
    pub(super) fn store_word(&mut self, cell: &mut Cell, word: i64) {
        self.recycle(cell.clear());
        cell.set_word(word);
    }

    /// Keeps the other half of a division.
    #[inline(always)]
    pub(super) fn keep(&mut self, division: Operands, mut other: Box<Limbs>) {
        other.trim();
        let unused = self.kept[division.place()].insert(Cell::default()).set_limbs(other);
        self.recycle(unused);
    }

    pub fn store_double(&mut self, cell: &mut Cell, value: i128) {
        if self.has_gmp() {
            let mut limbs = self.spare();
            limbs.set_small(value);
            self.store(cell, limbs);
        } else {
            cell.set(value.into());
        }
    }

    #[inline(always)]
    pub(super) fn copy_of(&mut self, value: View<'_>) -> Box<Limbs> {
        let mut copy = self.spare();
        value.words.clone_into(&mut copy.words);
        copy.is_negative = value.is_negative;
        copy
    }

    pub fn copy(&mut self, frame: &mut Frame, target: CellId, source: CellId, moves: bool) {
        if self.has_gmp() || frame[source].has_limbs() {
            let value = self
                .consume(&mut frame[source], moves)
                .unwrap_or_else(|| self.copy_of(frame[source].view(&mut 0)));
            self.store(&mut frame[target], value);
        } else {
            let value = if moves { frame[source].take() } else { frame[source].get().into_owned() };
            frame[target].set(value);
        }
    }

    /// The vector of a cell that has one, and dies here.
    #[inline(always)]
    pub(super) fn consume(&mut self, cell: &mut Cell, dies: bool) -> Option<Box<Limbs>> {
        if dies && cell.has_limbs() { cell.clear() } else { None }
    }

    /// Frees the operands that die here, if the operation has not used them up.
    #[inline(always)]
    pub(super) fn release(&mut self, frame: &mut Frame, operands: Operands) {
        self.free_if(&mut frame[operands.left], operands.has(MOVE_LEFT));
        self.free_if(&mut frame[operands.right], operands.has(MOVE_RIGHT));
    }

    #[inline(always)]
    pub(super) fn free_if(&mut self, cell: &mut Cell, dies: bool) {
        if dies {
            self.recycle(cell.clear());
        }
    }
}
