//! Strength reduction of division: picks the cheapest way to divide that the ranges allow.
//!
//! ```text
//! x / 8       x >> 3                   if x is not negative
//! x / 10      x * 52429 >> 19          if x is in [0, 65535]
//! x / y       a 32-bit division        if both fit in 32 bits
//! ```

use super::Plan;
use super::decisions::DivisionMethod;
use crate::compiler::analysis::range::{Range, Width};

const HALF_WORD: Range = Range::between(0, u32::MAX as i128);
/// A dividend whose bound lies between these is probably large, since the program set the bound.
/// Above them, the bound is only that of a word.
const LARGE: i128 = 1 << 35;
const UNKNOWN: i128 = (1 << 62) + 1;

pub fn choose_divisions(plan: &mut Plan<'_>) {
    plan.for_each_operation(|operator, [dividend, divisor], node| {
        if operator.divides() {
            node.division = match divisor.as_constant() {
                // A shift rounds down whatever the sign.
                Some(divisor @ 1..)
                    if divisor.count_ones() == 1
                        && node.adjustment.is_some()
                        && node.operation == Width::Word =>
                {
                    DivisionMethod::Shift(divisor.ilog2())
                }
                _ => choose(dividend, divisor, node.operation),
            };
        }
    });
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
        (Some((0.., LARGE..UNKNOWN)), _) if divisor.is_natural() => DivisionMethod::Unsigned,
        _ if HALF_WORD.intersection(dividend).and(HALF_WORD.intersection(divisor)).is_some() => {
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
