//! Arithmetic on constants.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::term::Op;
use crate::base::operator::Arithmetic;
use crate::base::value::bit_length;

/// A longer product or power is left as it is written.
const MAX_BITS: u64 = 1 << 14;

pub fn integers(op: Op, operands: &[IBig]) -> Option<IBig> {
    Some(match (op, operands) {
        (Op::Arithmetic(operator), [left, right]) => arithmetic(operator, left, right)?,
        (Op::Negate, [operand]) => -operand,
        (Op::Abs, [operand]) => operand.abs(),
        (Op::Min, [left, right]) => left.min(right).clone(),
        (Op::Max, [left, right]) => left.max(right).clone(),
        (Op::Power, [base, exponent]) => {
            let exponent = u16::try_from(exponent).ok()?;
            (bit_length(base) * u64::from(exponent) <= MAX_BITS)
                .then(|| base.pow(exponent.into()))?
        }
        _ => return None,
    })
}

fn arithmetic(operator: Arithmetic, left: &IBig, right: &IBig) -> Option<IBig> {
    let rounds_further =
        || !(left % right).is_zero() && (*left < IBig::ZERO) != (*right < IBig::ZERO);
    Some(match operator {
        _ if operator.divides() && right.is_zero() => return None,
        Arithmetic::Multiply if bit_length(left) + bit_length(right) > MAX_BITS => return None,
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Monus => (left - right).max(IBig::ZERO),
        Arithmetic::FloorDivide if rounds_further() => left / right - 1,
        Arithmetic::FloorRemainder if rounds_further() => left % right + right,
        Arithmetic::Divide | Arithmetic::FloorDivide => left / right,
        Arithmetic::Remainder | Arithmetic::FloorRemainder => left % right,
    })
}
