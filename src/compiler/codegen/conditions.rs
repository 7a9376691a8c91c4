//! Conditions, as branches or as values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::Translator;
use super::expressions::Operand;
use crate::base::operator::{Comparison, Logic};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Cond, Expr};
use crate::compiler::plan::branches::usual_outcome;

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
    /// Ends the current block by going to `yes` or `no`, short-circuiting.
    pub(super) fn branch(&mut self, condition: &Cond, yes: Block, no: Block) {
        match condition {
            Cond::Constant(truth) => self.jump(if *truth { yes } else { no }),
            // No run gets here, so either way will do.
            Cond::Compare(_, operands) if !self.plan.is_evaluated(&operands[0]) => self.jump(no),
            Cond::Compare(comparison, operands) => {
                let holds = self.compare(*comparison, operands);
                match self.verdict(*comparison, operands) {
                    Some(truth) => self.jump(if truth { yes } else { no }),
                    None => _ = self.builder.ins().brif(holds, yes, &[], no, &[]),
                }
            }
            Cond::Logic(logic, operands) => {
                let undecided = self.builder.create_block();
                if self.plan.optimises()
                    && usual_outcome(self.plan, &operands[0]) == Some(logic.deciding_value())
                {
                    self.builder.set_cold_block(undecided);
                }
                match logic {
                    Logic::And => self.branch(&operands[0], undecided, no),
                    Logic::Or => self.branch(&operands[0], yes, undecided),
                }
                self.enter(undecided);
                self.branch(&operands[1], yes, no);
            }
        }
    }

    /// The outcome, if the operands' ranges leave only one.
    fn verdict(&self, comparison: Comparison, operands: &[Expr; 2]) -> Option<bool> {
        let [left, right] = operands.each_ref().map(|operand| self.plan.facts(operand).range);
        let is_impossible =
            |comparison| self.plan.optimises() && left.restricted(comparison, right).is_none();
        [false, true]
            .into_iter()
            .find(|&truth| is_impossible(if truth { comparison.negated() } else { comparison }))
    }

    /// The condition as 0 or 1, with every operand evaluated.
    pub(super) fn truth(&mut self, condition: &Cond) -> Value {
        match condition {
            Cond::Constant(_) => unreachable!("an `if` on a constant never selects"),
            Cond::Compare(comparison, operands) => self.compare(*comparison, operands),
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
        if let Some(holds) = self.divisibility(left, comparison, right) {
            return holds;
        }
        let (left, right) = (self.evaluate(left), self.evaluate(right));
        self.compare_operands(left, comparison, right)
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
