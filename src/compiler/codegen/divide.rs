//! Division of words. There is no trap handler, so a zero divisor and `MIN / -1` are tested first.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Translator;
use super::conditions::condition_code;
use super::expressions::Operation;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Expr, ExprKind};
use crate::compiler::plan::division::Division;

impl Translator<'_> {
    pub(super) fn divide_words(
        &mut self,
        operation: &Operation<'_>,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        self.check_divisor(operation, divisor);
        if operation.facts.may_overflow {
            let is_least = self.builder.ins().icmp_imm_s(IntCC::Equal, dividend, i64::MIN);
            let negates = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
            let overflows = self.builder.ins().band(is_least, negates);
            self.widen_if(overflows, Width::Word);
        }
        let wants_quotient = operation.operator == Arithmetic::Divide;
        match operation.facts.division {
            Division::Signed => self.divide_signed(wants_quotient, dividend, divisor),
            Division::Unsigned => self.divide_unsigned(wants_quotient, dividend, divisor),
            Division::Shift(bits) => self.divide_by_shift(wants_quotient, dividend, divisor, bits),
            Division::Reciprocal { factor, shift } => {
                let factor = self.word(factor as i64);
                let product = match shift {
                    64.. => self.builder.ins().umulhi(dividend, factor),
                    _ => self.builder.ins().imul(dividend, factor),
                };
                let quotient = self.builder.ins().ushr_imm_u(product, i64::from(shift % 64));
                if wants_quotient {
                    return quotient;
                }
                let multiple = self.builder.ins().imul(quotient, divisor);
                self.builder.ins().isub(dividend, multiple)
            }
            Division::Narrow => self.divide_narrow(wants_quotient, dividend, divisor),
            Division::NarrowIfSmall => {
                self.divide_narrow_if_small(wants_quotient, dividend, divisor)
            }
        }
    }

    pub(super) fn divide_signed(
        &mut self,
        wants_quotient: bool,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        match wants_quotient {
            true => self.builder.ins().sdiv(dividend, divisor),
            false => self.builder.ins().srem(dividend, divisor),
        }
    }

    fn divide_unsigned(&mut self, wants_quotient: bool, dividend: Value, divisor: Value) -> Value {
        match wants_quotient {
            true => self.builder.ins().udiv(dividend, divisor),
            false => self.builder.ins().urem(dividend, divisor),
        }
    }

    /// Works for words and for doubles.
    pub(super) fn divide_by_shift(
        &mut self,
        wants_quotient: bool,
        dividend: Value,
        divisor: Value,
        bits: u32,
    ) -> Value {
        if wants_quotient {
            let bits = self.word(bits.into());
            return self.builder.ins().ushr(dividend, bits);
        }
        let mask = self.builder.ins().iadd_imm_s(divisor, -1);
        self.builder.ins().band(dividend, mask)
    }

    fn divide_narrow(&mut self, wants_quotient: bool, dividend: Value, divisor: Value) -> Value {
        let [dividend, divisor] =
            [dividend, divisor].map(|word| self.builder.ins().ireduce(types::I32, word));
        let result = self.divide_unsigned(wants_quotient, dividend, divisor);
        self.builder.ins().uextend(types::I64, result)
    }

    fn divide_narrow_if_small(
        &mut self,
        wants_quotient: bool,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        let [wide, done] = [(); 2].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(done, types::I64);
        let both = self.builder.ins().bor(dividend, divisor);
        let high_bits = self.builder.ins().ushr_imm_u(both, 32);
        self.branch_away(high_bits, wide);
        let narrow_result = self.divide_narrow(wants_quotient, dividend, divisor);
        self.builder.ins().jump(done, &[narrow_result.into()]);
        self.enter(wide);
        let wide_result = self.divide_signed(wants_quotient, dividend, divisor);
        self.builder.ins().jump(done, &[wide_result.into()]);
        self.enter(done);
        result
    }

    /// `x % c == 0` or `x % c != 0` without dividing, if that is what the comparison is.
    pub(super) fn divisibility(
        &mut self,
        left: &Expr,
        comparison: Comparison,
        right: &Expr,
    ) -> Option<Value> {
        let ExprKind::Binary(Arithmetic::Remainder, _, operands) = &left.kind else { return None };
        let applies = self.plan.optimises()
            && comparison.is_equality()
            && right.as_constant() == Some(0)
            && self.plan.facts(left).operation == Width::Word;
        let divisor =
            u64::try_from(operands[1].as_constant().filter(|&divisor| applies && divisor > 0)?)
                .ok()?;
        if !divisor.is_power_of_two() && !self.plan.facts(&operands[0]).range.is_natural() {
            return None;
        }
        let dividend = self.evaluate(&operands[0]);
        let dividend = self.as_word(dividend);
        if divisor.is_power_of_two() {
            let low_bits = self.builder.ins().band_imm_u(dividend, divisor as i64 - 1);
            return Some(self.builder.ins().icmp_imm_s(condition_code(comparison), low_bits, 0));
        }
        // Multiplying by the inverse modulo 2^64 maps the multiples of an odd number, and only
        // them, to their quotients. Rotating moves any low bits that should be 0 to the top.
        let twos = divisor.trailing_zeros();
        let product = self.builder.ins().imul_imm_s(dividend, odd_inverse(divisor >> twos) as i64);
        let quotient = self.builder.ins().rotr_imm_u(product, i64::from(twos));
        let divides = IntCC::UnsignedLessThanOrEqual;
        let code = if comparison == Comparison::Equal { divides } else { divides.complement() };
        Some(self.builder.ins().icmp_imm_s(code, quotient, (u64::MAX / divisor) as i64))
    }
}

/// Newton's method: an odd number is its own inverse to 3 bits, and each step doubles that.
fn odd_inverse(odd: u64) -> u64 {
    (0..5)
        .fold(odd, |inverse, _| inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse))))
}
