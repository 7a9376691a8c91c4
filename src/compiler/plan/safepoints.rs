//! Where code goes back to the driver though nothing is wrong.
//!
//! ```text
//! while i < n {        leave if n - i is large       for a shortcut, such as more threads
//!     …                do {
//! }                        …
//!                          hotness -= 7; leave if hotness < 0       for a profile
//!                      } while i < n
//! ```
//!
//! A loop stops counting once it has been profiled, so the code that runs for long pays nothing.

use super::assumptions::Tier;
use super::decisions::StmtPlan;
use super::{Plan, accumulators};
use crate::compiler::analysis::range::{Bound, Width};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Stmt, StmtKind};
use crate::compiler::parameters::{
    HELPER_SLOWDOWN, HELPER_WEIGHT, HOPELESSLY_SHORT, MAX_UNPOLLED_TRIPS, Tuning,
};
use crate::compiler::passes::Pass;

/// The work that a unit's code may do before it is profiled.
pub fn work_until_hot(unit: &Unit, tuning: &Tuning) -> i64 {
    i64::from(unit.weight()).saturating_mul(tuning.runs_per_profile)
}

pub fn place_safepoints(plan: &mut Plan<'_>) {
    if plan.optimises() {
        visit(plan, &plan.unit.body, 0);
    } else if plan.assumptions.tier == Tier::Baseline {
        let slowdown = if plan.facts.widths.contains(&Width::Big) { HELPER_SLOWDOWN } else { 1 };
        for_each_statement(&plan.unit.body, &mut |stmt| {
            plan.statement_mut(stmt.point).trip_cost =
                stmt.is_loop().then(|| stmt.weight.saturating_mul(slowdown));
        });
    }
}

/// `depth` is how many of the loops around `block` count their trips.
fn visit(plan: &mut Plan<'_>, block: &[Stmt], depth: i64) {
    for stmt in block.iter().filter(|stmt| !stmt.is_formula()) {
        if stmt.is_loop()
            && plan.is_reached(stmt)
            && !plan.facts.statement(stmt.point).leaves_at_head
        {
            place_in_loop(plan, stmt, depth);
        }
        let depth = depth + i64::from(plan.statement(stmt.point).trip_cost.is_some());
        stmt.blocks().into_iter().for_each(|inner| visit(plan, inner, depth));
    }
}

fn place_in_loop(plan: &mut Plan<'_>, whole: &Stmt, depth: i64) {
    let (settings, summary) = (plan.environment.settings, plan.ir.summary(whole.point));
    let budget = work_until_hot(plan.unit, &settings.tuning);
    let solvable_from = summary
        .recurrence_under(settings)
        .map(|found| found.min_trips(&settings.tuning).into())
        .filter(|least| may_make(plan, whole, *least));
    // Only words are tested for length, so a recurrence with a wider counter has to get hot.
    let has_length = compares_words(plan, whole);
    let wants_profile = plan.uses(Pass::Profile) && !plan.environment.is_called_often;
    // A profile stops at a call, and so would learn nothing.
    let counts_work = (wants_profile || (solvable_from.is_some() && !has_length))
        && !(summary.trip.has_call
            || plan.counts(whole).is_some()
            || is_brief(plan, whole, budget));
    let long_from = solvable_from.into_iter().chain(worth_sharing_from(plan, whole, budget)).min();
    *plan.statement_mut(whole.point) = StmtPlan {
        trip_cost: counts_work.then(|| own_weight(plan, whole)),
        overdraft: budget.saturating_mul(2 * depth),
        long_from: long_from.filter(|_| has_length),
        ..plan.statement(whole.point)
    };
}

fn may_make(plan: &Plan<'_>, whole: &Stmt, trips: i64) -> bool {
    let loops = plan.ir.loops();
    loops.index_of(whole.point).is_none_or(|index| {
        accumulators::trip_count(&plan.facts, loops, index).high > Bound::At(trips.into())
    })
}

/// Whether the loop is inside no other, has none inside it, and is known to end before it is hot.
fn is_brief(plan: &Plan<'_>, whole: &Stmt, budget: i64) -> bool {
    let is_outermost = plan
        .ir
        .loops()
        .loops
        .iter()
        .any(|found| found.point == whole.point && found.parent.is_none());
    is_outermost
        && !plan.ir.summary(whole.point).trip.has_loop
        && !may_make(plan, whole, budget / i64::from(own_weight(plan, whole)))
}

/// The work in one trip, leaving out the loops inside it.
fn own_weight(plan: &Plan<'_>, stmt: &Stmt) -> u32 {
    let mut weight = 1;
    stmt.for_each_node(&mut |expr| {
        let is_big = expr.as_binary().is_some()
            && plan.is_evaluated(expr)
            && plan.node(expr).operation == Width::Big;
        weight += if is_big { HELPER_WEIGHT } else { 1 };
    });
    weight
        + stmt
            .blocks()
            .into_iter()
            .flatten()
            .filter(|inner| !inner.is_loop())
            .map(|inner| own_weight(plan, inner))
            .sum::<u32>()
}

fn compares_words(plan: &Plan<'_>, whole: &Stmt) -> bool {
    let mut are_words = true;
    whole.for_each_expr(&mut |operand| {
        are_words &= plan.is_evaluated(operand) && plan.node(operand).width == Width::Word
    });
    are_words
}

/// How many trips of this loop are as much work as `budget`, if it can be shared and may make so many.
fn worth_sharing_from(plan: &Plan<'_>, whole: &Stmt, budget: i64) -> Option<i64> {
    let may_share = plan.uses(Pass::Share)
        && plan.environment.settings.threads() > 1
        && !plan.assumptions.is_routine;
    let counts = plan.counts(whole).filter(|_| may_share)?;
    plan.ir.summary(whole.point).independence.as_ref().ok()?;
    let mut work = 0;
    for_each_statement(std::slice::from_ref(whole), &mut |stmt| {
        if stmt.is_loop() {
            work += plan
                .counts(stmt)
                .map_or(0, |counts| u64::from(counts.held) * u64::from(own_weight(plan, stmt)));
        }
    });
    let entries = u64::from(counts.runs - counts.held).max(1);
    (work / entries * HOPELESSLY_SHORT >= budget as u64)
        .then(|| (budget / (work / u64::from(counts.held.max(1))).max(1) as i64).max(1))
}

/// The loop around a short one polls for it.
pub fn drop_needless_polls(plan: &mut Plan<'_>) {
    let loops = plan.ir.loops();
    for_each_statement(&plan.unit.body, &mut |whole| {
        let body = whole.blocks()[0];
        let Some(poll) =
            body.iter().find(|stmt| whole.is_loop() && matches!(stmt.kind, StmtKind::Poll))
        else {
            return;
        };
        let Some(index) =
            loops.index_of(whole.point).filter(|index| loops.loops[*index].parent.is_some())
        else {
            return;
        };
        plan.statement_mut(poll.point).is_omitted =
            !any_statement(body, &|stmt| stmt.is_loop() || stmt.as_call().is_some())
                && accumulators::trip_count(&plan.facts, loops, index).high
                    <= Bound::At(MAX_UNPOLLED_TRIPS);
    });
}
