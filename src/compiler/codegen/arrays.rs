//! Whole arrays: their headers, their owners, and the helpers that make and compare them.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::Translator;
use crate::base::source::Span;
use crate::compiler::abi::{CellId, Header, Helper};
use crate::compiler::ir::{ArrayOp, Expr, Var};

impl Translator<'_> {
    pub(super) fn handle(&mut self, array: Var) -> Value {
        let handle = self.read(array);
        self.as_word(handle)
    }

    pub(super) fn length(&mut self, array: &Expr, at: Span) -> Value {
        let handle = self.evaluate_word(array);
        let header = self.header(handle);
        let length = self.field(header, offset_of!(Header, length));
        if array.variables().all(|variable| self.plan.family(variable).may_be_unbounded) {
            let [unbounded, bounded] = [(); 2].map(|()| self.builder.create_block());
            let is_unbounded = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, length, 0);
            self.builder.ins().brif(is_unbounded, unbounded, &[], bounded, &[]);
            self.out_of_line(unbounded, |this| {
                this.call(Helper::NoLength, &[]);
                let failed = this.exit_block(Exit::HelperFailed(Some(at)));
                this.jump(failed);
            });
            self.enter(bounded);
        }
        length
    }

    pub(super) fn array_op(&mut self, operation: ArrayOp, exprs: &[Expr]) {
        let mut operands = self.evaluate_all(exprs);
        let (helper, target) = match operation {
            ArrayOp::Share => return self.count_owners(operands[0], 1),
            // The runtime frees an array with no owners when it next wants memory.
            ArrayOp::Release => return self.count_owners(operands[0], -1),
            ArrayOp::Make(target) => (Helper::MakeArray, target),
            ArrayOp::Equal(target) => (Helper::EqualArrays, target),
            ArrayOp::Fill(target) => {
                operands[0] = self.fitted(operands[0], &exprs[0], target, 1);
                (Helper::FillArray, target)
            }
        };
        let made = (helper != Helper::EqualArrays).then_some(target);
        let result = self.call_on_cells(helper, &operands, made, self.exits.span);
        let result = self.load_word(result);
        self.write(target, Operand::Word(result));
    }

    fn count_owners(&mut self, handle: Operand, change: i64) {
        let handle = self.as_word(handle);
        let header = self.header(handle);
        let before = self.owners(header);
        let after = self.builder.ins().iadd_imm_s(before, change);
        self.set_owners(header, after);
    }

    /// Calls a helper that takes any number of operands, and returns the cell with its result. One that may
    /// make an array is told the type of the variable `like`.
    pub(super) fn call_on_cells(
        &mut self,
        helper: Helper,
        operands: &[Operand],
        like: Option<Var>,
        at: Span,
    ) -> CellId {
        let first = self.cells.row(operands.len() + 1);
        for (position, operand) in operands.iter().enumerate() {
            match *operand {
                Operand::Word(word) => self.store_word(first + position, word),
                wide => self.store(first + position, wide),
            }
        }
        let mut arguments = vec![self.cell_number(first), self.word(operands.len() as i64 + 1)];
        if let Some(of) = like.map(|array| self.plan.unit.arrays[&array]) {
            arguments.extend([self.word(of.family as i64), self.word(of.rank.into())]);
        }
        let failed = self.call(helper, &arguments);
        self.exit_if(failed, Exit::HelperFailed(Some(at)));
        first + operands.len()
    }
}
