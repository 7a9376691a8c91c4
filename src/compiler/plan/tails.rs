//! Tail duplication: each arm of a loop's last `if` ends the trip itself, which saves it a jump.
//!
//! ```text
//! while y > 0 {                      top: if c { a; goto top }
//!     if c { a }                          else { y := y - 1; if y > 0 goto top }
//!     else { y := y - 1 }
//! }
//! ```
//!
//! An arm that cannot have changed the loop's condition does not test it.

use super::Plan;
use super::decisions::{Label, Leg, Route};
use crate::compiler::ir::visit::{for_each_statement, written_variables};
use crate::compiler::ir::{StmtKind, weight_of};
use crate::compiler::parameters::MAX_COPIED_WEIGHT;

pub fn duplicate_tails(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |whole| {
        let StmtKind::While(condition, body) = &whole.kind else { return };
        let Some(index) = body.iter().rposition(|stmt| !plan.is_straight(stmt)) else { return };
        let (before, fork, after) = (&body[..index], &body[index], &body[index + 1..]);
        if !(plan.is_innermost(whole)
            && plan.counts(fork).is_some()
            && fork.blocks().iter().all(|arm| !arm.is_empty())
            && weight_of(after) + condition.size() <= MAX_COPIED_WEIGHT)
        {
            return;
        }
        for (truth, arm) in [true, false].into_iter().zip(fork.blocks()) {
            let written = [before, arm, after].map(written_variables);
            let mut may_change = false;
            whole.for_each_use(&mut |read| {
                may_change |= written.iter().any(|written| written.contains(read.index()))
            });
            let tail = after.iter().map(Leg::Run).chain([Leg::Head(whole)]);
            let legs = tail.chain(may_change.then_some(Leg::Test(whole))).collect();
            let route = Route { legs, target: Label::Before(body[0].point) };
            plan.decisions.routes.entry((fork.point, truth)).or_insert(route);
        }
    });
}
