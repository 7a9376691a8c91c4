//! Bounds accumulators by how many trips their loops can make.
//!
//! Intervals alone let `t := t + d` grow without end. But if it runs at most a million times and
//! `d` is a digit, `t` stays below ten million, and needs no check. So from one range analysis
//! this derives a ceiling for such variables, and the analysis is run again under the ceilings.
//! Ceilings are kept only if the ranges found under them give them back, which proves them.

use rustc_hash::FxHashMap;

use super::{Plan, flow};
use crate::base::operator::Arithmetic::{Add, Divide, Multiply, Subtract};
use crate::compiler::analysis::range::{Bound, Range};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt, StmtKind, Var};

/// Each round can bound one more level of sums of sums.
const MAX_ROUNDS: usize = 3;
const ZERO: Range = Range::between(0, 0);

pub type Ceilings = FxHashMap<Var, Range>;

pub fn bound_accumulators(plan: &mut Plan<'_>) {
    let mut proven = Ceilings::default();
    let mut proposed = ceilings(plan, &proven);
    for _ in 0..MAX_ROUNDS {
        if proposed == proven {
            return;
        }
        flow::analyse_ranges(plan, &proposed);
        let implied = ceilings(plan, &proposed);
        if !proposed.iter().all(|(variable, ceiling)| {
            implied.get(variable).is_some_and(|range| ceiling.covers(*range))
        }) {
            return flow::analyse_ranges(plan, &proven);
        }
        proven = std::mem::replace(&mut proposed, implied);
    }
}

#[derive(Clone, Copy, Default)]
struct Growth {
    /// Every value that it starts with or is set to.
    starts: Option<Range>,
    /// How far all additions to it can take it from there.
    drift: Option<Range>,
    /// What the analysis found that those additions make it.
    found: Option<Range>,
}

fn include(hull: &mut Option<Range>, range: Range) {
    *hull = Some(hull.map_or(range, |hull| hull.hull(range)));
}

/// The ceilings that the plan's ranges imply, for the variables in `kept` and any others they help.
fn ceilings(plan: &Plan<'_>, kept: &Ceilings) -> Ceilings {
    let mut growths = vec![Growth::default(); plan.unit.cells.len()];
    plan.assumptions
        .arguments
        .iter()
        .for_each(|(variable, range)| growths[variable.index()].starts = Some(*range));
    measure(plan, &plan.unit.body, &mut Vec::new(), &mut growths);
    let ceiling = |(variable, growth): (Var, Growth)| {
        let ceiling = growth.starts?.apply(Add, growth.drift?);
        (kept.contains_key(&variable) || !ceiling.covers(growth.found?))
            .then_some((variable, ceiling))
    };
    plan.unit.variables().zip(growths).filter_map(ceiling).collect()
}

/// `loops` are those around `block`, outermost first, each with how often its body can run.
fn measure<'a>(
    plan: &Plan<'_>,
    block: &'a [Stmt],
    loops: &mut Vec<(&'a Stmt, Range)>,
    growths: &mut [Growth],
) {
    for stmt in block {
        if let Some((variable, value)) = assignment(plan, stmt) {
            let (growth, range) = (&mut growths[variable.index()], plan.facts(value).range);
            let Some(step) = step(plan, variable, value) else {
                include(&mut growth.starts, range);
                continue;
            };
            // Nothing carries over from one trip to the next of a loop at whose head it is dead.
            let carrying = loops
                .iter()
                .rev()
                .take_while(|(around, _)| plan.liveness.is_live_before(around.point, variable));
            let total =
                carrying.fold(step.hull(ZERO), |total, (_, trips)| total.apply(Multiply, *trips));
            growth.drift = Some(growth.drift.unwrap_or(ZERO).apply(Add, total));
            include(&mut growth.found, range);
        }
        let depth = loops.len();
        loops.extend(stmt.is_loop().then(|| (stmt, trips(plan, stmt.blocks()[0]))));
        stmt.blocks().into_iter().for_each(|block| measure(plan, block, loops, growths));
        loops.truncate(depth);
    }
}

fn assignment<'a>(plan: &Plan<'_>, stmt: &'a Stmt) -> Option<(Var, &'a Expr)> {
    match &stmt.kind {
        StmtKind::Assign(variable, value) if plan.is_evaluated(value) => Some((*variable, value)),
        _ => None,
    }
}

/// The range of `value - variable`, if `value` is a sum with `variable` as a term.
fn step(plan: &Plan<'_>, variable: Var, value: &Expr) -> Option<Range> {
    let range = |expr| plan.facts(expr).range;
    match &value.kind {
        ExprKind::Binary(operator @ (Add | Subtract), _, operands) => {
            match step(plan, variable, &operands[0]) {
                Some(step) => Some(step.apply(*operator, range(&operands[1]))),
                None if *operator == Add => {
                    Some(step(plan, variable, &operands[1])?.apply(Add, range(&operands[0])))
                }
                None => None,
            }
        }
        _ => (value.as_variable() == Some(variable)).then_some(ZERO),
    }
}

/// How many times a statement in `body` can run each time its loop does.
fn trips(plan: &Plan<'_>, body: &[Stmt]) -> Range {
    let counts = body.iter().filter_map(|stmt| {
        let (variable, value) = assignment(plan, stmt)?;
        counting_trips(plan, variable, value, body)
            .or_else(|| dividing_trips(plan, variable, value, body))
    });
    // A run may resume in the middle of one trip, and leave in the middle of another.
    Range {
        low: Bound::At(0),
        high: counts.min().and_then(|count| count.checked_add(2)).map_or(Bound::Above, Bound::At),
    }
}

fn all_assignments(
    plan: &Plan<'_>,
    variable: Var,
    body: &[Stmt],
    test: impl Fn(&Expr) -> bool,
) -> bool {
    let mut all = true;
    for_each_statement(body, &mut |stmt| {
        all &=
            assignment(plan, stmt).is_none_or(|(target, value)| target != variable || test(value))
    });
    all
}

/// A variable that every trip moves the same way takes each value of its range at most once.
fn counting_trips(plan: &Plan<'_>, variable: Var, value: &Expr, body: &[Stmt]) -> Option<i128> {
    let (least, most) = step(plan, variable, value)?.bounds()?;
    let (stride, direction) =
        if least > 0 { (least, 1) } else { (most.checked_neg().filter(|stride| *stride > 0)?, -1) };
    let goes_same_way = |other: &Expr| {
        step(plan, variable, other).is_some_and(|step| {
            step.apply(Multiply, Range::between(direction, direction)).is_natural()
        })
    };
    let (low, high) = plan.facts(value).range.bounds()?;
    all_assignments(plan, variable, body, goes_same_way)
        .then_some((high.checked_sub(low)? / stride).checked_add(1)?)
}

/// A positive variable that every trip divides loses a bit each time.
fn dividing_trips(plan: &Plan<'_>, variable: Var, value: &Expr, body: &[Stmt]) -> Option<i128> {
    let ExprKind::Binary(Divide, _, operands) = &value.kind else { return None };
    let [Some((1.., largest)), Some((2.., _))] =
        operands.each_ref().map(|operand| plan.facts(operand).range.bounds())
    else {
        return None;
    };
    let is_only_change = operands[0].as_variable() == Some(variable)
        && all_assignments(plan, variable, body, |other| other.id == value.id);
    is_only_change.then(|| i128::from(largest.ilog2()) + 1)
}
