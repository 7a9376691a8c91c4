//! Range speculation: one test that a loop's variables are small stands for many overflow checks.
//!
//! ```text
//! while … {                          while … {
//!                                        leave unless a and b fit in 31 bits
//!     y := 9 * a - 5 * b + x             y := 9 * a - 5 * b + x
//!         four checks                        none
//! ```
//!
//! The profile says which variables have stayed small. A guard that fails is a side exit, after
//! which the driver takes a new profile.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::decisions::{Guard, NodePlan};
use super::{Plan, accumulators, value_ranges};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::analysis::updates::Change;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Point, Var};
use crate::compiler::profile::Profile;

/// Two values of the first size can be multiplied, and a few of the last can be added.
const SIZES: [u32; 3] = [31, 46, 61];
/// How many bits a variable may grow past what the profile saw.
const HEADROOM: u32 = 2;
/// How many guards are tried, one at a time, to see whether they earn their cost. Each try is an analysis.
const MAX_TRIES: usize = 8;

pub fn place_guards(plan: &mut Plan<'_>) {
    let Some(profile) = plan.profile().filter(|profile| !profile.distrusts_sizes) else { return };
    let guards = candidates(plan, profile);
    if guards.is_empty() {
        return;
    }
    let unguarded = cost(plan, profile);
    plan.guards = guards;
    let mut best = analyse(plan, profile);

    let mut tested: Vec<(Point, Var)> = plan
        .ir
        .loops()
        .loops
        .iter()
        .flat_map(|found| {
            plan.tested_guards(found.point).map(|guard| (found.point, guard.variable))
        })
        .collect();
    tested.sort_by_key(|(point, _)| Reverse(profile.statement(*point).runs));
    for (point, variable) in tested.into_iter().take(MAX_TRIES) {
        let kept = plan.guards.clone();
        plan.guards.entry(point).or_default().retain(|guard| guard.variable != variable);
        match analyse(plan, profile) {
            cost if cost <= best => best = cost,
            _ => plan.guards = kept,
        }
    }
    if best >= unguarded {
        plan.guards.clear();
    }
    analyse(plan, profile);
}

/// A guard for each word that a loop carries and changes, and that has been small.
fn candidates(plan: &Plan<'_>, profile: &Profile) -> FxHashMap<Point, Vec<Guard>> {
    let (loops, mut guards) = (plan.ir.loops(), FxHashMap::<Point, Vec<Guard>>::default());
    let mut scaled = FixedBitSet::with_capacity(plan.unit.cells.len());
    for_each_statement(&plan.unit.body, &mut |stmt| {
        stmt.for_each_node(&mut |node| {
            if node.as_binary().is_some_and(|(operator, _)| !operator.is_additive()) {
                node.for_each_node(&mut |inner| scaled.extend(inner.variables().map(Var::index)));
            }
        });
    });
    for update in &loops.updates {
        let (variable, Some(index)) = (update.variable, update.innermost) else { continue };
        let point = loops.loops[index].point;
        let is_hot = profile.statement(point).held > 0
            && plan.statement(point).reached
            && !plan.unit.statement_at(point).is_formula();
        if is_hot
            && plan.width(variable) == Width::Word
            && plan.liveness.is_live_before(point, variable)
        {
            // A plain total is bound to grow, and gains nothing from being thought smaller than a word.
            let is_total = matches!(update.change, Change::Increment | Change::Step(_))
                && !scaled.contains(variable.index());
            let mut sizes = SIZES.into_iter().skip(if is_total { SIZES.len() - 1 } else { 0 });
            let (seen, of_loop) = (profile.values(variable), guards.entry(point).or_default());
            let guard =
                |bits| Guard { variable, bits, is_signed: !seen.is_natural(), is_tested: true };
            if of_loop.iter().all(|other| other.variable != variable) {
                of_loop.extend(
                    sizes.find(|bits| guard(bits - HEADROOM).range().covers(seen)).map(guard),
                );
            }
        }
    }
    guards
}

/// Plans the ranges afresh under the present guards, and returns what the checks then cost.
fn analyse(plan: &mut Plan<'_>, profile: &Profile) -> u64 {
    value_ranges::analyse_ranges(plan);
    accumulators::bound_accumulators(plan);
    if plan.guards.values().flatten().any(|guard| plan.width(guard.variable) > Width::Word) {
        return u64::MAX;
    }
    cost(plan, profile)
}

/// The instructions that the profiled run would spend on checks, and on divisions that know too little.
fn cost(plan: &Plan<'_>, profile: &Profile) -> u64 {
    let mut total = 0;
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let mut own: u64 =
            plan.tested_guards(stmt.point).map(|guard| 1 + u64::from(guard.is_signed)).sum();
        stmt.for_each_node(&mut |expr| {
            if let Some((operator, operands)) = expr.as_binary().filter(|_| plan.is_evaluated(expr))
            {
                own += check_cost(
                    operator,
                    plan.node(expr),
                    operands.each_ref().map(|operand| plan.node(operand).range),
                );
            }
        });
        total += own * u64::from(profile.statement(stmt.point).runs);
    });
    total
}

fn check_cost(operator: Arithmetic, node: &NodePlan, operands: [Range; 2]) -> u64 {
    let [left, right] = operands;
    let is_comparison = if operator.is_additive() {
        left.is_natural() || right.is_natural()
    } else {
        left.as_constant().or(right.as_constant()).is_some()
    };
    let check = u64::from(node.may_overflow()) * if is_comparison { 1 } else { 3 };
    let division = match (operator.divides(), left.hull(right).is_natural()) {
        (false, _) => 0,
        (true, false) => 3,
        (true, true) => {
            u64::from(right.as_constant().is_none() && left.high > Bound::At(u32::MAX.into())) * 2
        }
    };
    check + division + 3 * u64::from(node.adjustment.is_some())
}
