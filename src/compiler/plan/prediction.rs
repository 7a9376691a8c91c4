//! Branch prediction, for the layout of blocks. The rare arm of an `if` is laid out last:
//!
//! ```text
//! if i == n { a } else { b }; c        if i == n goto rare; b; back: c; …; rare: a; goto back
//! ```
//!
//! The profile says which is rare. Code that has none, such as a recursive routine's, gets two of the
//! guesses of Ball and Larus (1993): a run seldom fails, and integers from a wide range are seldom equal.

use super::Plan;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind};
use crate::compiler::parameters::{MANY_VALUES, RARE_SHARE};
use crate::compiler::profile::Counts;

pub fn predict_branches(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if let StmtKind::If(condition, then, otherwise) = &stmt.kind {
            // A loop or a call is hot however rarely it starts.
            let can_be_cold = |truth: &bool| {
                !any_statement(if *truth { otherwise } else { then }, &|stmt| {
                    stmt.is_loop() || stmt.as_call().is_some()
                })
            };
            let guess =
                || stops_run(then).then_some(false).or_else(|| usual_outcome(plan, condition));
            let usual = plan.counts(stmt).map_or_else(guess, measured_outcome);
            plan.statement_mut(stmt.point).expected = usual.filter(can_be_cold);
        }
    });
}

fn stops_run(block: &[Stmt]) -> bool {
    matches!(block, [Stmt { kind: StmtKind::Fail(_), .. }])
}

fn measured_outcome(counts: Counts) -> Option<bool> {
    counts.bias().filter(|bias| bias.min(1.0 - bias) < RARE_SHARE).map(|bias| bias > 0.5)
}

fn usual_outcome(plan: &Plan<'_>, condition: &Cond) -> Option<bool> {
    match condition {
        Cond::Compare(_, operands)
            if let Some(counts) = plan
                .profile()
                .map(|profile| profile.comparison(&operands[0]))
                .filter(|counts| counts.runs > 0) =>
        {
            measured_outcome(counts)
        }
        Cond::Compare(comparison, operands)
            if comparison.is_equality() && are_seldom_equal(plan, operands) =>
        {
            Some(*comparison == Comparison::NotEqual)
        }
        Cond::Logic(logic, operands) => {
            let [left, right] = operands.each_ref().map(|operand| usual_outcome(plan, operand));
            let deciding = Some(logic.deciding_value());
            if left == deciding || left == right {
                left
            } else {
                right.filter(|_| right == deciding)
            }
        }
        _ => None,
    }
}

fn are_seldom_equal(plan: &Plan<'_>, [left, right]: &[Expr; 2]) -> bool {
    plan.is_evaluated(left) && {
        let difference = plan.node(left).range.apply(Arithmetic::Subtract, plan.node(right).range);
        difference.bounds().is_none_or(|(low, high)| high.saturating_sub(low) >= MANY_VALUES)
    }
}
