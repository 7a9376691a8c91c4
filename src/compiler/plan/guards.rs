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

use fixedbitset::FixedBitSet;

use super::facts::{Facts, Guard, Guards, NodeFacts};
use super::{Plan, accumulators, value_ranges};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::analysis::updates::Change;
use crate::compiler::ir::Var;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::parameters::{GUARD_BITS, GUARD_HEADROOM};
use crate::compiler::passes::Pass;
use crate::compiler::profile::Profile;

pub fn place_guards(plan: &mut Plan<'_>) {
    let Some(profile) = plan.profile().filter(|profile| !profile.distrusts_sizes) else { return };
    let guards = candidates(plan, profile);
    if guards.is_empty() {
        return;
    }
    let mut facts = value_ranges::analyse(plan, guards, &Default::default());
    if plan.uses(Pass::Accumulators) {
        facts = accumulators::tightened(plan, facts);
    }
    let is_wide = |guard: &Guard| facts.widths[guard.variable.index()] > Width::Word;
    let is_testable = !facts.guards.values().flatten().any(is_wide);
    if is_testable && cost(plan, &facts, profile) < cost(plan, &plan.facts, profile) {
        plan.facts = facts;
    }
}

/// A guard for each word that a loop carries and changes, and that has been small.
fn candidates(plan: &Plan<'_>, profile: &Profile) -> Guards {
    let (loops, mut guards) = (plan.ir.loops(), Guards::default());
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
            && plan.facts.statement(point).is_reached
            && !plan.unit.statement_at(point).is_formula();
        if is_hot
            && plan.width(variable) == Width::Word
            && plan.liveness.is_live_before(point, variable)
        {
            // A plain total is bound to grow, and gains nothing from being thought smaller than a word.
            let is_total =
                matches!(update.change, Change::Step(_)) && !scaled.contains(variable.index());
            let mut sizes =
                GUARD_BITS.into_iter().skip(if is_total { GUARD_BITS.len() - 1 } else { 0 });
            let (seen, of_loop) = (profile.values(variable), guards.entry(point).or_default());
            let guard =
                |bits| Guard { variable, bits, is_signed: !seen.is_natural(), is_tested: true };
            if of_loop.iter().all(|other| other.variable != variable) {
                of_loop.extend(
                    sizes.find(|bits| guard(bits - GUARD_HEADROOM).range().covers(seen)).map(guard),
                );
            }
        }
    }
    guards
}

/// The instructions that the profiled run would spend on checks, and on divisions that know too little.
fn cost(plan: &Plan<'_>, facts: &Facts, profile: &Profile) -> u64 {
    let mut total = 0;
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let mut own: u64 =
            facts.tested_guards(stmt.point).map(|guard| 1 + u64::from(guard.is_signed)).sum();
        stmt.for_each_node(&mut |expr| {
            if let Some((operator, operands)) =
                expr.as_binary().filter(|_| facts.is_evaluated(expr))
            {
                own += check_cost(
                    operator,
                    facts.node(expr),
                    operands.each_ref().map(|operand| facts.node(operand).range),
                );
            }
        });
        total += own * u64::from(profile.statement(stmt.point).runs);
    });
    total
}

fn check_cost(operator: Arithmetic, node: &NodeFacts, operands: [Range; 2]) -> u64 {
    let [left, right] = operands;
    let is_comparison = if operator.is_additive() {
        left.is_natural() || right.is_natural()
    } else {
        left.as_constant().or(right.as_constant()).is_some()
    };
    let check = u64::from(node.may_overflow) * if is_comparison { 1 } else { 3 };
    let division = match (operator.divides(), left.hull(right).is_natural()) {
        (false, _) => 0,
        (true, false) => 3,
        (true, true) => {
            u64::from(right.as_constant().is_none() && left.high > Bound::At(u32::MAX.into())) * 2
        }
    };
    check + division + 3 * u64::from(node.adjustment.is_some())
}
