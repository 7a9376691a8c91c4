//! Simplifies comparisons: decides those that the ranges decide, and tests divisibility without dividing.
//!
//! ```text
//! x % 10 < 10        true
//! x % 8 == 0         x & 7 == 0
//! x % 3 == 0         x * 0xAAAAAAAAAAAAAAAB <= 0x5555555555555555, unsigned
//! ```

use super::Plan;
use super::decisions::DivisibilityTest;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind};

pub fn simplify_comparisons(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let Some(condition) = stmt.footprint().condition else { return };
        condition.for_each_part(&mut |part| {
            if let Cond::Compare(comparison, operands) = part
                && plan.is_evaluated(&operands[0])
            {
                let (outcome, divisibility) = (
                    outcome(plan, *comparison, operands),
                    divisibility(plan, *comparison, operands),
                );
                let row = plan.comparisons.entry(operands[0].id).or_default();
                (row.outcome, row.divisibility) = (outcome, divisibility);
            }
        });
    });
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
    let ExprKind::Binary(Arithmetic::Remainder | Arithmetic::FloorRemainder, _, operands) =
        &left.kind
    else {
        return None;
    };
    if !comparison.is_equality()
        || right.as_constant() != Some(0)
        || plan.node(left).operation > Width::Word
    {
        return None;
    }
    // The divisor will not be evaluated, so it must have no checks of its own.
    let known_divisor = plan
        .node(&operands[1])
        .known_value()
        .filter(|_| matches!(operands[1].kind, ExprKind::Constant(_) | ExprKind::Variable(_)));
    let divisor = u64::try_from(known_divisor?).ok().filter(|divisor| *divisor > 0)?;
    if divisor.is_power_of_two() {
        return Some(DivisibilityTest::Mask(divisor - 1));
    }
    // Multiplying by the inverse modulo 2^64 maps the multiples of an odd number, and only them, to
    // their quotients. Rotating moves any low bits that should be 0 to the top.
    let rotation = divisor.trailing_zeros();
    let test = DivisibilityTest::Inverse {
        inverse: odd_inverse(divisor >> rotation),
        rotation,
        limit: u64::MAX / divisor,
    };
    plan.node(&operands[0]).range.is_natural().then_some(test)
}

/// Newton's method: an odd number is its own inverse to 3 bits, and each step doubles that.
fn odd_inverse(odd: u64) -> u64 {
    (0..5)
        .fold(odd, |inverse, _| inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse))))
}
