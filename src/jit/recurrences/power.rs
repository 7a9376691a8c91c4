//! `M^n v`, for a small matrix and a huge `n` (Fiduccia, 1985).
//!
//! Some `M^d v` is a combination of `v, M v, …` before it, which gives the *minimal polynomial* of `v`.
//! The remainder of `x^n` by that says which combination `M^n v` is. Squaring a remainder takes about
//! `d²/2` products, where squaring the matrix would take `d³`.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};

use crate::base::operator::Arithmetic;
use crate::base::outcome::Cause;
use crate::base::value::bit_length;
use crate::compiler::arithmetic::calculate;
use crate::jit::runtime::Runtime;

/// With a positive `modulus`, the result is from 0 up to that. Without, one that would have more than
/// `max_bits` is refused as soon as that is certain.
pub fn apply(
    matrix: &[Vec<IBig>],
    vector: Vec<IBig>,
    exponent: &IBig,
    modulus: Option<&IBig>,
    max_bits: u64,
    runtime: &mut Runtime<'_>,
) -> Result<Vec<IBig>, Cause> {
    let (basis, recurrence) = minimal_polynomial(matrix, &vector);
    let reduced = |value: IBig| match modulus {
        Some(modulus) => {
            calculate(Arithmetic::FloorRemainder, Cow::Owned(value), Cow::Borrowed(modulus))
        }
        None => value,
    };
    let (degree, exponent) = (basis.len(), exponent.unsigned_abs());
    if degree == 0 {
        return Ok(vector);
    }
    let mut remainder = vec![IBig::ONE];
    for bit in (0..exponent.bit_len()).rev() {
        let mut square = vec![IBig::ZERO; 2 * degree];
        let shift = usize::from(exponent.bit(bit));
        for (row, left) in remainder.iter().enumerate() {
            for (column, right) in remainder.iter().enumerate().skip(row) {
                square[row + column + shift] +=
                    runtime.multiply(left, right)? << usize::from(column != row);
            }
        }
        while square.len() > degree
            && let Some(top) = square.pop().map(reduced)
        {
            let lowest = square.len() - degree;
            for (coefficient, factor) in square[lowest..].iter_mut().zip(&recurrence) {
                *coefficient += runtime.multiply(&top, factor)?;
            }
        }
        remainder = square.into_iter().map(reduced).collect();
        if modulus.is_none()
            && least_bits(&remainder, &(&exponent >> bit).into(), bit, &basis, &recurrence)
                > max_bits.into()
        {
            return Err(Cause::IntSize);
        }
    }
    let mut result = vec![IBig::ZERO; vector.len()];
    for (weight, direction) in remainder.iter().zip(&basis) {
        for (sum, component) in result.iter_mut().zip(direction) {
            *sum += runtime.multiply(weight, component)?;
        }
    }
    Ok(result.into_iter().map(reduced).collect())
}

/// The independent vectors `v, M v, …`, and the weights with which they sum to the next.
fn minimal_polynomial(matrix: &[Vec<IBig>], vector: &[IBig]) -> (Vec<Vec<IBig>>, Vec<IBig>) {
    let (size, mut basis, mut next) = (vector.len(), Vec::new(), vector.to_vec());
    // Gaussian elimination. Each row is a vector, and then the weights that made it from the basis.
    let mut rows: Vec<(usize, Vec<IBig>)> = Vec::new();
    loop {
        let mut row: Vec<IBig> = next
            .iter()
            .cloned()
            .chain((0..=size).map(|index| (index == basis.len()).into()))
            .collect();
        for (pivot, earlier) in &rows {
            row = row
                .iter()
                .zip(earlier)
                .map(|(own, other)| own * &earlier[*pivot] - other * &row[*pivot])
                .collect();
            let common = row
                .iter()
                .filter(|entry| !entry.is_zero())
                .fold(IBig::ZERO, |common, entry| common.gcd(entry).into());
            row.iter_mut().for_each(|entry| *entry /= &common);
        }
        let Some(pivot) = row[..size].iter().position(|entry| !entry.is_zero()) else {
            // This divides the characteristic polynomial, so its weights are integers (Gauss's lemma).
            let (weights, leading) = (&row[size..size + basis.len()], &row[size + basis.len()]);
            return (basis, weights.iter().map(|weight| -weight / leading).collect());
        };
        rows.push((pivot, row));
        let product = matrix
            .iter()
            .map(|row| row.iter().zip(&next).map(|(entry, component)| entry * component).sum())
            .collect();
        basis.push(std::mem::replace(&mut next, product));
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
    recurrence: &[IBig],
) -> IBig {
    let degree = basis.len() as u64;
    let most_bits = |values: &[IBig]| values.iter().map(bit_length).max().unwrap_or(0);
    let growth = most_bits(remainder).saturating_sub(1 + degree * (bit_length(power) + 2));
    let slack = degree
        * (basis.iter().map(|vector| most_bits(vector)).max().unwrap_or(0)
            + most_bits(recurrence)
            + 8);
    (IBig::from(growth) << doublings) - slack
}
