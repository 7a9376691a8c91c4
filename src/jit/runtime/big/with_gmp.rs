//! Arithmetic by GMP, which works in place wherever an operand dies.

use std::num::NonZeroU64;

use dashu_int::IBig;

use super::calculator::{Calculator, Operands};
use super::{modulus, signed};
use crate::base::gmp::Gmp;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, KEEPS, MOVE_LEFT, MOVE_RIGHT, NEGATE_LEFT, NEGATE_RIGHT};
use crate::jit::runtime::frame::{Cell, Frame};
use crate::jit::runtime::limbs::{Limbs, View};

impl Calculator {
    #[inline(always)]
    pub(super) fn with_gmp(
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
        let (mut left_scratch, mut right_scratch) = (0, 0);
        let (source, other) = (
            consumed.is_none().then(|| frame[left].view(&mut left_scratch)),
            frame[right].view(&mut right_scratch),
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
