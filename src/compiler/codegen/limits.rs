//! The code that keeps a run within its limits: fuel, and the stop flag.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, types};

use super::expressions::Operand;
use super::translator::Translator;
use crate::base::operator::Comparison;
use crate::base::outcome::Cause;
use crate::compiler::abi::Helper;
use crate::compiler::ir::Var;

impl Translator<'_> {
    pub(super) fn check_fuel(&mut self, fuel: Var) {
        let (fuel, zero) = (self.read(fuel), Operand::Word(self.word(0)));
        let is_spent = self.compare_operands(fuel, Comparison::Less, zero);
        self.fail_if(is_spent, Cause::Fuel, self.exits.span);
    }

    pub(super) fn poll(&mut self) {
        let is_raised = if self.plan.environment.reads_clock {
            self.call(Helper::Poll, &[])
        } else {
            let flag = self.stop_flag();
            // An atomic load, because Cranelift would hoist a plain one out of the loop.
            self.builder.ins().atomic_load(types::I8, MemFlagsData::trusted(), flag)
        };
        self.fail_if(is_raised, Cause::Stopped, self.exits.span);
    }
}
