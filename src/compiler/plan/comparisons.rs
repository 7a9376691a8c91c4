//! Simplifies comparisons: decides those that the ranges decide, joins two bounds, and avoids dividing.
//!
//! ```text
//! x % 10 < 10        true
//! 3 <= x & x <= 9    x - 3 <= 6, unsigned
//! x % 8 == 5         x & 7 == 5
//! x % 3 == 0         x * 0xAAAAAAAAAAAAAAAB <= 0x5555555555555555, unsigned
//! ```

use super::Plan;
use super::decisions::{ComparisonPlan, DivisibilityTest, IntervalTest};
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind, Var};

pub fn simplify_comparisons(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let Some(condition) = stmt.footprint().condition else { return };
        condition.for_each_part(&mut |part| {
            if let Cond::Compare(comparison, operands) = part
                && plan.is_evaluated(&operands[0])
            {
                let simpler = ComparisonPlan {
                    outcome: outcome(plan, *comparison, operands),
                    divisibility: divisibility(plan, *comparison, operands),
                    ..ComparisonPlan::default()
                };
                if simpler != ComparisonPlan::default() {
                    plan.decisions.comparisons.insert(operands[0].id, simpler);
                }
            }
        });
        condition.for_each_part(&mut |part| _ = join_bounds(plan, part));
    });
}

/// The first comparison tests both bounds, so that the second can decide nothing.
fn join_bounds(plan: &mut Plan<'_>, condition: &Cond) -> Option<()> {
    let Cond::Logic(logic, operands) = condition else { return None };
    let [first, second] = match &**operands {
        [Cond::Logic(same, earlier), second] if same == logic => [&earlier[1], second],
        [first, second] => [first, second],
    };
    let is_inside = *logic == Logic::And;
    let (first, variable, one) = bound(plan, first, is_inside)?;
    let (second, _, other) =
        bound(plan, second, is_inside).filter(|(_, same, _)| *same == variable)?;
    let (low, high) = one.intersection(other)?.bounds()?;
    let interval = Some(IntervalTest { variable, low: low as i64, high: high as i64, is_inside });
    plan.decisions.comparisons.extend([
        (first, ComparisonPlan { interval, ..ComparisonPlan::default() }),
        (second, ComparisonPlan { outcome: Some(is_inside), ..ComparisonPlan::default() }),
    ]);
    Some(())
}

/// If `condition` bounds a word by a constant: its id, that variable, and where it has this `truth`.
fn bound(plan: &Plan<'_>, condition: &Cond, truth: bool) -> Option<(u32, Var, Range)> {
    let Cond::Compare(comparison, operands) = condition else { return None };
    let [left, right] = &**operands;
    if comparison.is_equality()
        || !(plan.has_no_checks(left) && plan.has_no_checks(right))
        || plan.comparison(left) != ComparisonPlan::default()
    {
        return None;
    }
    let comparison = if truth { *comparison } else { comparison.negated() };
    let (variable, comparison, limit) = match (&left.kind, &right.kind) {
        (ExprKind::Variable(variable), ExprKind::Constant(_)) => (*variable, comparison, right),
        (ExprKind::Constant(_), ExprKind::Variable(variable)) => {
            (*variable, comparison.mirrored(), left)
        }
        _ => return None,
    };
    Some((left.id, variable, Width::Word.range().restricted(comparison, plan.node(limit).range)?))
}

fn outcome(plan: &Plan<'_>, comparison: Comparison, operands: &[Expr; 2]) -> Option<bool> {
    let [left, right] = operands.each_ref().map(|operand| plan.node(operand).range);
    let is_possible = |comparison| left.restricted(comparison, right).is_some();
    if is_possible(comparison) {
        (!is_possible(comparison.negated())).then_some(true)
    } else {
        Some(false)
    }
}

fn divisibility(
    plan: &Plan<'_>,
    comparison: Comparison,
    [left, right]: &[Expr; 2],
) -> Option<DivisibilityTest> {
    let ExprKind::Binary(
        operator @ (Arithmetic::Remainder | Arithmetic::FloorRemainder),
        _,
        operands,
    ) = &left.kind
    else {
        return None;
    };
    if !comparison.is_equality() || plan.node(left).operation > Width::Word {
        return None;
    }
    // The divisor will not be evaluated, so it must have no checks of its own.
    let known_divisor = plan
        .node(&operands[1])
        .known_value()
        .filter(|_| matches!(operands[1].kind, ExprKind::Constant(_) | ExprKind::Variable(_)));
    let divisor = u64::try_from(known_divisor?).ok().filter(|divisor| *divisor > 0)?;
    let wanted = u64::try_from(right.as_constant()?).ok().filter(|wanted| *wanted < divisor)?;
    let (low, high) = plan.node(&operands[0]).range.bounds()?;
    // A negative number's truncated remainder is never positive.
    let sign_matters = low < 0 && wanted > 0 && *operator == Arithmetic::Remainder;
    if divisor.is_power_of_two() {
        return Some(DivisibilityTest::Mask {
            mask: (divisor - 1) | (u64::from(sign_matters) << 63),
            bits: wanted,
        });
    }
    // A multiple of the divisor makes every dividend natural, and changes nothing else.
    let lift = low.min(0).unsigned_abs().next_multiple_of(divisor.into()) as i128;
    // Multiplying by the inverse modulo 2^64 maps the multiples of an odd number, and only them, to
    // their quotients. Rotating moves any low bits that should be 0 to the top.
    let rotation = divisor.trailing_zeros();
    (!sign_matters && high + lift <= u64::MAX.into()).then_some(DivisibilityTest::Inverse {
        offset: (lift - i128::from(wanted)) as i64,
        inverse: odd_inverse(divisor >> rotation),
        rotation,
        limit: (u64::MAX - wanted) / divisor,
    })
}

/// Newton's method: an odd number is its own inverse to 3 bits, and each step doubles that.
fn odd_inverse(odd: u64) -> u64 {
    (0..5)
        .fold(odd, |inverse, _| inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse))))
}
