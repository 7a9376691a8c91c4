//! Interprocedural range analysis: finds a signature for each routine that native code calls.
//!
//! A parameter's range covers the arguments of every call that has been planned, and a result's
//! covers every `return`. Planning a routine may widen the signatures of its callees and its own,
//! and then they or its callers are planned again. Ranges are rounded to a few sizes, so that ends.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::analysis::AnalysedUnit;
use super::analysis::range::Range;
use super::ir::unit::first_unit;
use super::ir::visit::{any_statement, for_each_statement};
use super::ir::{Expr, Stmt, StmtKind, Var};
use super::parameters::ROOM_MARGIN;
use super::passes::Pass;
use super::pipeline::Pipeline;
use super::plan::assumptions::{Assumptions, Speculation, Tier};
use super::plan::signatures::RoutineSignature;
use super::profile::Profile;
use crate::base::operator::Comparison;
use crate::base::outcome::Cause;

#[derive(Clone)]
pub struct Inference {
    pub signatures: Vec<Option<RoutineSignature>>,
    /// By routine.
    pub speculation: Vec<Speculation>,
    pub profiles: Vec<Option<Arc<Profile>>>,
    /// Whether one of its guards has failed, so that it is to have no more.
    pub has_failed_guard: Vec<bool>,
    pub callees: Vec<BTreeSet<usize>>,
    pub callers: Vec<BTreeSet<usize>>,
    /// The routines whose signature or speculation has changed. The user of this empties it.
    pub changed: BTreeSet<usize>,
    /// The routines to plan again.
    pending: BTreeSet<usize>,
}

impl Inference {
    /// `is_native` says which routines may have a function of their own.
    pub fn new(pipeline: &Pipeline, is_native: impl Fn(usize) -> bool) -> Self {
        let count = pipeline.interface.routines.len();
        Self {
            signatures: (0..count)
                .map(|routine| is_native(routine).then(RoutineSignature::default))
                .collect(),
            speculation: vec![Speculation::default(); count],
            profiles: vec![None; count],
            has_failed_guard: vec![false; count],
            callees: vec![BTreeSet::new(); count],
            callers: vec![BTreeSet::new(); count],
            changed: BTreeSet::new(),
            pending: BTreeSet::new(),
        }
    }

    /// Widens the signatures to suit code for the driver, and returns the routines that it calls.
    pub fn admit(
        &mut self,
        pipeline: &Pipeline,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
    ) -> BTreeSet<usize> {
        self.settle(pipeline);
        loop {
            let callees = self.examine(pipeline, ir, assumptions);
            if self.pending.is_empty() {
                return callees;
            }
            self.settle(pipeline);
        }
    }

    pub fn is_called(&self, routine: usize) -> bool {
        self.signatures[routine].as_ref().is_some_and(|signature| signature.parameters.is_some())
    }

    /// Notes a call of `routine` with arguments in these ranges.
    pub fn pass(&mut self, routine: usize, arguments: Vec<Range>) {
        if self.signatures[routine]
            .as_mut()
            .is_some_and(|signature| cover(&mut signature.parameters, arguments))
        {
            self.reconsider(routine);
        }
    }

    pub fn reconsider(&mut self, routine: usize) {
        self.changed.insert(routine);
        self.pending.insert(routine);
    }

    /// Plans routines until no signature changes.
    pub fn settle(&mut self, pipeline: &Pipeline) {
        while let Some(routine) = self.pending.pop_first() {
            let callees = self.examine(
                pipeline,
                pipeline.optimised(first_unit(routine)),
                &self.assumptions(pipeline, routine),
            );
            self.callees[routine].extend(callees);
        }
    }

    /// What the routine's own function is compiled for.
    pub fn assumptions(&self, pipeline: &Pipeline, routine: usize) -> Assumptions {
        let ir = pipeline.optimised(first_unit(routine));
        let ranges = self.signatures[routine]
            .iter()
            .flat_map(|signature| signature.parameters.iter().flatten());
        let mut ranges: Vec<Range> = ranges.copied().collect();
        let least_room = self.least_room(pipeline, ir, routine);
        if let Some((room, least)) = ranges.last_mut().zip(least_room) {
            let least = Range::between(least.into(), least.into());
            *room = room.restricted(Comparison::GreaterOrEqual, least).unwrap_or(least);
        }
        let positions = ir.unit.parameter_positions(&pipeline.interface);
        let range_of = |variable: Var| {
            let given = positions[variable.index()].and_then(|position| ranges.get(position));
            given.copied().unwrap_or(Range::between(0, 0))
        };
        let assumptions = Assumptions::new(
            ir,
            Tier::Optimising,
            ir.unit.body[0].point,
            self.speculation[routine].clone(),
            range_of,
        );
        let profile = self.profiles[routine].clone();
        Assumptions { is_routine: true, least_room, profile, ..assumptions }
    }

    /// One guard on the room, at the routine's start, stands for the tests before all its inlined calls.
    fn least_room(&self, pipeline: &Pipeline, ir: &AnalysedUnit, routine: usize) -> Option<i64> {
        let tests_room = |stmt: &Stmt| stmt.kind == StmtKind::Fail(Cause::Depth, Vec::new());
        let is_guarded = pipeline.settings.runs(Pass::Guards)
            && !self.has_failed_guard[routine]
            && any_statement(&ir.unit.body, &tests_room);
        is_guarded.then(|| ROOM_MARGIN.min(pipeline.metering.max_depth / 2) as i64)
    }

    /// Plans one function, takes in its calls and returns, and gives its callees.
    fn examine(
        &mut self,
        pipeline: &Pipeline,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
    ) -> BTreeSet<usize> {
        let plan = pipeline.plan(ir, assumptions, &self.signatures);
        let ranges =
            |exprs: &[Expr]| exprs.iter().map(|expr| plan.node(expr).range).collect::<Vec<_>>();
        let calls: Vec<_> = plan
            .native_calls()
            .into_iter()
            .map(|call| (call.routine, ranges(&call.arguments)))
            .collect();
        let mut returns = Vec::new();
        for_each_statement(&ir.unit.body, &mut |stmt| match &stmt.kind {
            StmtKind::Return(results) if plan.runs(stmt) => returns.push(ranges(results)),
            _ => {}
        });

        if let Some(routine) = ir.unit.routine.filter(|_| assumptions.is_routine) {
            // It may be its own caller, so this comes before its results change.
            calls.iter().for_each(|(callee, _)| _ = self.callers[*callee].insert(routine));
            for results in returns {
                if self.signatures[routine]
                    .as_mut()
                    .is_some_and(|signature| cover(&mut signature.results, results))
                {
                    self.changed.insert(routine);
                    self.pending.extend(&self.callers[routine]);
                }
            }
        }
        let callees = calls.iter().map(|(callee, _)| *callee).collect();
        calls.into_iter().for_each(|(callee, arguments)| self.pass(callee, arguments));
        callees
    }
}

/// Widens `known` to cover `seen`, and returns whether that changed it.
fn cover(known: &mut Option<Vec<Range>>, seen: Vec<Range>) -> bool {
    let old = known.take();
    let both = seen
        .into_iter()
        .enumerate()
        .map(|(index, range)| old.as_ref().map_or(range, |old| old[index].hull(range)));
    *known = Some(both.map(Range::rounded).collect());
    *known != old
}
