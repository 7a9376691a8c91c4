//! Comparisons, as branches or as values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};

use super::expressions::Operand;
use super::translator::Translator;
use crate::base::operator::{Comparison, Logic};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Cond, Expr, ExprKind};
use crate::compiler::plan::decisions::IntervalTest;

pub fn condition_code(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::NotEqual => IntCC::NotEqual,
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Comparison::Greater => IntCC::SignedGreaterThan,
        Comparison::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
    }
}

impl Translator<'_> {
    /// Ends the current block by going to `yes` if the comparison holds, and otherwise to `no`.
    pub(super) fn branch_on(
        &mut self,
        comparison: Comparison,
        operands: &[Expr; 2],
        yes: Block,
        no: Block,
    ) {
        if !self.plan.is_evaluated(&operands[0]) {
            // No run gets here, so either way will do.
            return self.jump(no);
        }
        if self.branch_on_limit(&operands[0], yes) {
            return;
        }
        if let Some(own) = self.builder.current_block()
            && self.plan.comparison(&operands[0]).is_rare
        {
            self.builder.set_cold_block(own);
        }
        // Even if the outcome is known, the operands are evaluated for their checks.
        let holds = self.compare(comparison, operands);
        match self.plan.comparison(&operands[0]).outcome {
            Some(truth) => self.jump(if truth { yes } else { no }),
            // Cranelift lays out first whatever follows a branch's second target, even a cold one.
            None if self.builder.func.layout.is_cold(no) => {
                let fails = self.builder.ins().icmp_imm_s(IntCC::Equal, holds, 0);
                self.builder.ins().brif(fails, no, &[], yes, &[]);
            }
            None => _ = self.builder.ins().brif(holds, yes, &[], no, &[]),
        }
    }

    /// The condition as 0 or 1, with every operand evaluated.
    pub(super) fn truth(&mut self, condition: &Cond) -> Value {
        match condition {
            Cond::Constant(_) => unreachable!("an `if` on a constant is never converted"),
            Cond::Compare(comparison, operands) => {
                let holds = self.compare(*comparison, operands);
                let outcome = self.plan.comparison(&operands[0]).outcome;
                outcome
                    .map_or(holds, |truth| self.builder.ins().iconst(types::I8, i64::from(truth)))
            }
            Cond::Logic(logic, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.truth(operand));
                match logic {
                    Logic::And => self.builder.ins().band(left, right),
                    Logic::Or => self.builder.ins().bor(left, right),
                }
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: &[Expr; 2]) -> Value {
        if let (Some(test), ExprKind::Binary(_, _, division)) =
            (self.plan.comparison(left).divisibility, &left.kind)
        {
            return self.test_divisibility(&division[0], test, comparison == Comparison::Equal);
        }
        if let Some(test) = self.plan.comparison(left).interval {
            return self.test_interval(test);
        }
        let (left, right) = (self.evaluate(left), self.evaluate(right));
        self.compare_operands(left, comparison, right)
    }

    fn test_interval(
        &mut self,
        IntervalTest { variable, low, high, is_inside }: IntervalTest,
    ) -> Value {
        let value = self.read(variable);
        let value = self.as_word(value);
        let code =
            if is_inside { IntCC::UnsignedLessThanOrEqual } else { IntCC::UnsignedGreaterThan };
        self.compare_with_interval(code, value, [low, high])
    }

    /// `code` must be unsigned: below `low`, the difference wraps round to a large unsigned number.
    pub(super) fn compare_with_interval(
        &mut self,
        code: IntCC,
        value: Value,
        [low, high]: [i64; 2],
    ) -> Value {
        let from_low = self.builder.ins().iadd_imm_s(value, low.wrapping_neg());
        self.builder.ins().icmp_imm_s(code, from_low, high.wrapping_sub(low))
    }

    pub(super) fn compare_operands(
        &mut self,
        left: Operand,
        comparison: Comparison,
        right: Operand,
    ) -> Value {
        let code = condition_code(comparison);
        let (left, right) = match left.width().max(right.width()) {
            Width::Word => (self.as_word(left), self.as_word(right)),
            Width::Double => (self.as_double(left), self.as_double(right)),
            Width::Big => return self.compare_big(left, code, right),
        };
        self.builder.ins().icmp(code, left, right)
    }
}
