//! The ways out of a function. It returns the number of the [`Exit`] that it took.
//!
//! A failed overflow check is a *side exit*: a cold block saves the variables as they were before the
//! statement, and never rejoins. The driver then *deoptimises*: it runs the statement again in code
//! compiled for wider values. So `x := x + y` is, in outline:
//!
//! ```text
//!     v3, v4 = sadd_overflow v1, v2
//!     brif v4, block9, block2
//! block9 cold:
//!     store v1, frame+x
//!     jump block10(7)         ; returns the number of Exit::Overflow at this statement
//! ```

use cranelift_codegen::ir::{Block, InstBuilder, SourceLoc, Value, types};

use super::translation::Exit;
use super::translator::{Exits, PendingExit, Translator};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::plan::assumptions::WidthBet;
use crate::compiler::plan::decisions::Location;

impl Translator<'_> {
    /// Makes `stmt` the source of the next instructions, and the place to resume at if a check fails.
    pub(super) fn begin_statement(&mut self, stmt: &Stmt) {
        self.builder.set_srcloc(SourceLoc::new(stmt.span.start));
        (self.exits.point, self.exits.span) = (stmt.point, stmt.span);
        self.exits.first_of_statement = self.exits.pending.len();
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
        let bet = WidthBet { operations: width.wider(), ..WidthBet::default() };
        self.exit_if(overflowed, Exit::Overflow(self.exits.point, bet));
    }

    fn exit_block(&mut self, exit: Exit) -> Block {
        let Exits { pending: exits, first_of_statement, point, .. } = &mut self.exits;
        if let Some(same) = exits[*first_of_statement..].iter().find(|pending| pending.exit == exit)
        {
            return same.block;
        }
        let block = self.builder.create_block();
        if !matches!(exit, Exit::Goto(_)) {
            self.builder.set_cold_block(block);
        }
        exits.push(PendingExit { exit, block, point: *point, location: self.builder.srcloc() });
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

        let (changed, exits) = (self.changed_variables(), std::mem::take(&mut self.exits.pending));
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
            changed.extend(self.plan.writes(stmt))
        });
        changed.retain(|&variable| self.plan.location(variable) != Location::Frame);
        changed.sort();
        changed.dedup();
        changed
    }
}
