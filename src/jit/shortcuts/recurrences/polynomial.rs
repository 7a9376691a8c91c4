//! Polynomials in one unknown whose values are integers, held as their differences at 0.
//!
//! `[a, b, c]` is `a + b k + c k(k - 1)/2`. In that form a sum over `k` is a shift, and a polynomial is
//! divisible by a number for every `k` exactly if its differences are.

use dashu_int::IBig;

use crate::base::value::bit_length;

#[derive(Clone)]
pub struct Differences(Vec<IBig>);

impl Differences {
    pub fn new(mut differences: Vec<IBig>) -> Self {
        while differences.len() > 1 && differences.last().is_some_and(IBig::is_zero) {
            differences.pop();
        }
        Self(differences)
    }

    /// Its value at 0, and its differences of the first order and up.
    pub fn parts(&self) -> (&IBig, &[IBig]) {
        self.0.split_first().expect("it has at least a constant")
    }

    pub fn degree(&self) -> usize {
        self.0.len() - 1
    }

    pub fn bits(&self) -> u64 {
        self.0.iter().map(bit_length).max().unwrap_or(0)
    }

    pub fn at(&self, point: &IBig) -> IBig {
        let (mut sum, mut binomial) = (self.0[0].clone(), IBig::ONE);
        for (order, difference) in self.0.iter().enumerate().skip(1) {
            binomial = binomial * (point - (order - 1)) / order;
            sum += difference * &binomial;
        }
        sum
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.0.resize(self.0.len().max(other.0.len()), IBig::ZERO);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += other);
        Self::new(self.0)
    }

    pub fn negated(self) -> Self {
        Self(self.0.into_iter().map(|difference| -difference).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut row: Vec<IBig> = (0..=self.degree() + other.degree())
            .map(|point| self.at(&point.into()) * other.at(&point.into()))
            .collect();
        for order in 1..row.len() {
            for index in (order..row.len()).rev() {
                row[index] = &row[index] - &row[index - 1];
            }
        }
        Self::new(row)
    }

    /// `start`, plus the sum of this over the points before the unknown.
    pub fn summed(&self, start: IBig) -> Self {
        Self::new([start].into_iter().chain(self.0.iter().cloned()).collect())
    }

    /// A number of points from 0, between 1 and `limit`, at all of which it is negative or at none.
    pub fn keeps_sign_for(&self, limit: &IBig) -> IBig {
        let (first, rest) = self.parts();
        let is_negative = *first < IBig::ZERO;
        if rest
            .iter()
            .all(|difference| difference.is_zero() || (*difference < IBig::ZERO) == is_negative)
        {
            return limit.clone();
        }
        // It is monotonic for as long as its differences keep their sign, so bisection finds any change.
        let (mut same, mut past) =
            (IBig::ZERO, Self(rest.to_vec()).keeps_sign_for(limit).min(limit - 1));
        let is_same = |point: &IBig| (self.at(point) < IBig::ZERO) == is_negative;
        if is_same(&past) {
            return past + 1;
        }
        while &past - &same > IBig::ONE {
            let middle = (&same + &past) / 2;
            if is_same(&middle) { same = middle } else { past = middle }
        }
        past
    }
}
