//! Signed arithmetic over GMP's natural numbers. A left operand of `None` is the result's own value,
//! so that the work is done in place. Results may have zeros at the top.

use std::num::NonZeroU64;

use crate::base::gmp::Gmp;
use crate::jit::runtime::limbs::{Limbs, View};

#[inline(always)]
pub fn add(gmp: &Gmp, out: &mut Limbs, left: Option<View<'_>>, right: View<'_>) {
    let own = left.unwrap_or(out.view());
    let (is_negative, subtracts) = (own.is_negative, own.is_negative != right.is_negative);
    let right_leads = if subtracts {
        own.compare_sizes(right).is_lt()
    } else {
        own.words.len() < right.words.len()
    };
    let size = own.words.len().max(right.words.len());
    let words = out.resized(size);
    let carry = match left {
        Some(left) if right_leads => gmp.add(words, Some(right.words), subtracts, left.words),
        None if right_leads && subtracts => {
            gmp.subtract_from(words, right.words);
            0
        }
        _ => gmp.add(words, left.map(|left| left.words), subtracts, right.words),
    };
    if carry != 0 {
        out.words.push(carry);
    }
    out.is_negative = if right_leads { right.is_negative } else { is_negative };
}

pub fn multiply(gmp: &Gmp, out: &mut Limbs, left: View<'_>, right: View<'_>) {
    gmp.multiply(out.resized(left.words.len() + right.words.len()), left.words, right.words);
    out.is_negative = left.is_negative != right.is_negative;
}

/// `out := out + scaled * factor`, in one pass.
pub fn add_multiple(gmp: &Gmp, out: &mut Limbs, scaled: View<'_>, factor: i64) {
    let subtracts = out.is_negative != (scaled.is_negative != (factor < 0));
    let size = out.words.len().max(scaled.words.len()) + 1;
    let (low, high) = out.resized(size).split_at_mut(scaled.words.len());
    let carry = gmp.add_multiple(low, subtracts, scaled.words, factor.unsigned_abs());
    if gmp.add(high, None, subtracts, &[carry]) != 0 {
        // The multiple was the larger, so the difference has wrapped round.
        gmp.negate(&mut out.words);
        out.is_negative = !out.is_negative;
    }
}

/// Truncates.
pub fn divide(gmp: &Gmp, [quotient, remainder]: [&mut Limbs; 2], left: View<'_>, right: View<'_>) {
    let (size, divisor_size) = (left.words.len(), right.words.len());
    (quotient.is_negative, remainder.is_negative) =
        (left.is_negative != right.is_negative, left.is_negative);
    if size < divisor_size {
        quotient.words.clear();
        remainder.resized(size).copy_from_slice(left.words);
    } else if let Some(bits) = power_of_two(right) {
        let (low, high) = left.words.split_at(divisor_size - 1);
        let top = gmp.divide_by_word(quotient.resized(high.len()), Some(high), bits);
        remainder.words.clear();
        remainder.words.extend(low.iter().chain([&top]));
    } else {
        gmp.divide(
            quotient.resized(size + 1 - divisor_size),
            remainder.resized(divisor_size),
            left.words,
            right.words,
        );
    }
}

/// The top word of `value`, if that is its only bit.
pub fn power_of_two(value: View<'_>) -> Option<NonZeroU64> {
    let (top, rest) = value.words.split_last()?;
    NonZeroU64::new(*top).filter(|top| top.is_power_of_two() && rest.iter().all(|word| *word == 0))
}
