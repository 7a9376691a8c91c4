//! Strength reduction of division: picks the cheapest way to divide that the ranges allow.
//!
//! ```text
//! x / 8       x >> 3                   if x is not negative
//! x / 10      x * 52429 >> 19          if x is in [0, 65535]
//! x / y       (x + 1) * r >> 64        if the loop does not change y, with r = (2^64 - 1) / y
//! x / y       a 32-bit division        if both fit in 32 bits
//! ```

use super::Plan;
use super::decisions::DivisionMethod;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::ir::{Expr, ExprKind, Stmt, Var};
use crate::compiler::parameters::MIN_USES_OF_RECIPROCAL;

const HALF_WORD: Range = Range::between(0, u32::MAX as i128);

/// One quotient or remainder, in its place.
struct Division<'a, 's> {
    expr: &'a Expr,
    dividend: Range,
    divisor: Range,
    /// Whether the same block has the other of `a / b` and `a % b`.
    is_paired: bool,
    /// The loops around it, outermost first.
    loops: &'s [&'a Stmt],
}

impl Division<'_, '_> {
    fn is_natural(&self) -> bool {
        self.dividend.hull(self.divisor).is_natural()
    }

    /// Whether it needs the processor's own division of words.
    fn is_real(&self, plan: &Plan<'_>) -> bool {
        plan.node(self.expr).operation == Width::Word && self.divisor.as_constant().is_none()
    }
}

pub fn divide_by_constants(plan: &mut Plan<'_>) {
    for_each_division(plan, &mut |plan, &Division { expr, dividend, divisor, .. }| {
        let (node, Some(divisor @ 1..)) = (*plan.node(expr), divisor.as_constant()) else { return };
        let is_word = node.operation == Width::Word;
        let is_quotient =
            expr.as_binary().is_some_and(|(operator, _)| operator.plain() == Arithmetic::Divide);
        // A shift rounds down, so a negative dividend will do only if that is what is wanted.
        let may_shift = (dividend.is_natural() && node.operation < Width::Big)
            || (is_word && node.adjustment.is_some());
        plan.method_mut(expr).division = match dividend.bounds() {
            _ if divisor.count_ones() == 1 && may_shift => DivisionMethod::Shift(divisor.ilog2()),
            // Cranelift has a way to do this, which for any but 2 takes a step longer.
            _ if divisor.count_ones() == 1 && divisor > 2 && is_word && is_quotient => {
                DivisionMethod::SignedShift(divisor.ilog2())
            }
            Some((0.., largest)) if is_word => reciprocal(largest as u128, divisor as u128),
            _ => return,
        };
    });
}

pub fn narrow_divisions(plan: &mut Plan<'_>) {
    for_each_division(plan, &mut |plan, division @ &Division { expr, dividend, divisor, .. }| {
        let counts = plan.profile().and_then(|profile| profile.division(expr));
        let is_often_wide = counts.is_some_and(|counts| counts.wide > counts.runs / 10);
        let may_fit =
            HALF_WORD.intersection(dividend).and(HALF_WORD.intersection(divisor)).is_some();
        plan.method_mut(expr).division = match division.is_real(plan) {
            true if HALF_WORD.covers(dividend.hull(divisor)) => DivisionMethod::Narrow,
            // A quotient and its remainder would each need a test of their own.
            true if may_fit && !division.is_paired && !is_often_wide => {
                DivisionMethod::NarrowIfSmall
            }
            true if division.is_natural() => DivisionMethod::Unsigned,
            _ => return,
        };
    });
}

pub fn keep_reciprocals(plan: &mut Plan<'_>) {
    for_each_division(plan, &mut |plan, division @ &Division { expr, dividend, loops, .. }| {
        if let ExprKind::Variable(divisor) = expr.operands()[1].kind
            && division.is_real(plan)
            && division.is_natural()
            && let Some(counts) = plan.profile().and_then(|profile| profile.division(expr))
            && let Some(whole) = loops.iter().find(|whole| pays(plan, whole, divisor, counts.runs))
        {
            plan.decisions.reciprocals.entry(whole.point).or_default().insert(divisor);
            let product = dividend
                .apply(Arithmetic::Add, Range::between(1, 1))
                .apply(Arithmetic::Multiply, division.divisor);
            let needs_correction = product.high > Bound::At(1 << 64);
            plan.method_mut(expr).division =
                DivisionMethod::KeptReciprocal { divisor, needs_correction };
        }
    });
}

/// Whether it pays to work out the reciprocal of `divisor` on the way into `whole`.
fn pays(plan: &Plan<'_>, whole: &Stmt, divisor: Var, uses: u32) -> bool {
    plan.counts(whole)
        .is_some_and(|counts| uses >= MIN_USES_OF_RECIPROCAL * (counts.runs - counts.held).max(1))
        && plan.width(divisor) == Width::Word
        && plan.is_rotated(whole)
        && !plan.is_entered_within(whole)
        && !plan.ir.summary(whole.point).trip.writes(divisor)
}

type Decide<'d, 'a> = dyn FnMut(&mut Plan<'a>, &Division<'a, '_>) + 'd;

fn for_each_division<'a>(plan: &mut Plan<'a>, decide: &mut Decide<'_, 'a>) {
    visit(plan, &plan.unit.body, &mut Vec::new(), decide);
}

fn visit<'a>(
    plan: &mut Plan<'a>,
    block: &'a [Stmt],
    loops: &mut Vec<&'a Stmt>,
    decide: &mut Decide<'_, 'a>,
) {
    let mut divisions = Vec::new();
    for stmt in block {
        stmt.for_each_node(&mut |expr| {
            let parts = expr
                .as_binary()
                .filter(|(operator, _)| operator.divides() && plan.is_evaluated(expr));
            divisions.extend(parts.map(|(operator, operands)| (expr, operator, operands)))
        });
    }
    for &(expr, operator, operands @ [left, right]) in &divisions {
        let is_paired = divisions.iter().any(|(_, other, [dividend, divisor])| {
            *other != operator && dividend.is_same(left) && divisor.is_same(right)
        });
        let [dividend, divisor] = operands.each_ref().map(|operand| plan.node(operand).range);
        decide(plan, &Division { expr, dividend, divisor, is_paired, loops });
    }
    for stmt in block {
        let depth = loops.len();
        loops.extend(stmt.is_loop().then_some(stmt));
        stmt.blocks().into_iter().for_each(|inner| visit(plan, inner, loops, decide));
        loops.truncate(depth);
    }
}

/// With `factor = ⌈2^shift / divisor⌉`, the quotient is exact for every dividend up to `largest` if
/// `largest * (factor * divisor - 2^shift) < 2^shift` (Granlund and Montgomery, 1994).
fn reciprocal(largest: u128, divisor: u128) -> DivisionMethod {
    let candidate = |shift: u32| {
        let factor = u64::try_from((1_u128 << shift).div_ceil(divisor)).ok()?;
        let is_exact = largest * (u128::from(factor) * divisor - (1 << shift)) < 1 << shift;
        let product_fits = shift >= 64 || largest * u128::from(factor) < 1 << 64;
        (is_exact && product_fits).then_some(DivisionMethod::Reciprocal { factor, shift })
    };
    (divisor.ilog2()..128).find_map(candidate).unwrap_or(DivisionMethod::Signed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reciprocal_is_exact_up_to_the_largest_dividend() {
        for divisor in [3, 7, 10, 641, 1_000_003, (1 << 31) - 1, (1 << 62) + 1] {
            for largest in [1, 100, (1 << 31) - 1, 1 << 47, (1 << 63) - 1] {
                let DivisionMethod::Reciprocal { factor, shift } = reciprocal(largest, divisor)
                else {
                    panic!("no reciprocal of {divisor} up to {largest}");
                };
                let last_multiple = largest / divisor * divisor;
                for dividend in [0, largest, last_multiple, last_multiple.saturating_sub(1)] {
                    assert_eq!((dividend * u128::from(factor)) >> shift, dividend / divisor);
                }
            }
        }
    }
}
