//! What a loop does besides its own work: it counts its trips, tests its guards, and leaves if it is long.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::Variable;

use super::translation::Exit;
use super::translator::Translator;
use crate::compiler::abi::Reserved;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Cond, Stmt};
use crate::compiler::plan::decisions::StmtPlan;
use crate::compiler::plan::facts::GuardPlace;
use crate::compiler::plan::safepoints;

impl Translator<'_> {
    /// Optimised code starts its hotness counter afresh on each entry. It is in a register, unless
    /// there are big integers, whose helpers count their work in the cell.
    pub(super) fn start_counting(&mut self) {
        let counts = |stmt: &Stmt| self.plan.statement(stmt.point).trip_cost.is_some();
        if self.plan.optimises() && any_statement(&self.plan.unit.body, &counts) {
            let budget = self.word(safepoints::work_until_hot(
                self.plan.unit,
                &self.plan.environment.settings.tuning,
            ));
            if self.plan.assumptions.raced.is_none()
                && self
                    .plan
                    .unit
                    .variables()
                    .any(|variable| self.plan.width(variable) == Width::Big)
            {
                return self.store_word(Reserved::Hotness.into(), budget);
            }
            let hotness = self.variables.hotness.insert(self.builder.declare_var(types::I64));
            self.builder.def_var(*hotness, budget);
        }
    }

    /// Leaves at the end of a heat if the loop is in a race, or else once it is hot, if it counts at all.
    pub(super) fn count_trips(&mut self, whole: &Stmt, trips: i64) {
        if self.plan.assumptions.raced == Some(whole.point) {
            self.count_down(None, trips, 0, Exit::HeatOver(whole.point));
        } else if let StmtPlan { trip_cost: Some(cost), overdraft, .. } =
            self.plan.statement(whole.point)
        {
            self.count_down(
                self.variables.hotness,
                trips * i64::from(cost),
                overdraft,
                Exit::Hot(whole.point),
            );
        }
    }

    /// The counter is `variable`, or else the hotness cell.
    fn count_down(&mut self, variable: Option<Variable>, amount: i64, overdraft: i64, exit: Exit) {
        let left = match variable {
            Some(variable) => self.builder.use_var(variable),
            None => self.load_word(Reserved::Hotness.into()),
        };
        let left = self.builder.ins().iadd_imm_s(left, -amount);
        match variable {
            Some(variable) => self.builder.def_var(variable, left),
            None => self.store_word(Reserved::Hotness.into(), left),
        }
        let has_run_out = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, -overdraft);
        self.exit_if(has_run_out, exit);
    }

    /// The variables that must fit the same number of bits are tested together, by their bitwise or.
    pub(super) fn test_guards(&mut self, place: GuardPlace) {
        let mut by_size = BTreeMap::<u32, Value>::new();
        for guard in self.plan.facts.tested_guards(place) {
            let value = self.get(guard.variable);
            let natural = self.builder.ins().iadd_imm_s(value, -guard.least());
            by_size
                .entry(guard.bits)
                .and_modify(|all| *all = self.builder.ins().bor(*all, natural))
                .or_insert(natural);
        }
        for (bits, all) in by_size {
            let is_too_large =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, all, (1 << bits) - 1);
            self.exit_if(is_too_large, Exit::Outgrown(self.exits.point));
        }
    }

    /// The loop's condition holds. The driver raises the threshold in the frame when it declines.
    pub(super) fn leave_if_long(&mut self, whole: &Stmt, condition: &Cond) {
        let (Some(least), Cond::Compare(_, operands)) =
            (self.plan.statement(whole.point).long_from, condition)
        else {
            return;
        };
        let counted = self
            .plan
            .ir
            .summary(whole.point)
            .counted
            .as_ref()
            .expect("only a counted loop has a length");
        let [mut from, mut to] = operands.each_ref().map(|operand| self.evaluate_word(operand));
        if operands[0].reads(&|read| read == counted.counter()) != counted.rises {
            (from, to) = (to, from);
        }
        let (distance, least) = (self.builder.ins().isub(to, from), self.word(least));
        let threshold = self.load_word(self.plan.ir.threshold(whole.point));
        let threshold = self.builder.ins().umax(threshold, least);
        let is_long = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, distance, threshold);
        self.exit_if(is_long, Exit::Long(whole.point));
    }
}
