//! Where optimised code goes back to the driver though nothing is wrong.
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

use super::{Plan, accumulators};
use crate::compiler::analysis::range::{Bound, Width};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Stmt, StmtKind};
use crate::compiler::settings::Tuning;

/// What an operation on big integers costs, in simple ones.
const HELPER_WEIGHT: u32 = 100;
/// A loop within a loop need not poll if it makes no more trips than this.
const SHORT_LOOP: i128 = 1 << 16;
/// A loop is tested for being long enough to share unless it has been this many times too short.
const HOPELESS: u64 = 1000;

/// The work that a unit's code may do before it is profiled.
pub fn work_until_hot(unit: &Unit, tuning: &Tuning) -> i64 {
    i64::from(unit.weight()).saturating_mul(tuning.runs_per_profile)
}

pub fn place_safepoints(plan: &mut Plan<'_>) {
    visit(plan, &plan.unit.body, 0);
}

/// `depth` is how many of the loops around `block` count their trips.
fn visit(plan: &mut Plan<'_>, block: &[Stmt], depth: i64) {
    let budget = work_until_hot(plan.unit, &plan.environment.settings.tuning);
    for stmt in block.iter().filter(|stmt| !stmt.is_formula()) {
        let mut planned = plan.statement(stmt.point);
        if stmt.is_loop() && planned.reached && !planned.leaves_at_head {
            // A profile stops at a call, and so would learn nothing.
            let summary = plan.ir.summary(stmt.point);
            let is_opaque = summary.trip.has_call;
            let solvable_from = summary
                .recurrence
                .as_ref()
                .map(|found| found.min_trips(&plan.environment.settings.tuning).into())
                .filter(|least| may_make(plan, stmt, *least));
            // Only words are tested for length, so a recurrence with a wider counter has to get hot.
            let is_left_alone = plan.environment.is_called_often
                && (solvable_from.is_none() || compares_words(plan, stmt));
            if !(is_opaque
                || is_left_alone
                || plan.counts(stmt).is_some()
                || is_brief(plan, stmt, budget))
            {
                planned.trip_cost = Some(own_weight(plan, stmt));
                planned.overdraft = budget.saturating_mul(2 * depth);
            }
            planned.long_from = solvable_from
                .into_iter()
                .chain(worth_sharing_from(plan, stmt, budget))
                .min()
                .filter(|_| compares_words(plan, stmt));
            plan.statements[stmt.point.index()] = planned;
        }
        stmt.blocks()
            .into_iter()
            .for_each(|inner| visit(plan, inner, depth + i64::from(planned.trip_cost.is_some())));
    }
}

fn may_make(plan: &Plan<'_>, whole: &Stmt, trips: i64) -> bool {
    let loops = plan.ir.loops();
    loops.index_of(whole.point).is_none_or(|index| {
        accumulators::trip_count(plan, loops, index).high > Bound::At(trips.into())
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
        && !any_statement(whole.blocks()[0], &Stmt::is_loop)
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
    let counts = plan.counts(whole).filter(|_| plan.environment.settings.threads() > 1)?;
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
    (work / entries * HOPELESS >= budget as u64)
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
        plan.statements[poll.point.index()].dead =
            !any_statement(body, &|stmt| stmt.is_loop() || stmt.as_call().is_some())
                && accumulators::trip_count(plan, loops, index).high <= Bound::At(SHORT_LOOP);
    });
}
