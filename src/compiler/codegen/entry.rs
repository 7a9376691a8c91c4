//! On-stack replacement: a function may start at any statement, even in the middle of a loop.
//!
//! It loads the live variables from the frame and jumps there. The statements before that one are
//! still translated if a loop can come back to them.

use super::expressions::Operand;
use super::translator::Translator;
use crate::compiler::ir::Stmt;
use crate::compiler::plan::decisions::Location;

impl Translator<'_> {
    pub(super) fn load_arguments(&mut self) {
        for &(variable, range) in &self.plan.assumptions.arguments {
            if self.plan.location(variable) != Location::Frame {
                let in_frame = Operand::Cell { cell: self.cell_of(variable), is_movable: false };
                let value = self.convert(in_frame, self.plan.widths.holding(range));
                self.write(variable, value);
            }
        }
    }

    pub(super) fn jump_to_entry(&mut self) {
        if self.plan.unit.body[0].point != self.plan.assumptions.entry {
            let entry = self.builder.create_block();
            self.exits.entry_block = Some(entry);
            self.jump(entry);
            self.become_unreachable();
        }
    }

    /// If `stmt` is the entry, starts the block that `jump_to_entry` went to.
    pub(super) fn join_entry(&mut self, stmt: &Stmt) {
        if let Some(entry) =
            self.exits.entry_block.take_if(|_| stmt.point == self.plan.assumptions.entry)
        {
            self.jump(entry);
            self.enter(entry);
        }
    }
}
