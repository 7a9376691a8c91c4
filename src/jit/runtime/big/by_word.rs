//! Multiplying and dividing by a word, with GMP. These are the commonest operations, and the quickest, so
//! whatever is done around them shows.

use std::num::NonZeroU64;

use super::calculator::{Calculator, Operands};
use crate::base::gmp::Gmp;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, KEEPS, MOVE_LEFT, MOVE_RIGHT};
use crate::jit::runtime::frame::{Cell, Frame};

impl Calculator {
    /// A division truncates. Returns `None`, having done nothing, unless the divisor or a factor is a word
    /// other than 0.
    #[inline(always)]
    pub(super) fn by_word(
        &mut self,
        gmp: &Gmp,
        operator: Arithmetic,
        frame: &mut Frame,
        target: CellId,
        operands: Operands,
    ) -> Option<()> {
        let (source, dies, word) = match frame[operands.right].as_word() {
            Some(word) => (operands.left, operands.has(MOVE_LEFT), word),
            None if operator.divides() => return None,
            None => (operands.right, operands.has(MOVE_RIGHT), frame[operands.left].as_word()?),
        };
        let (size, source) = (NonZeroU64::new(word.unsigned_abs())?, &mut frame[source]);
        let is_negative = source.is_negative();
        // It is less than the size of a word, so it fits one.
        let signed =
            |remainder: u64| if is_negative { -(remainder as i64) } else { remainder as i64 };
        if operator == Arithmetic::Remainder && !operands.has(KEEPS) {
            let remainder = gmp.remainder_by_word(source.view(&mut 0).words, size);
            self.free_if(source, dies);
            self.store_word(&mut frame[target], signed(remainder));
            return Some(());
        }

        let (consumed, mut scratch) = (self.consume(source, dies), 0);
        let words = consumed.is_none().then(|| source.view(&mut scratch).words);
        let mut out = consumed.unwrap_or_else(|| self.spare());
        words.inspect(|words| _ = out.resized(words.len()));
        out.is_negative = is_negative != (word < 0);
        if operator == Arithmetic::Multiply {
            let top = gmp.multiply_by_word(&mut out.words, words, size.get());
            if top != 0 {
                out.words.push(top);
            }
            self.free_if(source, dies);
            self.store(&mut frame[target], out);
            return Some(());
        }
        let remainder = signed(gmp.divide_by_word(&mut out.words, words, size));
        self.free_if(source, dies);
        if operator == Arithmetic::Remainder {
            self.keep(operands, out);
            self.store_word(&mut frame[target], remainder);
        } else {
            if operands.has(KEEPS) {
                self.kept[operands.place()].insert(Cell::default()).set_word(remainder);
            }
            self.store(&mut frame[target], out);
        }
        Some(())
    }
}
