//! Block layout: the arm of an `if` that the profile saw seldom run is laid out last. So is a comparison
//! that is seldom needed, on the right of an `and` or an `or`.
//!
//! ```text
//! if i == n { a } else { b }; c        if i == n goto rare; b; back: c; …; rare: a; goto back
//! ```

use super::Plan;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Cond, Stmt, StmtKind};
use crate::compiler::parameters::RARE_SHARE;

pub fn find_rare_arms(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        find_rare_comparisons(plan, stmt);
        if let StmtKind::If(_, then, otherwise) = &stmt.kind
            && let Some(bias) = plan.counts(stmt).and_then(|counts| counts.bias())
            && bias.min(1.0 - bias) < RARE_SHARE
        {
            let usual = bias > 0.5;
            let rare_arm = if usual { otherwise } else { then };
            // A loop or a call is hot however rarely it starts.
            if !any_statement(rare_arm, &|inner| inner.is_loop() || inner.as_call().is_some()) {
                plan.statement_mut(stmt.point).expected = Some(usual);
            }
        }
    });
}

fn find_rare_comparisons(plan: &mut Plan<'_>, stmt: &Stmt) {
    let (Some(profile), Some(condition)) = (plan.profile(), stmt.footprint().condition) else {
        return;
    };
    let usual = RARE_SHARE * profile.statement(stmt.point).runs as f32;
    condition.for_each_part(&mut |part| {
        if let Cond::Logic(_, operands) = part {
            operands[1].for_each_part(&mut |later| {
                if let Cond::Compare(_, operands) = later
                    && (profile.comparisons(&operands[0]) as f32) < usual
                {
                    plan.decisions.comparisons.entry(operands[0].id).or_default().is_rare = true;
                }
            });
        }
    });
}
