//! Division of words. There is no trap handler, so a zero divisor and `MIN / -1` are tested first.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::expressions::Operation;
use super::translator::Translator;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Expr, Var};
use crate::compiler::plan::decisions::{DivisibilityTest, DivisionMethod};
use crate::compiler::plan::facts::Adjustment;

impl Translator<'_> {
    pub(super) fn divide_words(
        &mut self,
        operation: &Operation<'_>,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        self.check_divisor(operation, divisor);
        if operation.node.may_overflow {
            let is_least = self.builder.ins().icmp_imm_s(IntCC::Equal, dividend, i64::MIN);
            let negates = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
            let overflows = self.builder.ins().band(is_least, negates);
            self.widen_if(overflows, Width::Word);
        }
        let wants_quotient = operation.operator.plain() == Arithmetic::Divide;
        let method = operation.method.division;
        let result = self.divide_by_method(method, wants_quotient, dividend, divisor);
        match (operation.node.adjustment, method) {
            (Some(_), DivisionMethod::Shift(bits)) if wants_quotient => {
                self.builder.ins().sshr_imm_u(dividend, i64::from(bits))
            }
            (_, DivisionMethod::Shift(_)) => result,
            (Some(Adjustment::RoundDown { by_positive }), _) => {
                self.round_down(wants_quotient, result, [dividend, divisor], by_positive)
            }
            _ => result,
        }
    }

    /// Corrects a truncated result. It is off by one divisor if the remainder's sign is not the divisor's.
    pub(super) fn round_down(
        &mut self,
        is_quotient: bool,
        truncated: Value,
        [dividend, divisor]: [Value; 2],
        by_positive: bool,
    ) -> Value {
        let remainder =
            if is_quotient { self.remainder_from(truncated, dividend, divisor) } else { truncated };
        let mut signs = remainder;
        if !by_positive {
            let opposed = self.builder.ins().bxor(remainder, divisor);
            signs = self.builder.ins().select(remainder, opposed, remainder);
        }
        // All ones if it is off, and otherwise 0.
        let mask = self.builder.ins().sshr_imm_u(signs, 63);
        let correction = if is_quotient { mask } else { self.builder.ins().band(mask, divisor) };
        self.builder.ins().iadd(truncated, correction)
    }

    fn divide_by_method(
        &mut self,
        method: DivisionMethod,
        wants_quotient: bool,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        match method {
            DivisionMethod::Signed => self.divide_signed(wants_quotient, dividend, divisor),
            DivisionMethod::Unsigned => self.divide_unsigned(wants_quotient, dividend, divisor),
            DivisionMethod::Shift(bits) => {
                self.divide_by_shift(wants_quotient, dividend, divisor, bits)
            }
            DivisionMethod::SignedShift(bits) => {
                let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, dividend, 0);
                let raised = self.builder.ins().iadd_imm_s(dividend, (1 << bits) - 1);
                let chosen = self.builder.ins().select(is_negative, raised, dividend);
                self.builder.ins().sshr_imm_u(chosen, i64::from(bits))
            }
            DivisionMethod::Reciprocal { factor, shift } => {
                let factor = self.word(factor as i64);
                let product = match shift {
                    64.. => self.builder.ins().umulhi(dividend, factor),
                    _ => self.builder.ins().imul(dividend, factor),
                };
                let quotient = self.builder.ins().ushr_imm_u(product, i64::from(shift % 64));
                if wants_quotient {
                    quotient
                } else {
                    self.remainder_from(quotient, dividend, divisor)
                }
            }
            DivisionMethod::KeptReciprocal { divisor: variable, needs_correction } => {
                let reciprocal = self.builder.use_var(self.variables.reciprocals[&variable]);
                let scaled = self.builder.ins().iadd_imm_s(dividend, i64::from(!needs_correction));
                let quotient = self.builder.ins().umulhi(scaled, reciprocal);
                let remainder = self.remainder_from(quotient, dividend, divisor);
                let estimate = if wants_quotient { quotient } else { remainder };
                if !needs_correction {
                    return estimate;
                }
                let is_low =
                    self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, remainder, divisor);
                let corrected = if wants_quotient {
                    self.builder.ins().iadd_imm_s(quotient, 1)
                } else {
                    self.builder.ins().isub(remainder, divisor)
                };
                self.builder.ins().select(is_low, corrected, estimate)
            }
            DivisionMethod::Narrow => self.divide_narrow(wants_quotient, dividend, divisor),
            DivisionMethod::NarrowIfSmall => {
                self.divide_narrow_if_small(wants_quotient, dividend, divisor)
            }
        }
    }

    fn remainder_from(&mut self, quotient: Value, dividend: Value, divisor: Value) -> Value {
        let multiple = self.builder.ins().imul(quotient, divisor);
        self.builder.ins().isub(dividend, multiple)
    }

    /// Works out `(2^64 - 1) / divisor`. If the divisor is 0, the loop fails before it uses the result.
    pub(super) fn keep_reciprocal(&mut self, divisor: Var) {
        let (value, all_ones, one) = (self.get(divisor), self.word(-1), self.word(1));
        let nonzero = self.builder.ins().umax(value, one);
        let reciprocal = self.builder.ins().udiv(all_ones, nonzero);
        let variable = *self
            .variables
            .reciprocals
            .entry(divisor)
            .or_insert_with(|| self.builder.declare_var(types::I64));
        self.builder.def_var(variable, reciprocal);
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
        self.out_of_line(wide, |this| {
            let wide_result = this.divide_signed(wants_quotient, dividend, divisor);
            this.builder.ins().jump(done, &[wide_result.into()]);
        });
        self.enter(done);
        result
    }

    /// Whether `dividend` leaves the test's remainder, or, unless `wants_equal`, does not.
    pub(super) fn test_divisibility(
        &mut self,
        dividend: &Expr,
        test: DivisibilityTest,
        wants_equal: bool,
    ) -> Value {
        let dividend = self.evaluate_word(dividend);
        let (code, value, bound) = match test {
            DivisibilityTest::Mask { mask, bits } => {
                (IntCC::Equal, self.builder.ins().band_imm_u(dividend, mask as i64), bits)
            }
            DivisibilityTest::Inverse { offset, inverse, rotation, limit } => {
                let multiple = self.builder.ins().iadd_imm_s(dividend, offset);
                let product = self.builder.ins().imul_imm_s(multiple, inverse as i64);
                (
                    IntCC::UnsignedLessThanOrEqual,
                    self.builder.ins().rotr_imm_u(product, i64::from(rotation)),
                    limit,
                )
            }
        };
        self.builder.ins().icmp_imm_s(
            if wants_equal { code } else { code.complement() },
            value,
            bound as i64,
        )
    }
}
