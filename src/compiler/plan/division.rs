//! Strength reduction of division: picks the cheapest way to divide that the ranges allow.
//!
//! ```text
//! x / 8       x >> 3                   if x is not negative
//! x / 10      x * 52429 >> 19          if x is in [0, 65535]
//! x / y       (x + 1) * r >> 64        if the loop does not change y, with r = (2^64 - 1) / y
//! x / y       a 32-bit division        if both fit in 32 bits
//! ```

use super::Plan;
use super::decisions::{DivisionMethod, NodePlan, OperandGuard};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::ir::{Expr, ExprKind, Stmt, Var};

const HALF_WORD: Range = Range::between(0, u32::MAX as i128);
const SIGNED_HALF_WORD: Range = Range::between(i32::MIN as i128, i32::MAX as i128);

/// A reciprocal costs a division, so it must serve this many.
const MIN_USES: u32 = 3;

pub fn choose_divisions(plan: &mut Plan<'_>) {
    visit(plan, &plan.unit.body, &mut Vec::new());
}

/// `loops` are those around `block`, outermost first.
fn visit<'a>(plan: &mut Plan<'a>, block: &'a [Stmt], loops: &mut Vec<&'a Stmt>) {
    let mut quotients = Vec::new();
    for stmt in block {
        stmt.for_each_node(&mut |node| {
            quotients.extend(
                node.as_binary()
                    .filter(|(operator, _)| *operator == Arithmetic::Divide)
                    .map(|(_, operands)| operands),
            )
        });
    }
    for stmt in block {
        let depth = loops.len();
        loops.extend(stmt.is_loop().then_some(stmt));
        stmt.for_each_node(&mut |expr| {
            if let Some((operator, operands)) = expr
                .as_binary()
                .filter(|(operator, _)| operator.divides() && plan.is_evaluated(expr))
            {
                let has_quotient = quotients
                    .iter()
                    .any(|other| other[0].is_same(&operands[0]) && other[1].is_same(&operands[1]));
                let has_remainder = operator == Arithmetic::Divide
                    && block
                        .iter()
                        .any(|stmt| stmt.any_node(|node| is_remainder_of(node, operands)));
                let is_paired =
                    has_remainder || (operator == Arithmetic::Remainder && has_quotient);
                let ranges = operands.each_ref().map(|operand| plan.node(operand).range);
                let (operand_guard, [dividend, divisor]) = guard(plan, expr, ranges)
                    .map_or((None, ranges), |(guard, ranges)| (Some(guard), ranges));
                let division = method(plan, expr, [dividend, divisor], is_paired, &loops[..depth]);
                // A remainder has no check for the one quotient that overflows.
                let is_real = matches!(
                    division,
                    DivisionMethod::Signed | DivisionMethod::Unsigned | DivisionMethod::Narrow
                ) && plan.node(expr).operation == Width::Word;
                let shares_quotient = is_paired
                    && !has_remainder
                    && is_real
                    && !(dividend.contains(i64::MIN.into()) && divisor.contains(-1));
                plan.nodes[expr.id as usize] =
                    Some(NodePlan { division, shares_quotient, operand_guard, ..*plan.node(expr) });
            }
        });
        stmt.blocks().into_iter().for_each(|inner| visit(plan, inner, loops));
        loops.truncate(depth);
    }
}

fn is_remainder_of(node: &Expr, [dividend, divisor]: &[Expr; 2]) -> bool {
    matches!(node.as_binary(), Some((Arithmetic::Remainder, [left, right])) if left.is_same(dividend) && right.is_same(divisor))
}

/// A guard that the profile says would hold and that gives a cheaper division, and the ranges behind it.
fn guard(
    plan: &Plan<'_>,
    expr: &Expr,
    [dividend, divisor]: [Range; 2],
) -> Option<(OperandGuard, [Range; 2])> {
    let profile = plan
        .profile()
        .filter(|profile| !profile.distrusts_sizes && plan.node(expr).operation == Width::Word)?;
    let seen = profile.division(expr)?;
    let is_roomy = |limit: Range| {
        limit.covers(seen.dividends.apply(Arithmetic::Multiply, Range::between(0, 2)))
    };
    let gains = match divisor.as_constant() {
        Some(_) => !dividend.is_natural(),
        None => !HALF_WORD.covers(dividend.hull(divisor)),
    };
    if gains && seen.wide == 0 && is_roomy(HALF_WORD) {
        return Some((
            OperandGuard::Natural,
            [dividend.intersection(HALF_WORD)?, divisor.intersection(HALF_WORD)?],
        ));
    }
    let is_reciprocal = |dividend| signed_reciprocal(dividend, divisor).is_some();
    let narrow = dividend.intersection(SIGNED_HALF_WORD)?;
    (gains && is_roomy(SIGNED_HALF_WORD) && is_reciprocal(narrow) && !is_reciprocal(dividend))
        .then_some((OperandGuard::Signed, [narrow, divisor]))
}

fn method(
    plan: &mut Plan<'_>,
    expr: &Expr,
    [dividend, divisor]: [Range; 2],
    is_paired: bool,
    loops: &[&Stmt],
) -> DivisionMethod {
    let node = *plan.node(expr);
    if let Some(divisor @ 1..) = divisor.as_constant()
        && divisor.count_ones() == 1
        && node.adjustment.is_some()
        && node.operation == Width::Word
    {
        // A shift rounds down whatever the sign.
        return DivisionMethod::Shift(divisor.ilog2());
    }
    let (method, counts) = (
        choose(dividend, divisor, node.operation),
        plan.profile().and_then(|profile| profile.division(expr)),
    );
    if !matches!(method, DivisionMethod::Narrow | DivisionMethod::NarrowIfSmall) {
        return method;
    }
    let is_natural = dividend.hull(divisor).is_natural();
    if let Some((_, [_, Expr { kind: ExprKind::Variable(variable), .. }])) = expr.as_binary()
        && let (Some(counts), variable) = (counts, *variable)
        && is_natural
        && let Some(whole) =
            loops.iter().find(|whole| keeps_reciprocal(plan, whole, variable, counts.runs))
    {
        plan.reciprocals.entry(whole.point).or_default().insert(variable);
        let product = dividend
            .apply(Arithmetic::Add, Range::between(1, 1))
            .apply(Arithmetic::Multiply, divisor);
        return DivisionMethod::KeptReciprocal {
            divisor: variable,
            needs_correction: product.high > Bound::At(1 << 64),
        };
    }
    // Cranelift merges two equal divisions, but not if each is behind a test of its own.
    let is_often_wide = counts.is_some_and(|counts| counts.wide > counts.runs / 10);
    match method {
        DivisionMethod::NarrowIfSmall if is_paired || is_often_wide => {
            if is_natural {
                DivisionMethod::Unsigned
            } else {
                DivisionMethod::Signed
            }
        }
        method => method,
    }
}

/// Whether it pays to work out the reciprocal of `divisor` on the way into `whole`.
fn keeps_reciprocal(plan: &Plan<'_>, whole: &Stmt, divisor: Var, uses: u32) -> bool {
    plan.counts(whole).is_some_and(|counts| uses >= MIN_USES * (counts.runs - counts.held).max(1))
        && plan.width(divisor) == Width::Word
        && !whole.is_formula()
        && !plan.is_entered_within(whole)
        && !plan.ir.summary(whole.point).trip.writes(divisor)
}

fn choose(dividend: Range, divisor: Range, width: Width) -> DivisionMethod {
    match (dividend.bounds(), divisor.as_constant()) {
        (Some((0.., _)), Some(divisor @ 1..))
            if width < Width::Big && divisor.count_ones() == 1 =>
        {
            DivisionMethod::Shift(divisor.ilog2())
        }
        _ if width > Width::Word => DivisionMethod::Signed,
        (Some((0.., largest)), Some(divisor @ 1..)) => reciprocal(largest as u128, divisor as u128),
        (_, Some(_)) => signed_reciprocal(dividend, divisor).unwrap_or(DivisionMethod::Signed),
        _ if HALF_WORD.covers(dividend.hull(divisor)) => DivisionMethod::Narrow,
        _ if HALF_WORD.intersection(dividend).and(HALF_WORD.intersection(divisor)).is_some()
            || dividend.hull(divisor).is_natural() =>
        {
            DivisionMethod::NarrowIfSmall
        }
        _ => DivisionMethod::Signed,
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

/// The same for either sign, if the product fits in a word. A power of two is better done by shifts.
fn signed_reciprocal(dividend: Range, divisor: Range) -> Option<DivisionMethod> {
    let ((low, high), divisor) = (
        dividend.bounds()?,
        divisor.as_constant().filter(|divisor| *divisor > 2 && divisor.count_ones() > 1)?,
    );
    let largest = high.max(-low);
    (0..63).find_map(|shift| {
        let factor = (1 << shift) / divisor + 1;
        let is_exact = largest * (factor * divisor - (1 << shift)) < 1 << shift;
        (is_exact && largest * factor <= i64::MAX.into())
            .then_some(DivisionMethod::SignedReciprocal { factor: factor as i64, shift })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signed_reciprocal_is_exact_at_both_ends() {
        for (divisor, largest) in
            [(3, 100), (7, 1 << 30), (100, 1 << 31), (1_000_003, 1 << 29), (1000, 5)]
        {
            let method = signed_reciprocal(
                Range::between(-largest, largest),
                Range::between(divisor, divisor),
            );
            let Some(DivisionMethod::SignedReciprocal { factor, shift }) = method else {
                panic!("no reciprocal of {divisor}")
            };
            let multiple = largest / divisor * divisor;
            for dividend in
                [0, 1, largest, multiple, multiple - 1].into_iter().flat_map(|size| [size, -size])
            {
                assert_eq!(
                    ((dividend * i128::from(factor)) >> shift) + i128::from(dividend < 0),
                    dividend / divisor
                );
            }
        }
    }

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
