//! Arithmetic on words, each operation with the overflow check that the plan gives it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::expressions::Operation;
use super::translator::Translator;
use crate::base::operator::Arithmetic;
use crate::base::operator::Arithmetic::*;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::Expr;
use crate::compiler::plan::decisions::{NodePlan, OverflowCheck};
use crate::compiler::plan::regrouping;

impl Translator<'_> {
    pub(super) fn word_operation(&mut self, operation: &Operation<'_>) -> Value {
        let operator = operation.operator;
        let [mut left, mut right] = operation.operands.map(|operand| self.as_word(operand));
        if operator.divides() {
            return self.divide_words(operation, left, right);
        }
        if operator == Monus {
            return self.monus(left, right);
        }
        let NodePlan { commuted, shift_and_add, overflow_check, .. } = operation.method;
        if commuted {
            (left, right) = (right, left);
        }
        let compute = |this: &mut Self| match shift_and_add {
            Some(bits) => {
                let shifted = this.builder.ins().ishl_imm_u(left, i64::from(bits));
                this.builder.ins().iadd(left, shifted)
            }
            None => this.wrapping(operator, left, right),
        };
        let compare_result = |this: &mut Self, code| {
            let result = compute(this);
            (result, this.builder.ins().icmp(code, result, left))
        };
        let (result, overflowed) = match overflow_check {
            _ if !operation.node.may_overflow => return compute(self),
            OverflowCheck::Flag => self.with_overflow_flag(operator, left, right),
            OverflowCheck::Falls => compare_result(self, IntCC::SignedLessThan),
            OverflowCheck::Rises => compare_result(self, IntCC::SignedGreaterThan),
            OverflowCheck::Above(high) => {
                let overflows = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, left, high);
                (compute(self), overflows)
            }
            OverflowCheck::Outside(low, high) => {
                let overflows =
                    self.compare_with_interval(IntCC::UnsignedGreaterThan, left, [low, high]);
                (compute(self), overflows)
            }
        };
        self.widen_if(overflowed, Width::Word);
        result
    }

    pub(super) fn regrouped_sum(&mut self, sum: &Expr) -> Value {
        let (first, others) = regrouping::terms(sum);
        let (leading, mut rest) = (others[0].0, self.word(0));
        for (operator, term) in others {
            let term = self.evaluate_word(term);
            rest = self.wrapping(if operator == leading { Add } else { Subtract }, rest, term);
        }
        let first = self.evaluate_word(first);
        self.wrapping(leading, first, rest)
    }

    /// Works for words and for doubles. Neither operand is negative, so it cannot overflow.
    pub(super) fn monus(&mut self, left: Value, right: Value) -> Value {
        let difference = self.builder.ins().isub(left, right);
        // Cranelift would turn a `select` into `smax`, which it lacks for doubles.
        let top_bit = self.word(i64::from(self.builder.func.dfg.value_type(left).bits()) - 1);
        let ones_if_negative = self.builder.ins().sshr(difference, top_bit);
        let mask = self.builder.ins().bnot(ones_if_negative);
        self.builder.ins().band(difference, mask)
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

    pub(super) fn wrapping(&mut self, operator: Arithmetic, left: Value, right: Value) -> Value {
        match operator {
            Add => self.builder.ins().iadd(left, right),
            Subtract => self.builder.ins().isub(left, right),
            _ => self.builder.ins().imul(left, right),
        }
    }
}
