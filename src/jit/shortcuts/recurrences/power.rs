//! `M^n v`, for a small matrix and a huge `n` (Fiduccia, 1985).
//!
//! Some `M^d v` is a combination of `v, M v, …` before it, which gives the *minimal polynomial* of `v`.
//! The remainder of `x^n` by that says which combination `M^n v` is. Squaring a remainder takes about
//! `d²/2` products, where squaring the matrix would take `d³`.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::minimal_polynomial::{MinimalPolynomial, combination, most_bits};
use crate::base::operator::Arithmetic;
use crate::base::outcome::Cause;
use crate::base::value::bit_length;
use crate::compiler::ir::arithmetic::calculate;
use crate::jit::runtime::Runtime;

pub struct Power<'a> {
    pub matrix: &'a [Vec<IBig>],
    pub exponent: &'a IBig,
    /// With one, which is positive, each result is from 0 up to that.
    pub modulus: Option<&'a IBig>,
}

impl Power<'_> {
    /// A result that would have more than `max_bits` is refused as soon as that is certain. It gives up
    /// with `None` unless it `goes_on`, which is told by how many bits the loop's numbers grow.
    pub fn apply(
        &self,
        vector: Vec<IBig>,
        max_bits: u64,
        runtime: &mut Runtime<'_>,
        goes_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<Option<Vec<IBig>>, Cause> {
        let size = vector.len();
        let Some(MinimalPolynomial { basis, weights }) =
            MinimalPolynomial::of(self.matrix, vector, runtime, &mut || goes_on(0))?
        else {
            return Ok(None);
        };
        let (mut remainder, exponent) = (vec![IBig::ONE], self.exponent.unsigned_abs());
        for bit in (0..exponent.bit_len()).rev().take_while(|_| !basis.is_empty()) {
            if !goes_on(most_bits(&remainder)) {
                return Ok(None);
            }
            remainder = self.square(&remainder, exponent.bit(bit), &weights, runtime)?;
            if self.modulus.is_none()
                && least_bits(&remainder, &(&exponent >> bit).into(), bit, &basis, &weights)
                    > max_bits.into()
            {
                return Err(Cause::IntSize);
            }
        }
        let result = combination(&remainder, &basis, size, runtime)?;
        Ok(Some(result.into_iter().map(|value| self.reduced(value)).collect()))
    }

    /// From the remainder of `x^m`, that of `x^2m`, or of `x^(2m + 1)` if the new exponent `is_odd`.
    fn square(
        &self,
        remainder: &[IBig],
        is_odd: bool,
        weights: &[IBig],
        runtime: &mut Runtime<'_>,
    ) -> Result<Vec<IBig>, Cause> {
        let degree = weights.len();
        let mut square = vec![IBig::ZERO; 2 * degree];
        for (row, left) in remainder.iter().enumerate() {
            for (column, right) in remainder.iter().enumerate().skip(row) {
                square[row + column + usize::from(is_odd)] +=
                    runtime.multiply(left, right)? << usize::from(column != row);
            }
        }
        while square.len() > degree
            && let Some(top) = square.pop().map(|top| self.reduced(top))
        {
            let lowest = square.len() - degree;
            for (coefficient, factor) in square[lowest..].iter_mut().zip(weights) {
                *coefficient += runtime.multiply(&top, factor)?;
            }
        }
        Ok(square.into_iter().map(|value| self.reduced(value)).collect())
    }

    fn reduced(&self, value: IBig) -> IBig {
        match self.modulus {
            Some(modulus) => {
                calculate(Arithmetic::FloorRemainder, Cow::Owned(value), Cow::Borrowed(modulus))
            }
            None => value,
        }
    }
}

/// A lower bound on the bits in the result, from the remainder of `x^m` with `doublings` still to do.
///
/// If `r` is the size of the polynomial's largest root, no coefficient of that remainder is over
/// `d (2m)^d r^m`, which bounds `r` from below. The result is then at least `r^n`, less a factor that
/// Cramer's rule bounds by the sizes of the basis and of the polynomial.
fn least_bits(
    remainder: &[IBig],
    power: &IBig,
    doublings: usize,
    basis: &[Vec<IBig>],
    weights: &[IBig],
) -> IBig {
    let degree = basis.len() as u64;
    let growth = most_bits(remainder).saturating_sub(1 + degree * (bit_length(power) + 2));
    let slack = degree
        * (basis.iter().map(|vector| most_bits(vector)).max().unwrap_or(0)
            + most_bits(weights)
            + 8);
    (IBig::from(growth) << doublings) - slack
}
