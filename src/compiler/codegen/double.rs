//! Arithmetic on two words, for values just past 64 bits.
//!
//! Cranelift has `i128` sums and wrapping products. Division and checked products call a helper.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, StackSlot, Value, types};

use super::expressions::Operation;
use super::translator::Translator;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{CellId, Helper};
use crate::compiler::analysis::range::Width;
use crate::compiler::plan::decisions::DivisionMethod;

impl Translator<'_> {
    pub(super) fn double_operation(&mut self, operation: &Operation<'_>) -> Value {
        let Operation { operator, node, method, .. } = *operation;
        let [left, right] = operation.operands.map(|operand| self.as_double(operand));
        self.check_divisor(operation, right);
        let (result, overflowed) = match (operator, method.division) {
            (_, DivisionMethod::Shift(bits)) => {
                return self.divide_by_shift(operator == Arithmetic::Divide, left, right, bits);
            }
            (Arithmetic::Divide, _) => self.call_on_doubles(Helper::DivideDouble, left, right),
            (Arithmetic::Remainder, _) => {
                self.call_on_doubles(Helper::RemainderDouble, left, right)
            }
            (Arithmetic::Monus, _) => return self.monus(left, right),
            _ if !node.may_overflow => return self.wrapping(operator, left, right),
            (Arithmetic::Multiply, _) => self.call_on_doubles(Helper::MultiplyDouble, left, right),
            _ => self.with_overflow_flag(operator, left, right),
        };
        if node.may_overflow {
            self.widen_if(overflowed, Width::Double);
        }
        result
    }

    /// The low word, and whether the value needs more than that.
    pub(super) fn low_word(&mut self, double: Value) -> (Value, Value) {
        let (low, high) = self.builder.ins().isplit(double);
        let sign = self.builder.ins().sshr_imm_u(low, 63);
        (low, self.builder.ins().icmp(IntCC::NotEqual, high, sign))
    }

    /// The cell's value, and whether it needs more than two words.
    pub(super) fn load_double(&mut self, cell: CellId) -> (Value, Value) {
        let cell = self.cell_number(cell);
        self.call_for_double(Helper::LoadDouble, &[cell])
    }

    fn call_on_doubles(&mut self, helper: Helper, left: Value, right: Value) -> (Value, Value) {
        let slot = self.double_slot();
        self.builder.ins().stack_store(types::I64, left, slot, 0);
        let (low, high) = self.builder.ins().isplit(right);
        self.call_for_double(helper, &[low, high])
    }

    /// The helper's result, and its status.
    fn call_for_double(&mut self, helper: Helper, arguments: &[Value]) -> (Value, Value) {
        let slot = self.double_slot();
        let place = self.builder.ins().stack_addr(types::I64, slot, 0);
        let status = self.call(helper, &[&[place], arguments].concat());
        (self.builder.ins().stack_load(types::I64, types::I128, slot, 0), status)
    }

    fn double_slot(&mut self) -> StackSlot {
        let slot = self.runtime.double_slot.unwrap_or_else(|| self.stack_slot(types::I128));
        *self.runtime.double_slot.insert(slot)
    }
}
