//! The first `M^d v` that is a combination of `v, M v, …` before it, and the weights that make it.
//!
//! The weights are about as long as the entries of `M`, however long those of `v` are. So they are found
//! modulo a power of a prime, which keeps the numbers short, and then checked exactly. If the check
//! fails, the modulus was too small, and is squared.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::modular::Reduced;
use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use crate::base::outcome::Cause;
use crate::base::value::bit_length;
use crate::jit::runtime::Runtime;

/// One that no program is likely to mention. If a program does, its loop may be left unsolved.
const PRIME: u64 = 14_183_926_107_254_431_013;

pub struct MinimalPolynomial {
    /// `v, M v, …`, which are independent.
    pub basis: Vec<Vec<IBig>>,
    /// They are integers, since the polynomial divides the characteristic one (Gauss's lemma).
    pub weights: Vec<IBig>,
}

impl MinimalPolynomial {
    /// It gives up with `None` unless it `goes_on`.
    pub fn of(
        matrix: &[Vec<IBig>],
        vector: Vec<IBig>,
        runtime: &mut Runtime<'_>,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Self>, Cause> {
        let size = vector.len();
        // No root is larger than the sum of a row, and a weight is a sum of products of roots.
        let entry_bits = matrix.iter().map(|row| most_bits(row)).max().unwrap_or(0);
        let weight_bits = size as u64 * (entry_bits + size as u64 + 1);
        let (mut powers, mut modulus) = (vec![vector], UBig::from(PRIME));
        loop {
            let ring = ConstDivisor::new(modulus.clone());
            let mut elimination = Elimination { ring: &ring, rows: Vec::new() };
            let weights = loop {
                if !goes_on() {
                    return Ok(None);
                }
                let degree = elimination.rows.len();
                if powers.len() == degree {
                    powers.push(product(matrix, &powers[degree - 1], runtime)?);
                }
                if let Some(weights) = elimination.add(&powers[degree]) {
                    break weights;
                }
            };
            if combination(&weights, &powers, size, runtime)? == powers[weights.len()] {
                powers.truncate(weights.len());
                return Ok(Some(Self { basis: powers, weights }));
            }
            if modulus.bit_len() as u64 > weight_bits + 1 {
                return Ok(None);
            }
            modulus = modulus.sqr();
        }
    }
}

/// Gaussian elimination. Vectors that are independent modulo a prime are independent.
struct Elimination<'a> {
    ring: &'a ConstDivisor,
    /// Each has the place of its pivot, which is 1. It is a vector, and then the weights that made that.
    rows: Vec<(usize, Vec<Reduced<'a>>)>,
}

impl Elimination<'_> {
    /// If `vector` seems to be a combination of those before, returns the smallest weights that fit.
    fn add(&mut self, vector: &[IBig]) -> Option<Vec<IBig>> {
        let (size, degree) = (vector.len(), self.rows.len());
        let unit = (0..=size).map(|index| IBig::from(index == degree));
        let mut row: Vec<_> =
            vector.iter().cloned().chain(unit).map(|entry| self.ring.reduce(entry)).collect();
        for (pivot, earlier) in &self.rows {
            let factor = row[*pivot].clone();
            row.iter_mut().zip(earlier).for_each(|(own, other)| *own -= other * &factor);
        }
        let Some((pivot, inverse)) = (0..size).find_map(|index| Some((index, row[index].inv()?)))
        else {
            let nearest_zero = |weight: &Reduced<'_>| {
                let [below, above] = [weight.residue(), (-weight).residue()];
                if below < above { -IBig::from(below) } else { above.into() }
            };
            return Some(row[size..size + degree].iter().map(nearest_zero).collect());
        };
        self.rows.push((pivot, row.into_iter().map(|entry| entry * &inverse).collect()));
        None
    }
}

fn product(
    matrix: &[Vec<IBig>],
    vector: &[IBig],
    runtime: &mut Runtime<'_>,
) -> Result<Vec<IBig>, Cause> {
    let times_vector = |row: &Vec<IBig>| {
        row.iter().zip(vector).map(|(entry, component)| runtime.multiply(entry, component)).sum()
    };
    matrix.iter().map(times_vector).collect()
}

/// The sum of `vectors`, each of `size` components, times their `weights`.
pub fn combination(
    weights: &[IBig],
    vectors: &[Vec<IBig>],
    size: usize,
    runtime: &mut Runtime<'_>,
) -> Result<Vec<IBig>, Cause> {
    let mut sums = vec![IBig::ZERO; size];
    for (weight, vector) in weights.iter().zip(vectors) {
        for (sum, component) in sums.iter_mut().zip(vector) {
            *sum += runtime.multiply(weight, component)?;
        }
    }
    Ok(sums)
}

pub fn most_bits(values: &[IBig]) -> u64 {
    values.iter().map(bit_length).max().unwrap_or(0)
}
