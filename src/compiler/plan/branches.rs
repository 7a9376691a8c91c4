//! Guesses which `if`s nearly always go one way. Those stay branches, with the rare arm set aside.
//!
//! Two integers from a wide range are seldom equal, and a counter seldom wraps round. No other
//! condition gets a guess.

use super::Plan;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};

/// A value with more possibilities than this seldom equals a given one.
const MANY: i128 = 20;

pub fn predict_branches(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if let StmtKind::If(condition, then, otherwise) = &stmt.kind {
            // A loop is hot however rarely it starts.
            let can_set_aside = |truth: &bool| !has_loop(if *truth { otherwise } else { then });
            let usual = usual_outcome(plan, condition)
                .or_else(|| wraps_counter(plan, condition, then).then_some(false));
            plan.treatments[stmt.point.index()].expected = usual.filter(can_set_aside);
        }
    });
}

fn has_loop(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| stmt.is_loop() || stmt.blocks().into_iter().any(has_loop))
}

/// Whether this is `if counter > limit { counter := 1; … }`, for a counter that goes up in ones.
fn wraps_counter(plan: &Plan<'_>, condition: &Cond, then: &[Stmt]) -> bool {
    use Comparison::{Equal, Greater, GreaterOrEqual};
    let Cond::Compare(Equal | Greater | GreaterOrEqual, operands) = condition else { return false };
    let Some(counter) = operands[0].as_variable() else { return false };
    let (mut counts, mut does_other_things) = (false, false);
    for_each_statement(&plan.unit.body, &mut |stmt| match value_assigned(stmt, counter)
        .map(|value| &value.kind)
    {
        Some(ExprKind::Binary(Arithmetic::Add, _, terms))
            if terms[0].as_variable() == Some(counter) && terms[1].as_constant() == Some(1) =>
        {
            counts = true
        }
        Some(ExprKind::Constant(_)) | None => {}
        Some(_) => does_other_things = true,
    });
    let resets = |stmt| value_assigned(stmt, counter).and_then(Expr::as_constant).is_some();
    counts && !does_other_things && then.iter().any(resets)
}

fn value_assigned(stmt: &Stmt, variable: Var) -> Option<&Expr> {
    match &stmt.kind {
        StmtKind::Assign(target, value) if *target == variable => Some(value),
        _ => None,
    }
}

pub fn usual_outcome(plan: &Plan<'_>, condition: &Cond) -> Option<bool> {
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
        let difference =
            plan.facts(left).range.apply(Arithmetic::Subtract, plan.facts(right).range);
        difference.bounds().is_none_or(|(low, high)| high.saturating_sub(low) >= MANY)
    }
}
