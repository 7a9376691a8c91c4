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
//! which the driver takes a new profile. A routine may guard its parameters too, and after a failure it
//! has no more guards.

use fixedbitset::FixedBitSet;

use super::facts::{Facts, Guard, GuardPlace, Guards};
use super::{Plan, accumulators, value_ranges};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::analysis::updates::Change;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, Stmt, Var};
use crate::compiler::parameters::{GUARD_BITS, GUARD_HEADROOM, TIGHT_GUARD_BITS};
use crate::compiler::passes::Pass;
use crate::compiler::profile::Profile;

pub fn place_guards(plan: &mut Plan<'_>) {
    let Some(profile) = plan.profile().filter(|profile| !profile.distrusts_sizes) else { return };
    // A routine is planned many times over, so it is guarded only where that saves most.
    if plan.assumptions.is_routine && checked_by_flag(plan, profile).is_clear() {
        return;
    }
    let scaled = variables_in(plan, |_, node| {
        node.as_binary().is_some_and(|(operator, _)| !operator.is_additive())
    });
    try_guards(plan, profile, candidates(plan, profile, &scaled, &FixedBitSet::new()));
    // Smaller bounds fail sooner, so they are only for what the usual ones have left checked.
    let tight = checked_by_flag(plan, profile);
    if !tight.is_clear() {
        try_guards(plan, profile, candidates(plan, profile, &scaled, &tight));
    }
}

/// Keeps the facts that follow from guards, if those need fewer checks.
fn try_guards(plan: &mut Plan<'_>, profile: &Profile, guards: Guards) {
    if guards.is_empty() || guards == plan.facts.guards {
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

/// The variables in the operations that the profile saw, and that have the dearest kind of check.
fn checked_by_flag(plan: &Plan<'_>, profile: &Profile) -> FixedBitSet {
    variables_in(plan, |stmt, expr| {
        profile.statement(stmt.point).runs > 0 && needs_flag(&plan.facts, expr)
    })
}

fn variables_in(plan: &Plan<'_>, is_wanted: impl Fn(&Stmt, &Expr) -> bool) -> FixedBitSet {
    let mut found = FixedBitSet::with_capacity(plan.unit.cells.len());
    for_each_statement(&plan.unit.body, &mut |stmt| {
        stmt.for_each_node(&mut |node| {
            if is_wanted(stmt, node) {
                node.for_each_node(&mut |inner| found.extend(inner.variables().map(Var::index)));
            }
        });
    });
    found
}

/// A guard for each word that has been small, and that a loop carries and changes or a routine is given.
/// The `scaled` variables take part in a product or a division.
fn candidates(
    plan: &Plan<'_>,
    profile: &Profile,
    scaled: &FixedBitSet,
    tight: &FixedBitSet,
) -> Guards {
    let (loops, mut guards) = (plan.ir.loops(), Guards::default());
    let mut offer = |place: GuardPlace, variable: Var, is_total: bool| {
        // A routine's profile has seen only its first calls, so it is not trusted with the smallest size.
        let tight_sizes =
            TIGHT_GUARD_BITS.into_iter().skip(usize::from(plan.assumptions.is_routine));
        let tight_sizes = tight_sizes.filter(|_| tight.contains(variable.index()) && !is_total);
        // A plain total is bound to grow, and gains nothing from being thought smaller than a word.
        let usual = GUARD_BITS.into_iter().skip(if is_total { GUARD_BITS.len() - 1 } else { 0 });
        let (seen, here) = (profile.values(variable), guards.entry(place).or_default());
        let guard = |bits| Guard { variable, bits, is_signed: !seen.is_natural(), is_tested: true };
        if plan.width(variable) == Width::Word
            && here.iter().all(|other| other.variable != variable)
        {
            let fits = |bits: &u32| guard(bits - GUARD_HEADROOM).range().covers(seen);
            here.extend(tight_sizes.chain(usual).find(fits).map(guard));
        }
    };
    for update in &loops.updates {
        let (variable, Some(index)) = (update.variable, update.innermost) else { continue };
        let point = loops.loops[index].point;
        let is_hot = profile.statement(point).held > 0
            && plan.facts.statement(point).is_reached
            && !plan.unit.statement_at(point).is_formula();
        if is_hot && plan.liveness.is_live_before(point, variable) {
            let is_total =
                matches!(update.change, Change::Step(_)) && !scaled.contains(variable.index());
            offer(GuardPlace::Head(point), variable, is_total);
        }
    }
    for (variable, _) in plan.assumptions.arguments.iter().filter(|_| plan.assumptions.is_routine) {
        if scaled.contains(variable.index()) {
            offer(GuardPlace::Opening, *variable, false);
        }
    }
    guards
}

/// The instructions that the profiled run would spend on checks, and on divisions that know too little.
fn cost(plan: &Plan<'_>, facts: &Facts, profile: &Profile) -> u64 {
    let tests =
        |place| facts.tested_guards(place).map(|guard| 1 + u64::from(guard.is_signed)).sum::<u64>();
    let runs = |stmt: &Stmt| u64::from(profile.statement(stmt.point).runs);
    let mut total = tests(GuardPlace::Opening) * runs(&plan.unit.body[0]);
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let mut own = tests(GuardPlace::Head(stmt.point));
        stmt.for_each_node(&mut |expr| own += check_cost(facts, expr).unwrap_or(0));
        total += own * runs(stmt);
    });
    total
}

/// The operator at `expr` and the ranges of its operands, if it is evaluated.
fn operation(facts: &Facts, expr: &Expr) -> Option<(Arithmetic, [Range; 2])> {
    let (operator, [left, right]) = expr.as_binary().filter(|_| facts.is_evaluated(expr))?;
    Some((operator, [facts.node(left).range, facts.node(right).range]))
}

/// Whether it may overflow, in a way that no comparison would show.
fn needs_flag(facts: &Facts, expr: &Expr) -> bool {
    operation(facts, expr).is_some_and(|(operator, [left, right])| {
        let is_comparison = match operator.is_additive() {
            true => left.is_natural() || right.is_natural(),
            false => left.as_constant().or(right.as_constant()).is_some(),
        };
        facts.node(expr).may_overflow && !is_comparison
    })
}

fn check_cost(facts: &Facts, expr: &Expr) -> Option<u64> {
    let ((operator, [left, right]), node) = (operation(facts, expr)?, facts.node(expr));
    let check = if needs_flag(facts, expr) { 3 } else { u64::from(node.may_overflow) };
    let division = match (operator.divides(), left.hull(right).is_natural()) {
        (false, _) => 0,
        (true, false) => 3,
        (true, true) => {
            u64::from(right.as_constant().is_none() && left.high > Bound::At(u32::MAX.into())) * 2
        }
    };
    Some(check + division + 3 * u64::from(node.adjustment.is_some()))
}
