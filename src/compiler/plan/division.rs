//! Picks the cheapest way to divide that the operands' ranges allow.

use super::Plan;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::ExprKind;
use crate::compiler::ir::visit::for_each_statement;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// The general instruction. Cranelift replaces it if the divisor is a constant.
    Signed,
    /// Both operands are natural, so -1 needs no special case.
    Unsigned,
    /// A natural number by a power of two.
    Shift(u32),
    /// A natural number by a constant: the quotient is `dividend * factor >> shift`. A shift of 64
    /// or more takes the high word of the product; with a smaller one the product fits in a word.
    Reciprocal { factor: u64, shift: u32 },
    /// Both operands fit in 32 bits, and that division is much faster.
    Narrow,
    /// As `Narrow` if a test at run time allows, else as `Signed`.
    NarrowIfSmall,
}

const HALF_WORD: Range = Range::between(0, u32::MAX as i128);
const LARGE: i128 = 1 << 35;
const UNKNOWN: i128 = (1 << 62) + 1;

pub fn choose_divisions(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        stmt.for_each_node(&mut |node| {
            if let ExprKind::Binary(operator, _, operands) = &node.kind
                && operator.divides()
                && let Some(mut facts) = plan.nodes[node.id as usize]
            {
                facts.division = choose(
                    plan.facts(&operands[0]).range,
                    plan.facts(&operands[1]).range,
                    facts.operation,
                );
                plan.nodes[node.id as usize] = Some(facts);
            }
        });
    });
}

fn choose(dividend: Range, divisor: Range, width: Width) -> Division {
    match (dividend.bounds(), divisor.as_constant()) {
        (Some((0.., _)), Some(divisor @ 1..))
            if width < Width::Big && divisor.count_ones() == 1 =>
        {
            Division::Shift(divisor.ilog2())
        }
        _ if width > Width::Word => Division::Signed,
        (Some((0.., largest)), Some(divisor @ 1..)) => reciprocal(largest as u128, divisor as u128),
        (_, Some(_)) => Division::Signed,
        _ if HALF_WORD.covers(dividend.hull(divisor)) => Division::Narrow,
        // Such a bound comes from the program, so values are likely near it and seldom small.
        (Some((0.., LARGE..UNKNOWN)), _) if divisor.is_natural() => Division::Unsigned,
        _ if HALF_WORD.intersection(dividend).and(HALF_WORD.intersection(divisor)).is_some() => {
            Division::NarrowIfSmall
        }
        _ => Division::Signed,
    }
}

/// With `factor = ⌈2^shift / divisor⌉`, the quotient is exact for every dividend up to `largest` if
/// `largest * (factor * divisor - 2^shift) < 2^shift` (Granlund and Montgomery, 1994).
fn reciprocal(largest: u128, divisor: u128) -> Division {
    let candidate = |shift: u32| {
        let factor = u64::try_from((1_u128 << shift).div_ceil(divisor)).ok()?;
        let is_exact = largest * (u128::from(factor) * divisor - (1 << shift)) < 1 << shift;
        let product_fits = shift >= 64 || largest * u128::from(factor) < 1 << 64;
        (is_exact && product_fits).then_some(Division::Reciprocal { factor, shift })
    };
    (divisor.ilog2()..128).find_map(candidate).unwrap_or(Division::Signed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reciprocal_is_exact_up_to_the_largest_dividend() {
        for divisor in [3, 7, 10, 641, 1_000_003, (1 << 31) - 1, (1 << 62) + 1] {
            for largest in [1, 100, (1 << 31) - 1, 1 << 47, (1 << 63) - 1] {
                let Division::Reciprocal { factor, shift } = reciprocal(largest, divisor) else {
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
