//! Arithmetic by GMP. A sum is made in place if an operand dies.

use dashu_int::IBig;

use super::calculator::{Calculator, Operands};
use super::{modulus, signed};
use crate::base::gmp::Gmp;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, KEEPS, MOVE_LEFT, MOVE_RIGHT, NEGATE_LEFT, NEGATE_RIGHT};
use crate::jit::runtime::frame::Frame;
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
        if operator.is_additive() {
            return self.add(gmp, operator, frame, operands);
        }
        let (mut left_scratch, mut right_scratch) = (0, 0);
        let left = frame[operands.left].view(&mut left_scratch);
        let right = frame[operands.right].view(&mut right_scratch);
        if operator.divides() {
            return self.divide(gmp, operator.plain() == Arithmetic::Divide, left, right, operands);
        }
        let mut out = self.spare();
        signed::multiply(gmp, &mut out, left, right);
        out
    }

    #[inline(always)]
    fn add(
        &mut self,
        gmp: &Gmp,
        operator: Arithmetic,
        frame: &mut Frame,
        operands: Operands,
    ) -> Box<Limbs> {
        let Operands { mut left, mut right, .. } = operands;
        if operator == Arithmetic::Monus
            && frame[left].view(&mut 0).compare(frame[right].view(&mut 0)).is_le()
        {
            return Box::default();
        }
        // The operand to work on in place goes on the left.
        let is_short = |cell: CellId| frame[cell].heap_bytes() <= size_of::<u64>();
        let swaps = operands.has(MOVE_RIGHT)
            && !is_short(right)
            && (is_short(left) || !operands.has(MOVE_LEFT));
        if swaps {
            (left, right) = (right, left);
        }
        let consumed = self.consume(&mut frame[left], swaps || operands.has(MOVE_LEFT));
        let (mut left_scratch, mut right_scratch) = (0, 0);
        let source = consumed.is_none().then(|| frame[left].view(&mut left_scratch));
        let (mut out, subtracts) =
            (consumed.unwrap_or_else(|| self.spare()), operator != Arithmetic::Add);
        signed::add(
            gmp,
            &mut out,
            source,
            frame[right].view(&mut right_scratch).negated_if(subtracts),
        );
        out.is_negative ^= subtracts && swaps;
        out
    }

    /// The divisor is big.
    #[inline(never)]
    fn divide(
        &mut self,
        gmp: &Gmp,
        wants_quotient: bool,
        dividend: View<'_>,
        divisor: View<'_>,
        operands: Operands,
    ) -> Box<Limbs> {
        let (mut out, keeps) = (self.spare(), operands.has(KEEPS));
        if !keeps && signed::power_of_two(divisor).is_none() {
            if !wants_quotient && self.moduli.reduce(&mut out, dividend, divisor.words) {
                return out;
            }
            if wants_quotient && divisor.words.len() > *modulus::WORDS.end() && dividend.bits() > 0
            {
                gmp.quotient(&mut out.words, dividend.words, divisor.words);
                out.is_negative = dividend.is_negative != divisor.is_negative;
                return out;
            }
        }
        let mut remainder = self.spare();
        signed::divide(gmp, [&mut out, &mut remainder], dividend, divisor);
        let (wanted, other) = if wants_quotient { (out, remainder) } else { (remainder, out) };
        if keeps {
            self.keep(operands, other);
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
