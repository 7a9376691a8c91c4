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
use super::limbs::{Big, Limbs, View};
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
    spares: Vec<Limbs>,
    /// The other halves of divisions, for the later ones that need them.
    kept: [Option<Big>; KEPT_PLACES],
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
        let kept = self.kept.iter().flatten().map(|big| size_of_val(big.view().words));
        self.spares.iter().map(|spare| capacity_bytes(&spare.words)).chain(kept).sum()
    }

    /// GMP, if it is to do an operation on this many words.
    #[inline]
    fn gmp(&mut self, words: usize) -> Option<&'static Gmp> {
        if let Some(left) = self.operations_before_gmp {
            self.operations_before_gmp = left.checked_sub(1).filter(|_| words < LONG);
            self.gmp = self.operations_before_gmp.is_none().then(gmp::load).flatten();
        }
        self.gmp.filter(|_| words <= gmp::MAX_WORDS)
    }

    #[inline]
    fn spare(&mut self) -> Limbs {
        self.spares.pop().unwrap_or_default()
    }

    #[inline]
    fn recycle(&mut self, dead: Option<Big>) {
        if let Some(Big::Limbs(limbs)) = dead
            && self.spares.len() < MAX_SPARES
        {
            self.spares.push(limbs);
        }
    }

    #[inline]
    pub fn store(&mut self, cell: &mut Cell, value: Big) {
        self.recycle(cell.take_big());
        self.recycle(cell.set_big(value));
    }

    pub fn copy_of(&mut self, value: View<'_>) -> Big {
        if !self.has_gmp() {
            return Big::Dashu(value.into());
        }
        let mut copy = self.spare();
        value.words.clone_into(&mut copy.words);
        Big::Limbs(Limbs { is_negative: value.is_negative, ..copy })
    }

    /// The value of a cell that is big, and dies here, in a form that can be changed in place.
    #[inline]
    fn consume(&mut self, cell: &mut Cell, dies: bool) -> Option<Limbs> {
        match dies.then(|| cell.take_big())?? {
            Big::Limbs(limbs) => Some(limbs),
            other => Some(Limbs {
                is_negative: other.view().is_negative,
                words: other.view().words.to_vec(),
            }),
        }
    }

    /// Frees the operands that die here, if the operation has not used them up.
    #[inline]
    fn release(&mut self, frame: &mut Frame, operands: Operands) {
        for (cell, bit) in [(operands.left, MOVE_LEFT), (operands.right, MOVE_RIGHT)] {
            if operands.has(bit) {
                self.recycle(frame[cell].take_big());
            }
        }
    }

    /// A divisor must not be 0. `words` is the length of the longer operand.
    #[inline(always)]
    pub fn apply(
        &mut self,
        operator: Arithmetic,
        frame: &mut Frame,
        operands: Operands,
        words: usize,
    ) -> Big {
        let is_negative = |cell: CellId| frame[cell].view(&mut 0).is_negative;
        let rounds_down = operator.divides()
            && operator != operator.plain()
            && is_negative(operands.left) != is_negative(operands.right);
        let is_kept = operator.divides()
            && operands.has(TAKES_KEPT)
            && frame[operands.left].as_word().is_none();
        let result = match (
            is_kept.then(|| self.kept[operands.place()].take()).flatten(),
            self.gmp(words).filter(|_| !rounds_down),
        ) {
            (Some(kept), _) => kept,
            (None, Some(gmp)) => trimmed(self.with_gmp(gmp, operator, frame, operands)),
            (None, None) => Big::Dashu(self.with_dashu(operator, frame, operands)),
        };
        self.release(frame, operands);
        result
    }

    #[inline(always)]
    fn with_gmp(
        &mut self,
        gmp: &Gmp,
        operator: Arithmetic,
        frame: &mut Frame,
        operands: Operands,
    ) -> Limbs {
        let Operands { mut left, mut right, .. } = operands;
        let is_short = |cell: CellId| frame[cell].heap_bytes() <= size_of::<u64>();
        if operator == Arithmetic::Monus
            && frame[left].view(&mut 0).compare(frame[right].view(&mut 0)).is_le()
        {
            return Limbs::default();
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
        mut out: Limbs,
        dividend: Option<View<'_>>,
        divisor: View<'_>,
        operands: Operands,
    ) -> Limbs {
        let (keeps, word) = (
            operands.has(KEEPS),
            NonZeroU64::new(divisor.words[0]).filter(|_| divisor.words.len() == 1),
        );
        let set = |limbs: &mut Limbs, value: i128| {
            (limbs.resized(1)[0], limbs.is_negative) = (value.unsigned_abs() as u64, value < 0)
        };
        let is_general = || !keeps && signed::power_of_two(divisor).is_none();
        let remainder = match (dividend, word) {
            (Some(dividend), Some(word)) if !(wants_quotient || keeps) => {
                set(&mut out, signed::remainder_by_word(gmp, dividend, word));
                return out;
            }
            (_, Some(word)) => {
                let value = signed::divide_by_word(gmp, &mut out, dividend, divisor, word);
                if !keeps {
                    return out;
                }
                let mut remainder = self.spare();
                set(&mut remainder, value);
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
        let unused = if keeps {
            self.kept[operands.place()].replace(trimmed(other))
        } else {
            Some(Big::Limbs(other))
        };
        self.recycle(unused);
        wanted
    }

    #[inline(always)]
    fn with_dashu(&mut self, operator: Arithmetic, frame: &mut Frame, operands: Operands) -> IBig {
        let Operands { left, right, .. } = operands;
        if operator == Arithmetic::Remainder
            && !operands.has(KEEPS)
            && let Some(remainder) =
                self.short_remainder(frame[left].view(&mut 0), frame[right].view(&mut 0))
        {
            return remainder;
        }
        let moved_left = operands.has(MOVE_LEFT).then(|| frame[left].take());
        let moved_right = operands.has(MOVE_RIGHT).then(|| frame[right].take());
        let (left, right) = (
            moved_left.map_or_else(|| frame[left].get(), Cow::Owned),
            moved_right.map_or_else(|| frame[right].get(), Cow::Owned),
        );
        if !(operator.divides() && operands.has(KEEPS)) {
            return calculate(operator, left, right);
        }
        let (quotient, remainder) =
            divide_with_remainder(operator != operator.plain(), left, &right);
        let (wanted, other) = if operator.plain() == Arithmetic::Divide {
            (quotient, remainder)
        } else {
            (remainder, quotient)
        };
        self.kept[operands.place()] = Some(Big::Dashu(other));
        wanted
    }

    /// The remainders that need no library: by a power of two within a word, or by a kept modulus.
    fn short_remainder(&mut self, dividend: View<'_>, divisor: View<'_>) -> Option<IBig> {
        match (signed::power_of_two(divisor), divisor.words.len()) {
            (Some(power), 1) => {
                Some(View { words: &[dividend.words[0] & (power.get() - 1)], ..dividend }.into())
            }
            (None, 2..) => {
                let mut out = self.spare();
                let remainder = self
                    .moduli
                    .reduce(&mut out, dividend, divisor.words)
                    .then(|| out.view().into());
                self.spares.push(out);
                remainder
            }
            _ => None,
        }
    }

    /// `±left ± right * factor` in one pass, if GMP can do that in the memory of `left`. `right` is big.
    pub fn add_multiple(
        &mut self,
        frame: &mut Frame,
        operands: Operands,
        factor: i64,
    ) -> Option<Big> {
        let gmp = self.gmp?;
        let mut out = self.consume(&mut frame[operands.left], operands.has(MOVE_LEFT))?;
        out.is_negative ^= operands.has(NEGATE_LEFT);
        signed::add_multiple(
            gmp,
            &mut out,
            frame[operands.right].view(&mut 0).negated_if(operands.has(NEGATE_RIGHT)),
            factor,
        );
        self.release(frame, operands);
        Some(trimmed(out))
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

#[inline]
fn trimmed(mut limbs: Limbs) -> Big {
    limbs.trim();
    Big::Limbs(limbs)
}
