//! The ways out of a function, and the blocks that take them.

use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, SourceLoc, Value, types};

use super::Translator;
use crate::ir::{Point, Var, for_each_statement};
use crate::outcome::{Cause, Fault};
use crate::plan::Home;
use crate::plan::assumptions::{Level, Tier};
use crate::plan::range::Width;
use crate::source::Span;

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

struct Pending {
    block: Block,
    number: usize,
    /// The variables that are live before this statement are saved.
    saves: Option<Point>,
    location: SourceLoc,
}

#[derive(Default)]
pub struct Exits {
    all: Vec<Exit>,
    /// Blocks still to fill. They come last, out of the way of the code that runs.
    pending: Vec<Pending>,
    /// Those before this index belong to earlier statements, and are not shared.
    first_of_statement: usize,
    /// The one block by which quick code returns. It has nothing to save.
    shared_return: Option<Block>,
}

impl Translator<'_> {
    /// Makes `point` the place to resume at if a check fails.
    pub(super) fn begin_statement(&mut self, point: Point) {
        self.point = point;
        self.exits.first_of_statement = self.exits.pending.len();
        self.cells.release_temporaries();
    }

    pub(super) fn exit(&mut self, exit: Exit) {
        let (block, number) = self.destination(exit);
        self.builder.ins().jump(block, &number);
        self.become_unreachable();
    }

    pub(super) fn exit_if(&mut self, condition: Value, exit: Exit) {
        let (block, number) = self.destination(exit);
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &number, next, &[]);
        self.enter(next);
    }

    pub(super) fn fail_if(&mut self, condition: Value, cause: Cause, at: Span) {
        self.exit_if(condition, Exit::Fail(cause.at(at)));
    }

    /// Leaves if an operation's result did not fit in `width`.
    pub(super) fn widen_if(&mut self, overflowed: Value, width: Width) {
        let level = Level { operations: width.wider(), ..Level::default() };
        self.exit_if(overflowed, Exit::Overflow(self.point, level));
    }

    fn destination(&mut self, exit: Exit) -> (Block, Option<BlockArg>) {
        let exits = &mut self.exits;
        if let Some(same) = exits.pending[exits.first_of_statement..]
            .iter()
            .find(|pending| exits.all[pending.number] == exit)
        {
            return (same.block, None);
        }
        let (number, finishes) = (exits.all.len(), matches!(exit, Exit::Goto(_)));
        let saves = (!matches!(exit, Exit::Fail(_) | Exit::HelperFailed(_))).then_some(self.point);
        exits.all.push(exit);
        if self.plan.assumptions.tier == Tier::Quick {
            let block = *exits.shared_return.get_or_insert_with(|| {
                let block = self.builder.create_block();
                self.builder.append_block_param(block, types::I64);
                block
            });
            return (block, Some(self.word(number as i64).into()));
        }
        let block = self.builder.create_block();
        if !finishes {
            self.builder.set_cold_block(block);
        }
        exits.pending.push(Pending { block, number, saves, location: self.builder.srcloc() });
        (block, None)
    }

    /// Fills the exit blocks. The current block must be one that nothing reaches.
    pub(super) fn finish_exits(&mut self) -> Vec<Exit> {
        let unused = self.word(0);
        self.builder.ins().return_(&[unused]);
        let changed = self.changed_variables();
        for Pending { block, number, saves, location } in std::mem::take(&mut self.exits.pending) {
            self.enter(block);
            self.builder.set_srcloc(location);
            self.labels.exits.push((block, number));
            for &variable in &changed {
                if saves.is_some_and(|point| self.plan.liveness.is_live_before(point, variable)) {
                    self.save(variable);
                }
            }
            let number = self.word(number as i64);
            self.builder.ins().return_(&[number]);
        }
        if let Some(block) = self.exits.shared_return {
            let number = self.builder.block_params(block)[0];
            self.enter(block);
            self.builder.ins().return_(&[number]);
        }
        std::mem::take(&mut self.exits.all)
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
