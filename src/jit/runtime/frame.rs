//! The frame: every variable's value between units, and big values at all times.

use std::borrow::Cow;
use std::mem::offset_of;

use dashu_int::IBig;

use super::limbs::{Big, View};
use crate::compiler::abi::{self, CellId};
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::unit::Unit;

/// One integer. A value that fits in a word is always held as a word.
#[repr(C)]
#[derive(Default)]
pub struct Cell {
    word: i64,
    /// 1 if the value is in `big`, else 0. Generated code reads it, and never writes it.
    is_big: i64,
    big: Big,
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
        match (self.as_word(), &self.big) {
            (Some(word), _) => Cow::Owned(word.into()),
            (None, Big::Dashu(value)) => Cow::Borrowed(value),
            (None, Big::Limbs(limbs)) => Cow::Owned(limbs.view().into()),
        }
    }

    /// `room` is for the magnitude of a word.
    #[inline]
    pub fn view<'a>(&'a self, room: &'a mut u64) -> View<'a> {
        let Some(word) = self.as_word() else { return self.big.view() };
        *room = word.unsigned_abs();
        View { is_negative: word < 0, words: std::slice::from_ref(room) }
    }

    /// The range that has only its value.
    pub fn range(&self) -> Range {
        match self.as_word() {
            Some(word) => Range::between(word.into(), word.into()),
            // Three words are past every bound that a range has, so they stand for any more.
            None => Range::exactly(&self.big.view().top_words(3).into()),
        }
    }

    /// What it holds outside the frame.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        size_of_val(self.big.view().words)
    }

    /// Moves the value out. The cell is left holding some word.
    #[inline]
    pub fn take(&mut self) -> IBig {
        match self.take_big() {
            None => self.word.into(),
            Some(Big::Dashu(value)) => value,
            Some(Big::Limbs(limbs)) => limbs.view().into(),
        }
    }

    /// Moves the value out if it is big.
    #[inline]
    pub fn take_big(&mut self) -> Option<Big> {
        (std::mem::take(&mut self.is_big) != 0).then(|| std::mem::take(&mut self.big))
    }

    #[inline]
    pub fn set(&mut self, value: IBig) {
        self.set_big(Big::Dashu(value));
    }

    /// Returns `value` if it was only needed as a word.
    #[inline]
    pub fn set_big(&mut self, value: Big) -> Option<Big> {
        match value.view().as_word() {
            Some(word) => {
                self.set_word(word);
                Some(value)
            }
            None => {
                (self.is_big, self.big) = (1, value);
                None
            }
        }
    }

    #[inline]
    pub fn set_word(&mut self, word: i64) {
        self.take_big();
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
        match self[from].take_big() {
            Some(big) => _ = self[to].set_big(big),
            None => {
                let word = self[from].word;
                self[to].set_word(word);
            }
        }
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
