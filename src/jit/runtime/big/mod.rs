//! Arithmetic on cells: by GMP if it is installed and a run has enough to do, and otherwise by dashu.

mod by_word;
mod calculator;
mod modulus;
mod signed;
mod with_dashu;
mod with_gmp;

pub use calculator::{Calculator, Operands};

use super::frame::Frame;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, TAKES_KEPT};

impl Calculator {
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
        let is_negative = |cell: CellId| frame[cell].is_negative();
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
            if operator.is_additive()
                || self.by_word(gmp, operator.plain(), frame, target, operands).is_none()
            {
                let result = self.with_gmp(gmp, operator, frame, operands);
                self.release(frame, operands);
                self.store(&mut frame[target], result);
            }
        } else {
            self.with_dashu(operator, frame, target, operands);
        }
    }
}
