//! Block layout: the arm of an `if` that the profile saw seldom run is laid out last.
//!
//! ```text
//! if i == n { a } else { b }; c        if i == n goto rare; b; back: c; …; rare: a; goto back
//! ```

use super::Plan;
use crate::compiler::ir::StmtKind;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::parameters::RARE_SHARE;

pub fn find_rare_arms(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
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
