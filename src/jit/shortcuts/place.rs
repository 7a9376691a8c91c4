//! A loop at whose head a run has stopped, and which shortcuts would suit it.

use super::runner::Host;
use crate::base::limits::Limits;
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Point, Stmt};
use crate::compiler::loops::dependence::Independence;
use crate::compiler::loops::interleave;
use crate::compiler::parameters::MANY_OUTER_TRIPS;
use crate::compiler::passes::Pass;
use crate::compiler::plan::assumptions::Speculation;
use crate::jit::executable::Executable;
use crate::jit::runtime::Runtime;

#[derive(Clone, Copy)]
pub struct LoopPlace<'a> {
    pub executable: &'a Executable,
    pub ir: &'a AnalysedUnit,
    pub point: Point,
    pub limits: &'a Limits,
    pub host: &'a dyn Host,
    /// Those of the code that it was in.
    pub bets: &'a Speculation,
    /// Whether the run has been in optimised code for long enough to start threads.
    pub may_share: bool,
}

impl LoopPlace<'_> {
    /// Calls of helpers would gain nothing by it.
    pub(super) fn may_interleave(&self) -> bool {
        let whole = self.ir.unit.statement_at(self.point);
        let is_big = |stmt: &Stmt| self.bets.at(stmt.point).operations == Width::Big;
        self.executable.pipeline.settings.runs(Pass::Interleave)
            && interleave::may_apply(self.ir, whole)
            && !any_statement(whole.blocks()[0], &is_big)
    }

    pub(super) fn independence(&self) -> Option<&Independence> {
        let settings = &self.executable.pipeline.settings;
        let pays =
            || settings.runs(Pass::Share) && (settings.threads() > 1 || self.may_interleave());
        self.ir.summary(self.point).independence.as_ref().ok().filter(|_| self.may_share && pays())
    }

    /// Whether a loop around this one could be shared, and has so many trips left that one hardly counts.
    /// A loop that could be solved is never left to another, since even one run of it may be endless.
    pub fn is_in_better_loop(&self, runtime: &Runtime<'_>) -> bool {
        let (unit, domain) = (&self.ir.unit, Exact { max_bits: self.limits.max_int_bits });
        let is_better = |outer: &Stmt| {
            Self { point: outer.point, ..*self }.independence()?;
            let is_word = |variable| runtime.frame[unit.cell_of(variable)].as_word().is_some();
            let mut now = Interpreter { domain, values: runtime.frame.read(unit, is_word) };
            let remaining = self.ir.summary(outer.point).counted.as_ref()?.remaining(&mut now)?;
            Some(remaining.trips >= MANY_OUTER_TRIPS.into())
        };
        let mut around = unit.path_to(self.point).into_iter().rev().skip(1);
        self.ir.summary(self.point).recurrence_under(&self.executable.pipeline.settings).is_none()
            && around.any(|outer| outer.is_loop() && is_better(outer) == Some(true))
    }
}
