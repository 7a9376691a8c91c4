//! Strength reduction of division: picks the cheapest way to divide that the ranges allow.
//!
//! ```text
//! x / 8       x >> 3                   if x is not negative
//! x / 10      x * 52429 >> 19          if x is in [0, 65535]
//! x / y       (x + 1) * r >> 64        if the loop does not change y, with r = (2^64 - 1) / y
//! x / y       a 32-bit division        if both fit in 32 bits
//! ```

use super::Plan;
use super::decisions::{DivisionMethod, NodePlan};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::ir::visit::written_variables;
use crate::compiler::ir::{Expr, ExprKind, Stmt, Var};

const HALF_WORD: Range = Range::between(0, u32::MAX as i128);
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
                let division = method(plan, expr, operands, is_paired, &loops[..depth]);
                // A remainder has no check for the one quotient that overflows.
                let [dividend, divisor] =
                    operands.each_ref().map(|operand| plan.node(operand).range);
                let is_real = matches!(
                    division,
                    DivisionMethod::Signed | DivisionMethod::Unsigned | DivisionMethod::Narrow
                ) && plan.node(expr).operation == Width::Word;
                let shares_quotient = is_paired
                    && !has_remainder
                    && is_real
                    && !(dividend.contains(i64::MIN.into()) && divisor.contains(-1));
                plan.nodes[expr.id as usize] =
                    Some(NodePlan { division, shares_quotient, ..*plan.node(expr) });
            }
        });
        stmt.blocks().into_iter().for_each(|inner| visit(plan, inner, loops));
        loops.truncate(depth);
    }
}

fn is_remainder_of(node: &Expr, [dividend, divisor]: &[Expr; 2]) -> bool {
    matches!(node.as_binary(), Some((Arithmetic::Remainder, [left, right])) if left.is_same(dividend) && right.is_same(divisor))
}

fn method(
    plan: &mut Plan<'_>,
    expr: &Expr,
    operands: &[Expr; 2],
    is_paired: bool,
    loops: &[&Stmt],
) -> DivisionMethod {
    let (node, [dividend, divisor]) =
        (*plan.node(expr), operands.each_ref().map(|operand| plan.node(operand).range));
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
        plan.profile().map(|profile| profile.division(expr)).unwrap_or_default(),
    );
    if !matches!(method, DivisionMethod::Narrow | DivisionMethod::NarrowIfSmall) {
        return method;
    }
    let is_natural = dividend.hull(divisor).is_natural();
    if let ExprKind::Variable(variable) = operands[1].kind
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
    let is_often_wide = counts.bias().is_some_and(|narrow| narrow < 0.9);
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
        && !whole.solved
        && !plan.is_entered_within(whole)
        && !written_variables(whole.blocks()[0]).contains(divisor.index())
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
        (_, Some(_)) => DivisionMethod::Signed,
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
