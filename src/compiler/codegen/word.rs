//! Arithmetic on words, with the cheapest overflow check that the ranges allow.
//!
//! Cranelift turns `sadd_overflow` and a branch into `add; seto; test; jnz`, but fuses a
//! comparison with its branch. So where the sign of an operand is known, the check is a comparison.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Translator;
use super::expressions::Operation;
use crate::base::operator::Arithmetic;
use crate::base::operator::Arithmetic::*;
use crate::compiler::analysis::range::{Bound, Range, Width};

impl Translator<'_> {
    pub(super) fn word_operation(&mut self, operation: &Operation<'_>) -> Value {
        let operator = operation.operator;
        let [mut left, mut right] = operation.operands.map(|operand| self.as_word(operand));
        if operator.divides() {
            return self.divide_words(operation, left, right);
        }
        let [mut left_range, mut right_range] = operation.ranges;
        let knows_more = |range: Range| (range.as_constant().is_some(), sign(range).is_some());
        if operator != Subtract
            && self.plan.optimises()
            && knows_more(left_range) > knows_more(right_range)
        {
            (left, right, left_range, right_range) = (right, left, right_range, left_range);
        }
        let constant = right_range.as_constant().filter(|_| self.plan.optimises());
        if !operation.facts.may_overflow {
            return self.wrapping(operator, left, right, constant);
        }

        let (result, overflowed) = match (operator, constant, sign(right_range)) {
            (Multiply, Some(factor), _) => {
                let is_outside =
                    self.is_outside(left, left_range, scalable(operation.facts.range, factor));
                (self.wrapping(operator, left, right, constant), is_outside)
            }
            (Add | Subtract, _, Some(is_natural)) if self.plan.optimises() => {
                let result = self.wrapping(operator, left, right, constant);
                let went_wrong_way = if is_natural == (operator == Add) {
                    IntCC::SignedLessThan
                } else {
                    IntCC::SignedGreaterThan
                };
                (result, self.builder.ins().icmp(went_wrong_way, result, left))
            }
            _ => self.with_overflow_flag(operator, left, right),
        };
        self.widen_if(overflowed, Width::Word);
        result
    }

    /// Works for words and for doubles, except that Cranelift cannot check a product of doubles.
    pub(super) fn with_overflow_flag(
        &mut self,
        operator: Arithmetic,
        left: Value,
        right: Value,
    ) -> (Value, Value) {
        match operator {
            Add => self.builder.ins().sadd_overflow(left, right),
            Subtract => self.builder.ins().ssub_overflow(left, right),
            _ => self.builder.ins().smul_overflow(left, right),
        }
    }

    pub(super) fn wrapping(
        &mut self,
        operator: Arithmetic,
        left: Value,
        right: Value,
        constant: Option<i128>,
    ) -> Value {
        match (operator, constant) {
            (Add, _) => self.builder.ins().iadd(left, right),
            (Subtract, _) => self.builder.ins().isub(left, right),
            // One `lea`, or one shifted `add`, in a third of the time of a multiplication.
            (_, Some(factor @ (3 | 5 | 9))) => {
                let shifted = self.builder.ins().ishl_imm_u(left, i64::from(factor.ilog2()));
                self.builder.ins().iadd(left, shifted)
            }
            _ => self.builder.ins().imul(left, right),
        }
    }

    /// Whether `value`, which is in `range`, lies outside `low..=high`. It takes one comparison.
    fn is_outside(&mut self, value: Value, range: Range, (low, high): (i128, i128)) -> Value {
        if low > high {
            return self.word(1);
        }
        if range.low >= Bound::At(low) {
            return self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, value, high as i64);
        }
        let from_low = self.builder.ins().iadd_imm_s(value, (low as i64).wrapping_neg());
        self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, from_low, (high - low) as i64)
    }
}

/// Whether all of `range` is at least 0 (true) or at most 0 (false).
fn sign(range: Range) -> Option<bool> {
    if range.is_natural() { Some(true) } else { (range.high <= Bound::At(0)).then_some(false) }
}

/// Bounds on `x` that keep `x * factor` within `product`.
fn scalable(product: Range, factor: i128) -> (i128, i128) {
    let (low, high) = product.bounds().expect("a word has bounds");
    let (low, high) = if factor > 0 { (low, high) } else { (-high, -low) };
    (-(-low).div_euclid(factor.abs()), high.div_euclid(factor.abs()))
}
