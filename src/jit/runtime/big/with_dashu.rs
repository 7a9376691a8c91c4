//! Arithmetic by dashu, which is always there.

use std::borrow::Cow;

use dashu_int::IBig;

use super::calculator::{Calculator, Operands};
use super::{modulus, signed};
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, KEEPS, MOVE_LEFT, MOVE_RIGHT};
use crate::compiler::ir::arithmetic::{calculate, divide_with_remainder};
use crate::compiler::parameters::LONG_WORDS;
use crate::jit::runtime::frame::{Cell, Frame};
use crate::jit::runtime::limbs::View;

impl Calculator {
    /// It is kept out of line, so that GMP's way needs few registers.
    #[inline(never)]
    pub(super) fn with_dashu(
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
}

/// A quotient of a word or two, from the tops of long operands, if the rest of them cannot change it.
fn short_quotient(dividend: View<'_>, divisor: View<'_>) -> Option<IBig> {
    let extra = dividend
        .words
        .len()
        .checked_sub(divisor.words.len())
        .filter(|extra| *extra <= 1 && divisor.words.len() >= LONG_WORDS)?;
    let [top, bottom] = [(dividend, 4 + extra), (divisor, 4)]
        .map(|(whole, words)| IBig::from(View { is_negative: false, ..whole.top_words(words) }));
    let (least, most) = (&top / (&bottom + IBig::ONE), (top + IBig::ONE) / bottom);
    (least == most).then(|| if dividend.is_negative == divisor.is_negative { most } else { -most })
}
