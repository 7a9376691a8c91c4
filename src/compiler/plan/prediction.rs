//! Static branch prediction, in the manner of Ball and Larus (1993).
//!
//! Two integers from a wide range are seldom equal, and a counter seldom wraps round. No other
//! condition gets a guess. A predicted `if` stays a branch, and its rare arm is laid out last:
//!
//! ```text
//! if i == n { a } else { b }; c        if i == n goto rare; b; back: c; …; rare: a; goto back
//! ```

use super::Plan;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::loops::{Change, Update};
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind};

/// A value with more possibilities than this seldom equals a given one.
const MANY: i128 = 20;

pub fn predict_branches(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if let Some(condition) = stmt.footprint().condition {
            mark_cold_operands(plan, condition);
        }
        if let StmtKind::If(condition, then, otherwise) = &stmt.kind {
            // A loop or a call is hot however rarely it starts.
            let can_be_cold = |truth: &bool| {
                !any_statement(if *truth { otherwise } else { then }, &|stmt| {
                    stmt.is_loop() || stmt.as_call().is_some()
                })
            };
            let usual = stops_run(then)
                .then_some(false)
                .or_else(|| usual_outcome(plan, condition))
                .or_else(|| wraps_counter(plan, condition, then).then_some(false));
            plan.statements[stmt.point.index()].expected = usual.filter(can_be_cold);
        }
    });
}

fn mark_cold_operands(plan: &mut Plan<'_>, condition: &Cond) {
    condition.for_each_part(&mut |part| {
        if let Cond::Logic(logic, operands) = part
            && usual_outcome(plan, &operands[0]) == Some(logic.deciding_value())
            && let Some(first) = operands[1].first_operand()
        {
            plan.comparisons.entry(first.id).or_default().is_cold = true;
        }
    });
}

fn stops_run(block: &[Stmt]) -> bool {
    matches!(block, [Stmt { kind: StmtKind::Fail(_), .. }])
}

/// Whether this is `if counter > limit { counter := 1; … }`, for a counter that goes up in ones.
fn wraps_counter(plan: &Plan<'_>, condition: &Cond, then: &[Stmt]) -> bool {
    use Comparison::{Equal, Greater, GreaterOrEqual};
    let Cond::Compare(Equal | Greater | GreaterOrEqual, operands) = condition else { return false };
    let Some(counter) = operands[0].as_variable() else { return false };
    let updates = || plan.ir.loops().updates.iter().filter(|update| update.variable == counter);
    let resets = |update: &Update| {
        update.change == Change::Constant && then.iter().any(|stmt| stmt.point == update.point)
    };
    updates().all(|update| matches!(update.change, Change::Increment | Change::Constant))
        && updates().any(|update| update.change == Change::Increment)
        && updates().any(resets)
}

fn usual_outcome(plan: &Plan<'_>, condition: &Cond) -> Option<bool> {
    match condition {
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
        difference.bounds().is_none_or(|(low, high)| high.saturating_sub(low) >= MANY)
    }
}
