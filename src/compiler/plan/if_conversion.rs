//! If-conversion: a small `if` in a loop becomes straight-line code, which cannot be mispredicted.
//!
//! ```text
//! if a < b { b := b - a }        c := a < b
//! else { a := a - b }            a, b := select(c, a, a - b), select(c, b - a, b)
//! ```
//!
//! Both arms are computed, so neither may have an effect or trap. If the arm that was not taken
//! overflows, the statement's bet widens, and it becomes a branch again.

use super::Plan;
use super::assumptions::WidthBet;
use super::decisions::DivisionMethod;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind};

/// In simple instructions. A mispredicted branch costs about twice this.
const MAX_COST: u32 = 12;

pub fn convert_ifs(plan: &mut Plan<'_>) {
    visit(plan, &plan.unit.body, false);
}

fn visit(plan: &mut Plan<'_>, block: &[Stmt], in_loop: bool) {
    for stmt in block {
        let is_doubtful = plan.statement(stmt.point).expected.is_none();
        if in_loop
            && is_doubtful
            && !stmt.solved
            && select_cost(plan, stmt).is_some_and(|cost| cost <= MAX_COST)
        {
            plan.statements[stmt.point.index()].if_converted = true;
        } else {
            stmt.blocks()
                .into_iter()
                .for_each(|block| visit(plan, block, in_loop || stmt.is_loop()));
        }
    }
}

/// The work that selecting adds, or `None` if it cannot be done.
fn select_cost(plan: &Plan<'_>, stmt: &Stmt) -> Option<u32> {
    let StmtKind::If(condition, then, otherwise) = &stmt.kind else { return None };
    let both_arms_run = [then, otherwise]
        .iter()
        .all(|arm| arm.first().is_none_or(|first| plan.statement(first.point).reached));
    if !both_arms_run
        || plan.assumptions.speculation.at(stmt.point) != WidthBet::default()
        || plan.is_entered_within(stmt)
    {
        return None;
    }
    let arms =
        then.iter().chain(otherwise).map(|stmt| statement_cost(plan, stmt)).sum::<Option<u32>>()?;
    Some(arms + condition_cost(plan, condition, true)?)
}

fn statement_cost(plan: &Plan<'_>, stmt: &Stmt) -> Option<u32> {
    match &stmt.kind {
        StmtKind::Assign(..) if !plan.runs(stmt) => Some(0),
        StmtKind::Assign(variable, value) if plan.width(*variable) == Width::Word => {
            Some(1 + cost(plan, value)?)
        }
        StmtKind::If(condition, ..) => {
            Some(select_cost(plan, stmt)? + condition_cost(plan, condition, false)?)
        }
        _ => None,
    }
}

/// The first comparison of the outermost `if` is evaluated in any case, so it is free.
fn condition_cost(plan: &Plan<'_>, condition: &Cond, first_is_free: bool) -> Option<u32> {
    match condition {
        Cond::Constant(_) => None,
        Cond::Compare(_, operands) if !plan.is_evaluated(&operands[0]) => None,
        Cond::Compare(..) if first_is_free => Some(0),
        Cond::Compare(_, operands) => {
            Some(1 + cost(plan, &operands[0])? + cost(plan, &operands[1])?)
        }
        Cond::Logic(_, operands) => Some(
            condition_cost(plan, &operands[0], first_is_free)?
                + condition_cost(plan, &operands[1], false)?,
        ),
    }
}

fn cost(plan: &Plan<'_>, expr: &Expr) -> Option<u32> {
    let node = plan.is_evaluated(expr).then(|| plan.node(expr))?;
    if node.operation > Width::Word || node.may_fail {
        return None;
    }
    let ExprKind::Binary(operator, _, operands) = &expr.kind else { return Some(0) };
    let own = match (operator.plain(), node.division) {
        (Arithmetic::Add | Arithmetic::Subtract, _) | (_, DivisionMethod::Shift(_)) => 1,
        (Arithmetic::Multiply, _) => 2,
        (_, DivisionMethod::Reciprocal { .. }) => 5,
        // In the arm not taken the ranges do not hold, so only a safe constant divisor will do.
        _ => plan
            .node(&operands[1])
            .range
            .as_constant()
            .filter(|divisor| divisor.abs() > 1)
            .map(|_| 5)?,
    };
    Some(
        own + u32::from(node.adjustment.is_some())
            + cost(plan, &operands[0])?
            + cost(plan, &operands[1])?,
    )
}
