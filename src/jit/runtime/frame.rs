//! The frame: every variable's value between units, and big values at all times.

use std::borrow::Cow;
use std::mem::offset_of;

use dashu_int::IBig;

use crate::base::memory::bytes_of;
use crate::base::value::bit_length;
use crate::compiler::abi::{self, CellId};
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::unit::Unit;

/// One integer. A value that fits in a word is always held as a word.
#[repr(C)]
#[derive(Clone, Default)]
pub struct Cell {
    word: i64,
    /// 1 if the value is in `big`, else 0. Generated code reads it, and never writes it.
    is_big: i64,
    big: IBig,
}

const _: () = assert!(
    size_of::<Cell>() == abi::CELL_BYTES
        && offset_of!(Cell, word) == abi::WORD_OFFSET
        && offset_of!(Cell, is_big) == abi::IS_BIG_OFFSET
);

impl Cell {
    pub fn as_word(&self) -> Option<i64> {
        (self.is_big == 0).then_some(self.word)
    }

    #[inline]
    pub fn get(&self) -> Cow<'_, IBig> {
        self.as_word().map_or(Cow::Borrowed(&self.big), |word| Cow::Owned(word.into()))
    }

    /// The range that has only its value.
    pub fn range(&self) -> Range {
        self.as_word().map_or_else(
            || Range::exactly(&self.big),
            |word| Range::between(word.into(), word.into()),
        )
    }

    /// What it holds outside the frame.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.big)
    }

    /// Moves the value out. The cell is left holding some word.
    #[inline]
    pub fn take(&mut self) -> IBig {
        match std::mem::take(&mut self.is_big) {
            0 => self.word.into(),
            _ => std::mem::take(&mut self.big),
        }
    }

    #[inline]
    pub fn set(&mut self, value: IBig) {
        let is_short = value.as_sign_words().1.len() <= 1;
        match is_short.then(|| i64::try_from(&value)) {
            Some(Ok(word)) => self.set_word(word),
            _ => (self.is_big, self.big) = (1, value),
        }
    }

    #[inline]
    pub fn set_word(&mut self, word: i64) {
        self.take();
        self.word = word;
    }
}

#[derive(Default)]
pub struct Frame(Vec<Cell>);

impl Frame {
    /// Makes room for all the cells before `end`. A new cell holds 0.
    pub fn extend_to(&mut self, end: CellId) {
        if self.0.len() < end.index() {
            self.0.resize_with(end.index(), Cell::default);
        }
    }

    /// A product of two big integers has at least this many bits, so a vast one need not be made.
    pub fn least_product_bits(&self, left: CellId, right: CellId) -> u64 {
        let bits = |cell: CellId| (self[cell].is_big != 0).then(|| bit_length(&self[cell].big));
        bits(left).zip(bits(right)).map_or(0, |(left, right)| left + right - 1)
    }

    pub fn set_all(&mut self, values: &[(CellId, IBig)]) {
        values.iter().for_each(|(cell, value)| self[*cell].set(value.clone()));
    }

    /// The values of the unit's variables.
    pub fn read(&self, unit: &Unit) -> Vec<IBig> {
        unit.variables().map(|variable| self[unit.cell_of(variable)].get().into_owned()).collect()
    }

    pub fn write(&mut self, unit: &Unit, values: Vec<IBig>) {
        unit.variables()
            .zip(values)
            .for_each(|(variable, value)| self[unit.cell_of(variable)].set(value));
    }

    pub fn move_value(&mut self, from: CellId, to: CellId) {
        let value = self[from].take();
        self[to].set(value);
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|cell| size_of::<Cell>() + cell.heap_bytes()).sum()
    }

    /// What the unit's variables hold outside the frame.
    pub fn bytes_of(&self, unit: &Unit) -> usize {
        unit.variables().map(|variable| self[unit.cell_of(variable)].heap_bytes()).sum()
    }

    pub fn as_mut_ptr(&mut self) -> *mut Cell {
        self.0.as_mut_ptr()
    }
}

impl std::ops::Index<CellId> for Frame {
    type Output = Cell;

    fn index(&self, cell: CellId) -> &Cell {
        &self.0[cell.index()]
    }
}

impl std::ops::IndexMut<CellId> for Frame {
    fn index_mut(&mut self, cell: CellId) -> &mut Cell {
        &mut self.0[cell.index()]
    }
}
