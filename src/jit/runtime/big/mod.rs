//! Arithmetic on cells: by GMP if it is installed and a run has enough to do, and otherwise by dashu.
//!
//! An operand that dies gives its memory to the result, and other results take turns with a few spare
//! vectors. So a loop on numbers of a steady size allocates nothing.

mod modulus;
mod signed;

use std::borrow::Cow;
use std::num::NonZeroU64;

use dashu_int::IBig;

use super::frame::{Cell, Frame};
use super::limbs::{Limbs, View};
use crate::base::gmp::{self, Gmp};
use crate::base::memory::capacity_bytes;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{
    CellId, KEEPS, KEPT_PLACES, MOVE_LEFT, MOVE_RIGHT, NEGATE_LEFT, NEGATE_RIGHT, PLACE_SHIFT,
    TAKES_KEPT,
};
use crate::compiler::arithmetic::{calculate, divide_with_remainder};
use crate::compiler::settings::Tuning;
use modulus::Moduli;

/// An operand with this many words is worth loading GMP for.
const LONG: usize = 32;
const MAX_SPARES: usize = 4;

pub struct Calculator {
    gmp: Option<&'static Gmp>,
    /// `None` once GMP has been looked for.
    operations_before_gmp: Option<u32>,
    #[allow(clippy::vec_box, reason = "the boxes themselves are handed to cells")]
    spares: Vec<Box<Limbs>>,
    /// The other halves of divisions, for the later ones that need them.
    kept: [Option<Cell>; KEPT_PLACES],
    moduli: Moduli,
}

/// One operation. `mode` has the bits that `compiler/abi.rs` defines.
#[derive(Clone, Copy)]
pub struct Operands {
    pub left: CellId,
    pub right: CellId,
    pub mode: u32,
}

impl Operands {
    fn has(self, bit: u32) -> bool {
        self.mode & bit != 0
    }

    fn place(self) -> usize {
        (self.mode >> PLACE_SHIFT) as usize
    }
}

impl Calculator {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            gmp: None,
            operations_before_gmp: tuning.operations_before_gmp,
            spares: Vec::new(),
            kept: Default::default(),
            moduli: Moduli::default(),
        }
    }

    pub fn has_gmp(&self) -> bool {
        self.gmp.is_some()
    }

    pub fn bytes(&self) -> usize {
        let kept = self.kept.iter().flatten().map(Cell::heap_bytes);
        self.spares.iter().map(|spare| capacity_bytes(&spare.words)).chain(kept).sum()
    }

    /// GMP, if it is to do an operation on this many words.
    #[inline(always)]
    fn gmp(&mut self, words: usize) -> Option<&'static Gmp> {
        if let Some(left) = self.operations_before_gmp {
            self.operations_before_gmp = left.checked_sub(1).filter(|_| words < LONG);
            self.gmp = self.operations_before_gmp.is_none().then(gmp::load).flatten();
        }
        self.gmp.filter(|_| words <= gmp::MAX_WORDS)
    }

    /// Code that is entered between two divisions must not take what other code kept.
    pub fn forget_kept(&mut self) {
        self.kept.fill_with(|| None);
    }

    #[inline(always)]
    fn spare(&mut self) -> Box<Limbs> {
        self.spares.pop().unwrap_or_default()
    }

    #[inline(always)]
    fn recycle(&mut self, dead: Option<Box<Limbs>>) {
        if let Some(limbs) = dead
            && self.spares.len() < MAX_SPARES
        {
            self.spares.push(limbs);
        }
    }

    #[inline(always)]
    fn store(&mut self, cell: &mut Cell, mut value: Box<Limbs>) {
        value.trim();
        self.recycle(cell.clear());
        self.recycle(cell.set_limbs(value));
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
    fn copy_of(&mut self, value: View<'_>) -> Box<Limbs> {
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
    fn consume(&mut self, cell: &mut Cell, dies: bool) -> Option<Box<Limbs>> {
        if dies && cell.has_limbs() { cell.clear() } else { None }
    }

    /// Frees the operands that die here, if the operation has not used them up.
    #[inline(always)]
    fn release(&mut self, frame: &mut Frame, operands: Operands) {
        if operands.has(MOVE_LEFT) {
            self.recycle(frame[operands.left].clear());
        }
        if operands.has(MOVE_RIGHT) {
            self.recycle(frame[operands.right].clear());
        }
    }

    /// A divisor must not be 0. `words` is the length of the longer operand.
    #[inline(always)]
    pub fn apply(
        &mut self,
        operator: Arithmetic,
        frame: &mut Frame,
        target: CellId,
        operands: Operands,
        words: usize,
    ) {
        let is_negative = |cell: CellId| frame[cell].view(&mut 0).is_negative;
        let rounds_down = operator.divides()
            && operator != operator.plain()
            && is_negative(operands.left) != is_negative(operands.right);
        if operator.divides()
            && operands.has(TAKES_KEPT)
            && frame[operands.left].as_word().is_none()
            && let Some(kept) = self.kept[operands.place()].take()
        {
            self.release(frame, operands);
            self.recycle(frame[target].clear());
            frame[target] = kept;
        } else if let Some(gmp) = self.gmp(words).filter(|_| !rounds_down) {
            let result = self.with_gmp(gmp, operator, frame, operands);
            self.release(frame, operands);
            self.store(&mut frame[target], result);
        } else {
            self.with_dashu(operator, frame, target, operands);
        }
    }

    #[inline(always)]
    fn with_gmp(
        &mut self,
        gmp: &Gmp,
        operator: Arithmetic,
        frame: &mut Frame,
        operands: Operands,
    ) -> Box<Limbs> {
        let Operands { mut left, mut right, .. } = operands;
        let is_short = |cell: CellId| frame[cell].heap_bytes() <= size_of::<u64>();
        if operator == Arithmetic::Monus
            && frame[left].view(&mut 0).compare(frame[right].view(&mut 0)).is_le()
        {
            return Box::default();
        }
        // The operand to work on in place goes on the left.
        let swaps = match operator.plain() {
            Arithmetic::Add | Arithmetic::Subtract => {
                operands.has(MOVE_RIGHT)
                    && !is_short(right)
                    && (is_short(left) || !operands.has(MOVE_LEFT))
            }
            Arithmetic::Multiply => is_short(left),
            _ => false,
        };
        if swaps {
            (left, right) = (right, left);
        }
        let is_linear = operator.is_additive()
            || (is_short(right)
                && (operator.plain() != Arithmetic::Remainder || operands.has(KEEPS)));
        let consumed = self.consume(
            &mut frame[left],
            is_linear && operands.has(if swaps { MOVE_RIGHT } else { MOVE_LEFT }),
        );
        let (mut left_room, mut right_room) = (0, 0);
        let (source, other) = (
            consumed.is_none().then(|| frame[left].view(&mut left_room)),
            frame[right].view(&mut right_room),
        );
        let mut out = consumed.unwrap_or_else(|| self.spare());
        match (operator.plain(), source) {
            (Arithmetic::Add, _) => signed::add(gmp, &mut out, source, other),
            (Arithmetic::Subtract, _) => {
                signed::add(gmp, &mut out, source, other.negated_if(true));
                out.is_negative ^= swaps;
            }
            (Arithmetic::Multiply, Some(source)) if !is_linear => {
                signed::multiply(gmp, &mut out, source, other)
            }
            (Arithmetic::Multiply, _) => signed::multiply_by_word(gmp, &mut out, source, other),
            (operator, _) => {
                return self.divide(
                    gmp,
                    operator == Arithmetic::Divide,
                    out,
                    source,
                    other,
                    operands,
                );
            }
        }
        out
    }

    /// With no `dividend`, that is in `out`, and the divisor is a word.
    #[inline(always)]
    fn divide(
        &mut self,
        gmp: &Gmp,
        wants_quotient: bool,
        mut out: Box<Limbs>,
        dividend: Option<View<'_>>,
        divisor: View<'_>,
        operands: Operands,
    ) -> Box<Limbs> {
        let (keeps, word) = (
            operands.has(KEEPS),
            NonZeroU64::new(divisor.words[0]).filter(|_| divisor.words.len() == 1),
        );
        let is_general = || !keeps && signed::power_of_two(divisor).is_none();
        let remainder = match (dividend, word) {
            (Some(dividend), Some(word)) if !(wants_quotient || keeps) => {
                out.set_small(signed::remainder_by_word(gmp, dividend, word));
                return out;
            }
            (_, Some(word)) => {
                let value = signed::divide_by_word(gmp, &mut out, dividend, divisor, word);
                if !keeps {
                    return out;
                }
                let mut remainder = self.spare();
                remainder.set_small(value);
                remainder
            }
            (Some(dividend), None)
                if !wants_quotient
                    && is_general()
                    && self.moduli.reduce(&mut out, dividend, divisor.words) =>
            {
                return out;
            }
            (Some(dividend), None)
                if wants_quotient
                    && is_general()
                    && divisor.words.len() > *modulus::WORDS.end()
                    && dividend.bits() > 0 =>
            {
                gmp.quotient(&mut out.words, dividend.words, divisor.words);
                out.is_negative = dividend.is_negative != divisor.is_negative;
                return out;
            }
            (dividend, None) => {
                let mut remainder = self.spare();
                signed::divide(
                    gmp,
                    [&mut out, &mut remainder],
                    dividend.expect("only a word divides in place"),
                    divisor,
                );
                remainder
            }
        };
        let (wanted, other) = if wants_quotient { (out, remainder) } else { (remainder, out) };
        if keeps {
            let mut kept = Cell::default();
            self.store(&mut kept, other);
            self.kept[operands.place()] = Some(kept);
        } else {
            self.recycle(Some(other));
        }
        wanted
    }

    /// It is kept out of line, so that GMP's way needs few registers.
    #[inline(never)]
    fn with_dashu(
        &mut self,
        operator: Arithmetic,
        frame: &mut Frame,
        target: CellId,
        operands: Operands,
    ) {
        let Operands { left, right, .. } = operands;
        if operator == Arithmetic::Remainder
            && !operands.has(KEEPS)
            && let Some(remainder) =
                self.by_kept_modulus(frame[left].view(&mut 0), frame[right].view(&mut 0))
        {
            self.release(frame, operands);
            return frame[target].set(remainder);
        }
        let quotient = (operator == Arithmetic::Divide)
            .then(|| short_quotient(frame[left].view(&mut 0), frame[right].view(&mut 0)))
            .flatten();
        if let Some(quotient) = quotient {
            if operands.has(KEEPS) {
                let remainder = &*frame[left].get() - &*frame[right].get() * &quotient;
                self.kept[operands.place()].insert(Cell::default()).set(remainder);
            }
            self.release(frame, operands);
            return frame[target].set(quotient);
        }
        let moved_left = operands.has(MOVE_LEFT).then(|| frame[left].take());
        let moved_right = operands.has(MOVE_RIGHT).then(|| frame[right].take());
        let (left, right) = (
            moved_left.map_or_else(|| frame[left].get(), Cow::Owned),
            moved_right.map_or_else(|| frame[right].get(), Cow::Owned),
        );
        let result = if operator.divides() && operands.has(KEEPS) {
            let (quotient, remainder) =
                divide_with_remainder(operator != operator.plain(), left, &right);
            let (wanted, other) = if operator.plain() == Arithmetic::Divide {
                (quotient, remainder)
            } else {
                (remainder, quotient)
            };
            self.kept[operands.place()].insert(Cell::default()).set(other);
            wanted
        } else {
            calculate(operator, left, right)
        };
        frame[target].set(result);
    }

    fn by_kept_modulus(&mut self, dividend: View<'_>, divisor: View<'_>) -> Option<IBig> {
        if !modulus::WORDS.contains(&divisor.words.len()) || signed::power_of_two(divisor).is_some()
        {
            return None;
        }
        let mut out = self.spare();
        let remainder =
            self.moduli.reduce(&mut out, dividend, divisor.words).then(|| out.view().into());
        self.spares.push(out);
        remainder
    }

    /// `±left ± right * factor` in one pass, if there is GMP and `left` is big. So is `right`.
    pub fn add_multiple(
        &mut self,
        frame: &mut Frame,
        target: CellId,
        operands: Operands,
        factor: i64,
    ) -> Option<()> {
        let gmp = self.gmp.filter(|_| frame[operands.left].as_word().is_none())?;
        let mut out = self
            .consume(&mut frame[operands.left], operands.has(MOVE_LEFT))
            .unwrap_or_else(|| self.copy_of(frame[operands.left].view(&mut 0)));
        out.is_negative ^= operands.has(NEGATE_LEFT);
        signed::add_multiple(
            gmp,
            &mut out,
            frame[operands.right].view(&mut 0).negated_if(operands.has(NEGATE_RIGHT)),
            factor,
        );
        self.release(frame, operands);
        self.store(&mut frame[target], out);
        Some(())
    }

    pub fn product(&mut self, left: &IBig, right: &IBig) -> IBig {
        let [one, other] = [left, right].map(View::from);
        let (short, long) =
            (one.words.len().min(other.words.len()), one.words.len().max(other.words.len()));
        let Some(gmp) = (short >= *modulus::WORDS.end()).then(|| self.gmp(long)).flatten() else {
            return left * right;
        };
        let mut out = Limbs::default();
        signed::multiply(gmp, &mut out, one, other);
        out.view().into()
    }
}

/// A quotient of a word or two, from the tops of long operands, if the rest of them cannot change it.
fn short_quotient(dividend: View<'_>, divisor: View<'_>) -> Option<IBig> {
    let extra = dividend
        .words
        .len()
        .checked_sub(divisor.words.len())
        .filter(|extra| *extra <= 1 && divisor.words.len() >= LONG)?;
    let [top, bottom] = [(dividend, 4 + extra), (divisor, 4)]
        .map(|(whole, words)| IBig::from(View { is_negative: false, ..whole.top_words(words) }));
    let (least, most) = (&top / (&bottom + IBig::ONE), (top + IBig::ONE) / bottom);
    (least == most).then(|| if dividend.is_negative == divisor.is_negative { most } else { -most })
}
