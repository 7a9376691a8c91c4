//! If-conversion: a small `if` in a loop becomes straight-line code, which cannot be mispredicted.
//!
//! ```text
//! if a < b { b := b - a }        c := a < b
//! else { a := a - b }            a, b := select(c, a, a - b), select(c, b - a, b)
//! ```
//!
//! That wins if the branch is hard to predict, and loses if it is easy, since a predicted branch lets the
//! processor run ahead. The profile says which it is, or else a race does.
//!
//! Both arms are computed, so neither may have an effect or trap. If the arm that was not taken
//! overflows or fails a check, the statement's bet widens, and it becomes a branch again.

use fixedbitset::FixedBitSet;

use super::Plan;
use super::assumptions::WidthBet;
use super::decisions::DivisionMethod;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::{for_each_statement, written_variables};
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind};
use crate::compiler::parameters::{
    DOUBTFUL_RATIOS, INSTRUCTION_CYCLES, JUMP_CYCLES, MAX_SELECT_COST, MISS_CYCLES, WAIT_CYCLES,
};
use crate::compiler::passes::Pass;
use crate::compiler::profile::{Counts, Leaning};

pub fn convert_ifs(plan: &mut Plan<'_>) {
    visit(plan, &plan.unit.body, None, None);
}

fn visit(plan: &mut Plan<'_>, block: &[Stmt], innermost: Option<&Stmt>, leaning: Option<Leaning>) {
    for stmt in block {
        let is_hot =
            innermost.is_some() || (plan.assumptions.is_routine && plan.counts(stmt).is_some());
        let cost = (is_hot && !stmt.is_formula()).then(|| select_cost(plan, stmt)).flatten();
        let converts = cost.is_some_and(|cost| match cost_ratio(plan, stmt, cost, innermost) {
            None => cost <= MAX_SELECT_COST,
            // A routine's own function is never raced.
            Some(ratio) if DOUBTFUL_RATIOS.contains(&ratio) && plan.assumptions.is_routine => {
                cost <= MAX_SELECT_COST && (ratio < 1.0 || innermost.is_some())
            }
            Some(ratio)
                if DOUBTFUL_RATIOS.contains(&ratio)
                    && innermost.is_some_and(|whole| is_frequent(plan, stmt, whole)) =>
            {
                plan.statement_mut(stmt.point).is_doubtful = true;
                leaning.map_or(ratio < 1.0, |leaning| leaning == Leaning::ToSelect)
            }
            Some(ratio) => ratio < 1.0,
        });
        if converts {
            plan.statement_mut(stmt.point).if_converted = true;
        } else {
            let own = plan.profile().and_then(|profile| {
                profile.leanings.iter().find(|(point, _)| *point == stmt.point)
            });
            let (innermost, leaning) = (
                Some(stmt).filter(|stmt| stmt.is_loop()).or(innermost),
                leaning.or(own.map(|(_, leaning)| *leaning)),
            );
            stmt.blocks().into_iter().for_each(|block| visit(plan, block, innermost, leaning));
        }
    }
}

/// Whether the `if` runs often enough for the choice to show in a race.
fn is_frequent(plan: &Plan<'_>, stmt: &Stmt, whole: &Stmt) -> bool {
    let steps = plan.environment.settings.tuning.sample_steps;
    plan.counts(stmt)
        .zip(plan.counts(whole))
        .is_some_and(|(own, of_loop)| own.runs * 4 >= of_loop.held && own.runs * 50 >= steps)
}

/// The time that a `select` would take over the time that branches would, if there is a profile.
fn cost_ratio(plan: &Plan<'_>, stmt: &Stmt, cost: u32, whole: Option<&Stmt>) -> Option<f32> {
    let runs = plan.counts(stmt)?.runs as f32;
    let cycles = |counts: Counts| {
        let rarer = counts.held.min(counts.runs - counts.held);
        let misses = if plan.uses(Pass::Predictor) { counts.misses } else { rarer };
        MISS_CYCLES * misses as f32 + JUMP_CYCLES * rarer as f32
    };
    let mut as_branches = 0.0;
    for_each_statement(std::slice::from_ref(stmt), &mut |inner| {
        as_branches += plan.counts(inner).map_or(0.0, cycles)
    });
    let as_select = INSTRUCTION_CYCLES * cost as f32
        + if whole.is_some_and(|whole| feeds_own_test(stmt, whole)) { WAIT_CYCLES } else { 0.0 };
    Some(as_select * runs / as_branches)
}

/// Whether what the `if` assigns comes back to its condition, on a later trip of `whole`.
fn feeds_own_test(stmt: &Stmt, whole: &Stmt) -> bool {
    let mut affected = written_variables(std::slice::from_ref(stmt));
    let reads_affected = |stmt: &Stmt, affected: &FixedBitSet| {
        stmt.any_node(|node| node.variables().any(|read| affected.contains(read.index())))
    };
    loop {
        let before = affected.count_ones(..);
        for_each_statement(whole.blocks()[0], &mut |other| {
            if reads_affected(other, &affected) {
                affected.union_with(&written_variables(std::slice::from_ref(other)));
            }
        });
        if affected.count_ones(..) == before {
            return reads_affected(stmt, &affected);
        }
    }
}

/// The work that selecting adds, or `None` if it cannot be done.
fn select_cost(plan: &Plan<'_>, stmt: &Stmt) -> Option<u32> {
    let StmtKind::If(condition, then, otherwise) = &stmt.kind else { return None };
    let both_arms_run =
        [then, otherwise].iter().all(|arm| arm.first().is_none_or(|first| plan.is_reached(first)));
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
        StmtKind::Assign(..) if !plan.is_reached(stmt) => Some(0),
        StmtKind::Assign(variable, value) if plan.width(*variable) == Width::Word => {
            Some(1 + cost(plan, value)?)
        }
        _ if let Some(condition) = stmt.as_check() => condition_cost(plan, condition, false),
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
    if let Some(load) = expr.as_access().filter(|_| node.operation == Width::Word) {
        // An index that is out of bounds counts as a failed check.
        return load.indices.iter().map(|index| Some(1 + cost(plan, index)?)).sum();
    }
    if node.operation > Width::Word || node.may_fail {
        return None;
    }
    let ExprKind::Binary(operator, _, operands) = &expr.kind else { return Some(0) };
    let own = match (operator.plain(), plan.method(expr).division) {
        (Arithmetic::Add | Arithmetic::Subtract, _) | (_, DivisionMethod::Shift(_)) => 1,
        (Arithmetic::Multiply, _) => 2,
        (_, DivisionMethod::Reciprocal { .. } | DivisionMethod::KeptReciprocal { .. }) => 5,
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
