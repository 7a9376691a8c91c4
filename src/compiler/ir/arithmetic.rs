//! What the IR's operators compute. The reference evaluator has its own account of them.

use std::borrow::Cow;

use dashu_int::IBig;

use crate::base::operator::Arithmetic;

/// dashu has its own code for each combination of owned and borrowed operands, to reuse memory.
macro_rules! by_ownership {
    ($left:ident $operator:tt $right:ident) => {
        match ($left, $right) {
            (Cow::Owned(left), Cow::Owned(right)) => left $operator right,
            (Cow::Owned(left), Cow::Borrowed(right)) => left $operator right,
            (Cow::Borrowed(left), Cow::Owned(right)) => left $operator right,
            (Cow::Borrowed(left), Cow::Borrowed(right)) => left $operator right,
        }
    };
}

/// A divisor must not be 0.
#[inline(always)]
pub fn calculate(operator: Arithmetic, left: Cow<'_, IBig>, right: Cow<'_, IBig>) -> IBig {
    match operator {
        Arithmetic::Add => by_ownership!(left + right),
        Arithmetic::Subtract => by_ownership!(left - right),
        Arithmetic::Multiply => by_ownership!(left * right),
        Arithmetic::Divide => by_ownership!(left / right),
        Arithmetic::Remainder => by_ownership!(left % right),
        Arithmetic::Monus if left <= right => IBig::ZERO,
        Arithmetic::Monus => by_ownership!(left - right),
        Arithmetic::FloorDivide => divide_with_remainder(true, left, &right).0,
        Arithmetic::FloorRemainder => divide_with_remainder(true, left, &right).1,
    }
}

pub fn divide_with_remainder(
    rounds_down: bool,
    dividend: Cow<'_, IBig>,
    divisor: &IBig,
) -> (IBig, IBig) {
    let (quotient, remainder) = dashu_int::ops::DivRem::div_rem(dividend.into_owned(), divisor);
    match !rounds_down || remainder.is_zero() || remainder.sign() == divisor.sign() {
        true => (quotient, remainder),
        false => (quotient - 1, remainder + divisor),
    }
}

/// `None` if there is no result, or it is not simple to find in two words.
pub fn calculate_small(operator: Arithmetic, left: i128, right: i128) -> Option<i128> {
    match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide => left.checked_div(right),
        Arithmetic::Remainder => left.checked_rem(right),
        Arithmetic::Monus => left.checked_sub(right).map(|difference| difference.max(0)),
        Arithmetic::FloorDivide => left.checked_div_euclid(right).filter(|_| right > 0),
        Arithmetic::FloorRemainder => left.checked_rem_euclid(right).filter(|_| right > 0),
    }
}
