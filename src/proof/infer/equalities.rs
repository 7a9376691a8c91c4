//! The polynomial equations that hold in every sampled state, such as `2 * t = k * k + k`.
//!
//! Each product of variables is a column of values, with a row for each state. A column that is a combination
//! of earlier ones gives an equation. That is Gaussian elimination, done modulo a prime to keep it small.

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

use super::samples::State;
use crate::base::operator::{Arithmetic, Comparison};
use crate::proof::logic::linear::Linear;
use crate::proof::logic::term::Term;
use crate::proof::logic::terms::Terms;

const PRIME: u64 = (1 << 61) - 1;
const MAX_COLUMNS: usize = 70;
const MAX_DENOMINATOR: u64 = 120;
const MAX_COEFFICIENT: u64 = 1 << 24;
/// With fewer rows to spare, a curve could be made to fit by chance.
const SPARE_ROWS: usize = 6;

fn times(left: u64, right: u64) -> u64 {
    (u128::from(left) * u128::from(right) % u128::from(PRIME)) as u64
}

/// By Fermat's little theorem.
fn inverse(value: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { value } else { 1 })
    })
}

/// A combination of the products: its value in each state, and then its coefficient for each product.
type Column = Vec<u64>;

/// An equation gives a later one of the `variables` in terms of earlier ones.
pub fn find(t: &Terms, variables: &[Term], states: &[&State], degree: usize) -> Vec<Term> {
    let residue = |state: &&State, variable: &Term| {
        u64::try_from(t.as_integer(*state.get(variable)?)?.rem_euclid(IBig::from(PRIME))).ok()
    };
    let values = |variable: &Term| {
        Some((
            *variable,
            states.iter().map(|state| residue(state, variable)).collect::<Option<Column>>()?,
        ))
    };
    let known: Vec<(Term, Column)> = variables.iter().filter_map(values).collect();
    // Each product lists its variables in order. A multiple of one that has an equation would only
    // repeat that.
    let (mut products, mut solved, mut next) =
        (vec![Vec::<usize>::new()], Vec::<Vec<usize>>::new(), 0);
    let (mut basis, mut equations) = (Vec::<(usize, Column)>::new(), Vec::new());
    while let Some(product) = products.get(next).cloned().filter(|_| next < MAX_COLUMNS) {
        if product.len() > 1 && basis.len() + SPARE_ROWS > states.len() {
            break;
        }
        let value = |row| {
            product.iter().fold(1, |all, variable: &usize| times(all, known[*variable].1[row]))
        };
        let mut column: Column = (0..states.len())
            .map(value)
            .chain((0..MAX_COLUMNS).map(|own| u64::from(own == next)))
            .collect();
        for (pivot, earlier) in &basis {
            let factor = PRIME - column[*pivot];
            column
                .iter_mut()
                .zip(earlier)
                .for_each(|(own, other)| *own = (*own + times(factor, *other)) % PRIME);
        }
        match column[..states.len()].iter().position(|value| *value != 0) {
            Some(pivot) => {
                let scale = inverse(column[pivot]);
                basis.push((pivot, column.into_iter().map(|value| times(value, scale)).collect()));
                let later = (product.last().copied().unwrap_or(0)..known.len())
                    .filter(|_| product.len() < degree);
                products.extend(later.map(|variable| [&product[..], &[variable]].concat()));
            }
            None => {
                let terms = products.iter().map(|product| {
                    let factors = product.iter().map(|variable| known[*variable].0);
                    factors
                        .reduce(|all, next| t.arithmetic(all, Arithmetic::Multiply, next))
                        .unwrap_or_else(|| t.integer(1))
                });
                equations.extend(equation(t, terms, &column[states.len()..]));
                solved.push(product);
            }
        }
        next += 1;
        let later = products.split_off(next);
        products.extend(
            later
                .into_iter()
                .filter(|product| !solved.iter().any(|factor| divides(factor, product))),
        );
    }
    equations
}

fn divides(factor: &[usize], product: &[usize]) -> bool {
    let mut rest = product.iter();
    factor.iter().all(|variable| rest.any(|own| own == variable))
}

/// That the sum of the `terms` with these coefficients is 0, if some multiple of it has small ones.
fn equation(t: &Terms, terms: impl Iterator<Item = Term>, coefficients: &[u64]) -> Option<Term> {
    let small = |residue: u64| match residue {
        ..MAX_COEFFICIENT => Some(residue as i64),
        _ => (PRIME - residue < MAX_COEFFICIENT).then(|| -((PRIME - residue) as i64)),
    };
    let scaled = |by| {
        coefficients
            .iter()
            .map(|coefficient| small(times(*coefficient, by)))
            .collect::<Option<Vec<_>>>()
    };
    let mut sum = Linear::default();
    terms
        .zip((1..=MAX_DENOMINATOR).find_map(scaled)?)
        .for_each(|(term, coefficient)| sum.add(t, term, coefficient.into()));
    Some(sum.compared(t, Comparison::Equal))
}
