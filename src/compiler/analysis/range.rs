//! Intervals of integers, and the machine representations that hold them.

use std::fmt;

use dashu_int::IBig;

use crate::base::operator::{Arithmetic, Comparison};
use Bound::{Above, At, Below};

/// How a value is represented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    /// An `i64`.
    #[default]
    Word,
    /// An `i128`.
    Double,
    /// A cell of the frame, which holds a word or a big integer.
    Big,
}

impl Width {
    pub fn range(self) -> Range {
        match self {
            Self::Word => Range::between(i64::MIN.into(), i64::MAX.into()),
            Self::Double => Range::between(i128::MIN, i128::MAX),
            Self::Big => Range { low: Bound::Below, high: Bound::Above },
        }
    }

    pub fn wider(self) -> Self {
        if self == Self::Word { Self::Double } else { Self::Big }
    }
}

/// An end of an interval: an `i128`, or somewhere beyond them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Below,
    At(i128),
    Above,
}

impl Bound {
    fn beyond(negative: bool) -> Self {
        if negative { Below } else { Above }
    }

    fn is_negative(self) -> bool {
        self < At(0)
    }

    fn negated(self) -> Self {
        match self {
            At(value) => value.checked_neg().map_or(Above, At),
            _ => Self::beyond(self == Above),
        }
    }

    /// Both must be lower bounds or both upper, so that they are not infinite in opposite ways.
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (At(left), At(right)) => left.checked_add(right).map_or(Self::beyond(left < 0), At),
            (At(_), infinite) | (infinite, _) => infinite,
        }
    }

    fn minus(self, other: Self) -> Self {
        match (self, other) {
            (At(left), At(right)) => left.checked_sub(right).map_or(Self::beyond(left < 0), At),
            (At(_), infinite) => infinite.negated(),
            (infinite, _) => infinite,
        }
    }

    fn times(self, other: Self) -> Self {
        let beyond = Self::beyond(self.is_negative() != other.is_negative());
        match (self, other) {
            (At(0), _) | (_, At(0)) => At(0),
            (At(left), At(right)) => left.checked_mul(right).map_or(beyond, At),
            _ => beyond,
        }
    }

    fn over(self, divisor: Self) -> Self {
        match (self, divisor) {
            (At(dividend), At(divisor)) => dividend.checked_div(divisor).map_or(Above, At),
            (_, At(_)) => Self::beyond(self.is_negative() != divisor.is_negative()),
            _ => At(0),
        }
    }
}

/// A set of consecutive integers. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: Bound,
    pub high: Bound,
}

impl Range {
    /// A bound past the far end is pulled back, so that `low` is never `Above` nor `high` `Below`.
    fn new(low: Bound, high: Bound) -> Self {
        Self { low: low.min(At(i128::MAX)), high: high.max(At(i128::MIN)) }
    }

    pub const fn between(low: i128, high: i128) -> Self {
        Self { low: At(low), high: At(high) }
    }

    pub fn exactly(value: &IBig) -> Self {
        let bound = i128::try_from(value).map_or(Bound::beyond(*value < IBig::ZERO), At);
        Self::new(bound, bound)
    }

    pub fn bounds(self) -> Option<(i128, i128)> {
        match (self.low, self.high) {
            (At(low), At(high)) => Some((low, high)),
            _ => None,
        }
    }

    pub fn as_constant(self) -> Option<i128> {
        self.bounds().filter(|(low, high)| low == high).map(|(value, _)| value)
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= At(value) && At(value) <= self.high
    }

    pub fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn is_natural(self) -> bool {
        !self.low.is_negative()
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self { low, high })
    }

    pub fn width(self) -> Width {
        let fits = |width: &Width| width.range().covers(self);
        [Width::Word, Width::Double].into_iter().find(fits).unwrap_or(Width::Big)
    }

    /// What the exact result can be, if the operation does not fail.
    pub fn apply(self, operator: Arithmetic, right: Self) -> Self {
        match operator {
            Arithmetic::Add => Self::new(self.low.plus(right.low), self.high.plus(right.high)),
            Arithmetic::Subtract => {
                Self::new(self.low.minus(right.high), self.high.minus(right.low))
            }
            Arithmetic::Multiply => self.corners(right, Bound::times),
            Arithmetic::Divide => {
                let halves = [Self::new(Below, At(-1)), Self::new(At(1), Above)];
                let divisors = halves.into_iter().filter_map(|half| half.intersection(right));
                let quotients = divisors.map(|divisor| self.corners(divisor, Bound::over));
                quotients.reduce(Self::hull).unwrap_or(Self::between(0, 0))
            }
            Arithmetic::Remainder => {
                let largest = right.high.max(right.low.negated()).minus(At(1)).max(At(0));
                Self::new(
                    self.low.min(At(0)).max(largest.negated()),
                    self.high.max(At(0)).min(largest),
                )
            }
            Arithmetic::Monus => self
                .at_least_zero()
                .apply(Arithmetic::Subtract, right.at_least_zero())
                .at_least_zero(),
            Arithmetic::FloorDivide => {
                let truncated = self.apply(Arithmetic::Divide, right);
                let may_round = !(self.is_natural() && right.is_natural());
                truncated.apply(Arithmetic::Subtract, Self::between(0, may_round.into()))
            }
            Arithmetic::FloorRemainder => {
                Self::new(right.low.plus(At(1)).min(At(0)), right.high.minus(At(1)).max(At(0)))
            }
        }
    }

    fn at_least_zero(self) -> Self {
        Self::new(self.low.max(At(0)), self.high.max(At(0)))
    }

    fn corners(self, other: Self, combine: fn(Bound, Bound) -> Bound) -> Self {
        let [a, b] = [other.low, other.high].map(|bound| combine(self.low, bound));
        let [c, d] = [other.low, other.high].map(|bound| combine(self.high, bound));
        Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }

    /// The part of this range that stands in `comparison` to something in `other`.
    pub fn restricted(self, comparison: Comparison, other: Self) -> Option<Self> {
        self.intersection(match comparison {
            Comparison::Equal => other,
            Comparison::Less => Self::new(Below, other.high.minus(At(1))),
            Comparison::LessOrEqual => Self::new(Below, other.high),
            Comparison::Greater => Self::new(other.low.plus(At(1)), Above),
            Comparison::GreaterOrEqual => Self::new(other.low, Above),
            Comparison::NotEqual => {
                return match other.as_constant().map(At) {
                    Some(excluded) if excluded == self.low => {
                        self.restricted(Comparison::Greater, other)
                    }
                    Some(excluded) if excluded == self.high => {
                        self.restricted(Comparison::Less, other)
                    }
                    _ => Some(self),
                };
            }
        })
    }

    /// The integers that have as many bits as this range's, or all the small ones if these are tiny.
    pub fn of_same_size(self) -> Self {
        match self.bounds() {
            Some((0.., ..256)) => Self::between(0, u16::MAX.into()),
            Some((low @ 1.., high)) => {
                Self::between(1 << low.ilog2(), i128::MAX >> (high.leading_zeros() - 1))
            }
            _ => self.rounded(),
        }
    }

    /// This range rounded outward to a sign and a usual size, so that code for it suits many runs.
    pub fn rounded(self) -> Self {
        let fits = |limit: &i128| self.high <= At(*limit);
        match self.is_natural() {
            true => Self::new(At(0), USUAL_LIMITS.into_iter().find(fits).map_or(Above, At)),
            false => self.width().range(),
        }
    }
}

/// The largest `i32`, `u32`, `i64`, `u64` and `i128`.
pub const USUAL_LIMITS: [i128; 5] =
    [(1 << 31) - 1, (1 << 32) - 1, (1 << 63) - 1, (1 << 64) - 1, i128::MAX];

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let At(value) = *self else {
            return f.write_str(if *self == Below { "-∞" } else { "∞" });
        };
        let (size, sign) = (value.unsigned_abs(), if value < 0 { "-" } else { "" });
        let nearest_power =
            [size, size + 1].into_iter().find(|size| size.is_power_of_two() && *size > 1 << 16);
        match nearest_power {
            Some(power) if power == size => write!(f, "{sign}2^{}", power.ilog2()),
            Some(power) if value > 0 => write!(f, "2^{}-1", power.ilog2()),
            _ => write!(f, "{value}"),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.low, self.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Arithmetic::*;

    /// Integers at and around every edge that the arithmetic on bounds treats specially.
    fn samples() -> Vec<IBig> {
        let edges = [0, 1, 63, 127, 200].map(|bits| IBig::ONE << bits);
        let near = edges.iter().flat_map(|edge| [edge - 1, edge.clone(), edge + 1]);
        near.flat_map(|value| [-&value, value]).collect()
    }

    #[test]
    fn a_result_lies_in_the_range_of_results() {
        let samples = samples();
        let ranges = |value: &IBig| {
            samples
                .iter()
                .step_by(3)
                .map(|other| Range::exactly(value).hull(Range::exactly(other)))
                .collect::<Vec<_>>()
        };
        for (left, right) in
            samples.iter().flat_map(|left| samples.iter().map(move |right| (left, right)))
        {
            let mut results =
                vec![(Add, left + right), (Subtract, left - right), (Multiply, left * right)];
            if !right.is_zero() {
                results.extend([(Divide, left / right), (Remainder, left % right)]);
                let modulo = (left % right + right) % right;
                results.extend([(FloorDivide, (left - &modulo) / right), (FloorRemainder, modulo)]);
            }
            if *left.min(right) >= IBig::ZERO {
                results.push((Monus, (left - right).max(IBig::ZERO)));
            }
            for (left_range, right_range) in ranges(left)
                .into_iter()
                .flat_map(|l| ranges(right).into_iter().map(move |r| (l, r)))
            {
                for (operator, result) in &results {
                    let range = left_range.apply(*operator, right_range);
                    assert!(
                        range.covers(Range::exactly(result)),
                        "{left} {operator:?} {right} in {left_range} {right_range}: {range}"
                    );
                }
            }
        }
    }
}
