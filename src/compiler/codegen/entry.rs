//! On-stack replacement: a function may start at any statement, even in the middle of a loop.
//!
//! It loads the live variables from the frame and jumps there. The statements before that one are
//! still translated if a loop can come back to them.

use cranelift_frontend::Switch;

use super::expressions::Operand;
use super::translator::Translator;
use crate::compiler::abi::Reserved;
use crate::compiler::ir::Stmt;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::plan::assumptions::Tier;
use crate::compiler::plan::decisions::Location;

impl Translator<'_> {
    /// The opening of a function that the driver calls.
    pub(super) fn start_from_frame(&mut self) {
        self.prepare_for_calls();
        self.load_arguments();
        self.jump_to_entry();
    }

    fn load_arguments(&mut self) {
        for &(variable, range) in &self.plan.assumptions.arguments {
            if self.plan.location(variable) != Location::Frame {
                let in_frame = Operand::Cell { cell: self.cell_of(variable), is_movable: false };
                self.write_within(variable, in_frame, range);
            }
        }
    }

    fn jump_to_entry(&mut self) {
        let (entry, mut landings) = (self.plan.assumptions.entry, Vec::new());
        // Baseline code keeps everything in the frame, so one version can serve for coming back from
        // every call.
        if self.plan.assumptions.tier == Tier::Baseline {
            for_each_statement(&self.plan.unit.body, &mut |stmt| {
                landings.extend(stmt.as_call().map(|_| stmt.point.landing()))
            });
        }
        if self.plan.unit.body[0].point == entry && landings.is_empty() {
            return;
        }
        let mut block_at = |point| {
            *self.exits.entries.entry(point).insert_entry(self.builder.create_block()).get()
        };
        let (usual, mut switch) = (block_at(entry), Switch::new());
        landings.iter().for_each(|point| switch.set_entry(point.index() as u128, block_at(*point)));
        if landings.is_empty() {
            self.jump(usual);
        } else {
            let wanted = self.load_word(Reserved::Entry.into());
            switch.emit(&mut self.builder, wanted, usual);
        }
        self.become_unreachable();
    }

    /// If the function may start at `stmt`, goes on in the block that `jump_to_entry` made for that.
    pub(super) fn join_entry(&mut self, stmt: &Stmt) {
        if let Some(entry) = self.exits.entries.remove(&stmt.point) {
            self.jump(entry);
            self.enter(entry);
        }
    }
}
