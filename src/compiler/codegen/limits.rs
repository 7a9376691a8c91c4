//! The code that counts and polls: fuel, the stop flag, and the baseline tier's hotness counter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, types};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::Translator;
use crate::base::operator::Comparison;
use crate::base::outcome::Cause;
use crate::compiler::abi::Reserved;
use crate::compiler::ir::{Stmt, Var};

impl Translator<'_> {
    pub(super) fn check_fuel(&mut self, fuel: Var) {
        let (fuel, zero) = (self.read(fuel), Operand::Word(self.word(0)));
        let is_spent = self.compare_operands(fuel, Comparison::Less, zero);
        self.fail_if(is_spent, Cause::Fuel, self.exits.span);
    }

    pub(super) fn poll(&mut self) {
        let flag = self.stop_flag();
        // An atomic load, because Cranelift would hoist a plain one out of the loop.
        let is_raised = self.builder.ins().atomic_load(types::I8, MemFlagsData::trusted(), flag);
        self.exit_if(is_raised, Exit::Fail(Cause::Stopped.into()));
    }

    /// Leaves for optimised code when the counter has run down, if the plan has the loop count.
    pub(super) fn count_trip(&mut self, whole: &Stmt) {
        let Some(cost) = self.plan.statement(whole.point).trip_cost else { return };
        let left = self.load_word(Reserved::Hotness.into());
        let left = self.builder.ins().iadd_imm_s(left, -i64::from(cost));
        self.store_word(Reserved::Hotness.into(), left);
        let is_hot = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        self.exit_if(is_hot, Exit::Hot(whole.point));
    }
}
