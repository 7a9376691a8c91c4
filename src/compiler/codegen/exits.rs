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

use std::sync::Arc;

use cranelift_codegen::ir::{Block, InstBuilder, SourceLoc, Value, types};

use super::translation::{Exit, Suspension};
use super::translator::{Exits, PendingExit, Translator};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Backtrace, Stmt, Var};
use crate::compiler::plan::Plan;
use crate::compiler::plan::assumptions::WidthBet;
use crate::compiler::plan::decisions::Location;

impl Translator<'_> {
    /// Makes `stmt` the source of the next instructions, and the place to resume at if a check fails.
    pub(super) fn begin_statement(&mut self, stmt: &Stmt) {
        self.builder.set_srcloc(SourceLoc::new(stmt.span.start));
        (self.exits.point, self.exits.span) = (stmt.point, stmt.span);
        self.exits.backtrace.clone_from(&stmt.backtrace);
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

    pub(super) fn exit_block(&mut self, exit: Exit) -> Block {
        let Exits { pending: exits, first_of_statement, point, backtrace, .. } = &mut self.exits;
        if let Some(same) = exits[*first_of_statement..].iter().find(|pending| pending.exit == exit)
        {
            return same.block;
        }
        let block = self.builder.create_block();
        if !matches!(exit, Exit::Goto(_) | Exit::Return) {
            self.builder.set_cold_block(block);
        }
        exits.push(PendingExit {
            exit,
            block,
            point: *point,
            backtrace: backtrace.clone(),
            location: self.builder.srcloc(),
        });
        block
    }

    /// Fills the exit blocks. The current block must be one that nothing reaches.
    pub(super) fn finish_exits(&mut self) -> (Vec<Exit>, Vec<Arc<Suspension>>) {
        // All exits share one block that returns, and so one copy of the function's epilogue.
        let leave = self.builder.create_block();
        let returned = self.builder.append_block_param(leave, types::I64);
        let leave_with = |this: &mut Self, number: usize| {
            let number = this.word(number as i64);
            this.builder.ins().jump(leave, &[number.into()]);
        };
        leave_with(self, 0);

        let (changed, exits) = (self.changed_variables(), std::mem::take(&mut self.exits.pending));
        let mut suspensions = Vec::new();
        for (number, pending) in exits.iter().enumerate() {
            self.enter(pending.block);
            self.builder.set_srcloc(pending.location);
            self.labels.exits.push((pending.block, number));
            changed
                .iter()
                .filter(|variable| is_needed(self.plan, pending, **variable))
                .for_each(|variable| self.save(*variable));
            leave_with(self, number);
            if !self.plan.environment.interface.routines.is_empty() {
                suspensions.push(Arc::new(self.suspension(pending)));
            }
        }
        self.enter(leave);
        if self.plan.assumptions.is_routine {
            self.return_suspended(returned);
        } else {
            self.runtime
                .callers_pinned
                .into_iter()
                .for_each(|value| _ = self.builder.ins().set_pinned_reg(value));
            self.builder.ins().return_(&[returned]);
        }
        (exits.into_iter().map(|pending| pending.exit).collect(), suspensions)
    }

    /// The variables whose cells may be out of date.
    fn changed_variables(&self) -> Vec<Var> {
        let mut changed = Vec::new();
        for_each_statement(&self.plan.unit.body, &mut |stmt| {
            changed.extend(self.plan.writes(stmt))
        });
        if self.plan.assumptions.is_routine {
            changed.extend(self.plan.assumptions.arguments.iter().map(|(variable, _)| *variable));
        }
        changed.retain(|&variable| self.plan.location(variable) != Location::Frame);
        changed.sort();
        changed.dedup();
        changed
    }

    fn suspension(&self, pending: &PendingExit) -> Suspension {
        let (unit, is_routine) = (self.plan.unit, self.plan.assumptions.is_routine);
        let Backtrace { calls, rooms } = pending.backtrace.as_deref().cloned().unwrap_or_default();
        // Nothing calls the main program, so its variables can stay where they are.
        let is_kept = |variable: &Var| {
            is_needed(self.plan, pending, *variable)
                && (unit.routine.is_some() || rooms.contains(variable))
        };
        let is_suspended = is_routine
            || matches!(pending.exit, Exit::Call(_) | Exit::Fail(_) | Exit::HelperFailed(_));
        let kept = unit.variables().take_while(|_| is_suspended).filter(is_kept);
        Suspension {
            unit: unit.index,
            exit: pending.exit.clone(),
            is_routine,
            variables: kept
                .map(|variable| (self.cell_of(variable), unit.cell_of(variable)))
                .collect(),
            calls,
            rooms: rooms.iter().map(|room| unit.cell_of(*room)).collect(),
        }
    }
}

/// Whether the run may want the value that `variable` has when `pending` is taken.
fn is_needed(plan: &Plan<'_>, pending: &PendingExit, variable: Var) -> bool {
    let is_room = || pending.backtrace.iter().any(|backtrace| backtrace.rooms.contains(&variable));
    match &pending.exit {
        Exit::Goto(_)
        | Exit::Overflow(..)
        | Exit::Misfit(..)
        | Exit::Hot(_)
        | Exit::Long(_)
        | Exit::HeatOver(_)
        | Exit::Outgrown(_)
        | Exit::Unprofiled(_)
        | Exit::StackFull(_) => plan.liveness.is_live_before(pending.point, variable),
        Exit::Call(call) => {
            is_room()
                || (plan.liveness.is_live_before(call.landing, variable)
                    && !call.results.contains(&plan.unit.cell_of(variable)))
        }
        Exit::Fail(_) | Exit::HelperFailed(_) => is_room(),
        Exit::Return | Exit::Recalled => false,
    }
}
