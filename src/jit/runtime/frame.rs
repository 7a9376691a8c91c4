//! The frame: every variable's value between units, and big values at all times.

use std::borrow::Cow;
use std::mem::offset_of;

use dashu_int::IBig;

use super::limbs::{Limbs, View};
use crate::compiler::abi::{self, CellId};
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::Var;
use crate::compiler::ir::unit::Unit;

/// One integer. A value that fits in a word is always held as a word.
#[repr(C)]
#[derive(Default)]
pub struct Cell {
    word: i64,
    /// See [`abi::SIZE_OFFSET`].
    size: i64,
    /// A big value is here if GMP wrote it, and otherwise in `dashu`, which is 0 when it is not in use.
    limbs: Option<Box<Limbs>>,
    dashu: IBig,
}

const _: () = assert!(
    size_of::<Cell>() == abi::CELL_BYTES
        && offset_of!(Cell, word) == abi::WORD_OFFSET
        && offset_of!(Cell, size) == abi::SIZE_OFFSET
);

impl Cell {
    pub fn as_word(&self) -> Option<i64> {
        (self.size == 0).then_some(self.word)
    }

    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        self.as_word().unwrap_or(self.size) < 0
    }

    #[inline]
    pub fn get(&self) -> Cow<'_, IBig> {
        match (self.as_word(), &self.limbs) {
            (Some(word), _) => Cow::Owned(word.into()),
            (None, Some(limbs)) => Cow::Owned(limbs.view().into()),
            (None, None) => Cow::Borrowed(&self.dashu),
        }
    }

    /// `scratch` is for the magnitude of a word.
    #[inline(always)]
    pub fn view<'a>(&'a self, scratch: &'a mut u64) -> View<'a> {
        match (&self.limbs, self.as_word()) {
            (Some(limbs), _) => limbs.view(),
            (None, Some(word)) => {
                *scratch = word.unsigned_abs();
                View { is_negative: word < 0, words: std::slice::from_ref(scratch) }
            }
            (None, None) => (&self.dashu).into(),
        }
    }

    /// The range that has only its value.
    pub fn range(&self) -> Range {
        match self.as_word() {
            Some(word) => Range::between(word.into(), word.into()),
            // Three words are past every bound that a range has, so they stand for any more.
            None => Range::exactly(&self.view(&mut 0).top_words(3).into()),
        }
    }

    /// What it holds outside the frame.
    #[inline(always)]
    pub fn heap_bytes(&self) -> usize {
        self.size.unsigned_abs() as usize * size_of::<u64>()
    }

    /// Moves the value out. The cell is left holding some word.
    #[inline]
    pub fn take(&mut self) -> IBig {
        match (std::mem::take(&mut self.size), self.limbs.take()) {
            (0, _) => self.word.into(),
            (_, Some(limbs)) => limbs.view().into(),
            (_, None) => std::mem::take(&mut self.dashu),
        }
    }

    pub fn has_limbs(&self) -> bool {
        self.limbs.is_some()
    }

    /// Leaves some word in the cell, and returns its vector for another use.
    #[inline(always)]
    pub fn clear(&mut self) -> Option<Box<Limbs>> {
        if std::mem::take(&mut self.size) != 0 && self.limbs.is_none() {
            self.dashu = IBig::ZERO;
        }
        self.limbs.take()
    }

    #[inline]
    pub fn set(&mut self, value: IBig) {
        self.clear();
        if self.set_outline((&value).into()) {
            self.dashu = value;
        }
    }

    /// The cell must be clear. Returns the vector if its value was only a word.
    #[inline(always)]
    pub fn set_limbs(&mut self, limbs: Box<Limbs>) -> Option<Box<Limbs>> {
        if self.set_outline(limbs.view()) { self.limbs.replace(limbs) } else { Some(limbs) }
    }

    /// Sets what generated code sees of `value`, and returns whether it is big.
    #[inline(always)]
    fn set_outline(&mut self, value: View<'_>) -> bool {
        (self.word, self.size) = match value.as_word() {
            Some(word) => (word, 0),
            None if value.is_negative => (value.words[0] as i64, -(value.words.len() as i64)),
            None => (value.words[0] as i64, value.words.len() as i64),
        };
        self.size != 0
    }

    /// For a cell that only ever holds a word.
    #[inline(always)]
    pub fn count_down(&mut self, amount: usize) {
        self.word = self.word.saturating_sub(amount as i64).max(i64::MIN / 2);
    }

    #[inline]
    pub fn set_word(&mut self, word: i64) {
        self.clear();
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

    /// The values of the unit's variables, with 0 for those that are not wanted.
    pub fn read(&self, unit: &Unit, is_wanted: impl Fn(Var) -> bool) -> Vec<IBig> {
        let value = |variable| match is_wanted(variable) {
            true => self[unit.cell_of(variable)].get().into_owned(),
            false => IBig::ZERO,
        };
        unit.variables().map(value).collect()
    }

    pub fn write(&mut self, unit: &Unit, values: Vec<IBig>, is_wanted: impl Fn(Var) -> bool) {
        unit.variables()
            .zip(values)
            .filter(|(variable, _)| is_wanted(*variable))
            .for_each(|(variable, value)| self[unit.cell_of(variable)].set(value));
    }

    pub fn move_value(&mut self, from: CellId, to: CellId) {
        let value = std::mem::take(&mut self[from]);
        self[to] = value;
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|cell| size_of::<Cell>() + cell.heap_bytes()).sum()
    }

    /// What some of the unit's variables hold outside the frame.
    pub fn bytes_of(&self, unit: &Unit, is_wanted: impl Fn(Var) -> bool) -> usize {
        let wanted = unit.variables().filter(|variable| is_wanted(*variable));
        wanted.map(|variable| self[unit.cell_of(variable)].heap_bytes()).sum()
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
