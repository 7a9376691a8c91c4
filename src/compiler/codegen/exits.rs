//! The ways out of a function, and the blocks that take them.

use cranelift_codegen::ir::{Block, InstBuilder, SourceLoc, Value, types};

use super::Translator;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Point, Var};
use crate::compiler::plan::assumptions::Level;
use crate::compiler::plan::homes::Home;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The unit has finished. Continue in that one, or end the run.
    Goto(Option<usize>),
    /// A value did not fit. Resume at the statement in code compiled for at least this level.
    Overflow(Point, Level),
    /// Quick code has run for long. Resume at the loop in fully compiled code.
    Hot(Point),
    Fail(Fault),
    /// A helper failed here, and the runtime knows why.
    HelperFailed(Option<Span>),
}

/// An exit whose block is still to be filled. They come last, out of the way of the code that runs.
pub struct PendingExit {
    exit: Exit,
    block: Block,
    /// The statement before which the variables are saved.
    point: Point,
    location: SourceLoc,
}

impl Translator<'_> {
    /// Makes `point` the place to resume at if a check fails.
    pub(super) fn begin_statement(&mut self, point: Point) {
        self.point = point;
        self.first_exit_of_statement = self.exits.len();
        self.cells.release_temporaries();
    }

    pub(super) fn exit(&mut self, exit: Exit) {
        let block = self.exit_block(exit);
        self.jump(block);
        self.become_unreachable();
    }

    pub(super) fn exit_if(&mut self, condition: Value, exit: Exit) {
        let block = self.exit_block(exit);
        self.branch_away(condition, block);
    }

    pub(super) fn fail_if(&mut self, condition: Value, cause: Cause, at: Span) {
        self.exit_if(condition, Exit::Fail(cause.at(at)));
    }

    /// Leaves if an operation's result did not fit in `width`.
    pub(super) fn widen_if(&mut self, overflowed: Value, width: Width) {
        let level = Level { operations: width.wider(), ..Level::default() };
        self.exit_if(overflowed, Exit::Overflow(self.point, level));
    }

    fn exit_block(&mut self, exit: Exit) -> Block {
        let exits = &mut self.exits;
        if let Some(same) =
            exits[self.first_exit_of_statement..].iter().find(|pending| pending.exit == exit)
        {
            return same.block;
        }
        let block = self.builder.create_block();
        if !matches!(exit, Exit::Goto(_)) {
            self.builder.set_cold_block(block);
        }
        exits.push(PendingExit { exit, block, point: self.point, location: self.builder.srcloc() });
        block
    }

    /// Fills the exit blocks. The current block must be one that nothing reaches.
    pub(super) fn finish_exits(&mut self) -> Vec<Exit> {
        // All exits share one block that returns, and so one copy of the function's epilogue.
        let leave = self.builder.create_block();
        let returned = self.builder.append_block_param(leave, types::I64);
        let leave_with = |this: &mut Self, number: usize| {
            let number = this.word(number as i64);
            this.builder.ins().jump(leave, &[number.into()]);
        };
        leave_with(self, 0);

        let (changed, exits) = (self.changed_variables(), std::mem::take(&mut self.exits));
        for (number, PendingExit { exit, block, point, location }) in exits.iter().enumerate() {
            self.enter(*block);
            self.builder.set_srcloc(*location);
            self.labels.exits.push((*block, number));
            let run_goes_on = !matches!(exit, Exit::Fail(_) | Exit::HelperFailed(_));
            for &variable in &changed {
                if run_goes_on && self.plan.liveness.is_live_before(*point, variable) {
                    self.save(variable);
                }
            }
            leave_with(self, number);
        }
        self.enter(leave);
        self.builder.ins().return_(&[returned]);
        exits.into_iter().map(|pending| pending.exit).collect()
    }

    /// The variables whose cells may be out of date.
    fn changed_variables(&self) -> Vec<Var> {
        let mut changed = Vec::new();
        for_each_statement(&self.plan.unit.body, &mut |stmt| {
            changed.extend(self.plan.target(stmt))
        });
        changed.retain(|&variable| self.plan.home(variable) != Home::Frame);
        changed.sort();
        changed.dedup();
        changed
    }
}
