//! The three operations that loops most often do to a long integer, in less than half of dashu's
//! time. dashu passes the carry from word to word through a register; unrolled, it stays in the
//! processor's flags. Everything else, and every short integer, is left to dashu.

use dashu_int::{IBig, Sign};

use crate::base::operator::Arithmetic;

/// Below this many words, working in place saves more than a faster loop does.
const LONG: usize = 48;

/// `None` if this is no case for these loops. `scratch` is memory that calls share.
#[inline]
pub fn apply(
    operator: Arithmetic,
    left: &IBig,
    right: &IBig,
    scratch: &mut Vec<u64>,
) -> Option<IBig> {
    let ((left_sign, left), (right_sign, right)) = (left.as_sign_words(), right.as_sign_words());
    let (long, short) = if left.len() >= right.len() { (left, right) } else { (right, left) };
    if long.len() < LONG {
        return None;
    }
    let sign = match (operator, short) {
        (Arithmetic::Add, _) if left_sign == right_sign && 2 * short.len() > long.len() => {
            add(sized(scratch, long.len() + 1), long, short);
            left_sign
        }
        (Arithmetic::Multiply, &[factor]) => {
            multiply(sized(scratch, long.len() + 1), long, factor);
            left_sign * right_sign
        }
        (Arithmetic::Remainder, &[divisor]) if right.len() == 1 && divisor < 1 << 61 => {
            let size = IBig::from(remainder(left, divisor));
            return Some(if left_sign == Sign::Negative { -size } else { size });
        }
        _ => return None,
    };
    Some(IBig::from_sign_words(sign, scratch))
}

fn sized(scratch: &mut Vec<u64>, words: usize) -> &mut [u64] {
    scratch.resize(words, 0);
    scratch
}

fn add(sum: &mut [u64], long: &[u64], short: &[u64]) {
    const UNROLL: usize = 8;
    let mut carry = false;
    let chunks = sum
        .as_chunks_mut::<UNROLL>()
        .0
        .iter_mut()
        .zip(long.as_chunks::<UNROLL>().0)
        .zip(short.as_chunks::<UNROLL>().0);
    for ((sum, long), short) in chunks {
        for index in 0..UNROLL {
            (sum[index], carry) = long[index].carrying_add(short[index], carry);
        }
    }
    let word = |words: &[u64], index| words.get(index).copied().unwrap_or(0);
    for (index, sum) in sum.iter_mut().enumerate().skip(short.len() / UNROLL * UNROLL) {
        (*sum, carry) = word(long, index).carrying_add(word(short, index), carry);
    }
}

fn multiply(product: &mut [u64], long: &[u64], factor: u64) {
    const UNROLL: usize = 4;
    let (chunks, rest) = long.as_chunks::<UNROLL>();
    let mut high = 0;
    for (product, words) in product.as_chunks_mut::<UNROLL>().0.iter_mut().zip(chunks) {
        // All the products come first, because multiplying overwrites the carry flag.
        let (parts, mut carry) = (words.map(|word| word.carrying_mul(factor, 0)), false);
        for index in 0..UNROLL {
            (product[index], carry) = parts[index].0.carrying_add(high, carry);
            high = parts[index].1;
        }
        high += u64::from(carry);
    }
    for (product, word) in product[chunks.len() * UNROLL..].iter_mut().zip(rest.iter().chain(&[0]))
    {
        (*product, high) = word.carrying_mul(factor, high);
    }
}

/// Replaces each power of 2^64 by its remainder, so that only the last step divides. With a
/// divisor below 2^61, the sum of six such products fits in two words.
fn remainder(long: &[u64], divisor: u64) -> u64 {
    let shifted = |high: u64, low: u64| {
        ((u128::from(high) << 64 | u128::from(low)) % u128::from(divisor)) as u64
    };
    let mut powers = [1; 6];
    for index in 1..powers.len() {
        powers[index] = shifted(powers[index - 1], 0);
    }
    let (chunks, top) = long.as_chunks::<4>();
    let start = top.iter().rev().fold(0, |high, word| shifted(high, *word));
    let folded = chunks.iter().rev().fold(u128::from(start), |above, &[a, b, c, d]| {
        let words = [a, b, c, d, above as u64, (above >> 64) as u64];
        words
            .into_iter()
            .zip(powers)
            .map(|(word, power)| u128::from(word) * u128::from(power))
            .sum()
    });
    (folded % u128::from(divisor)) as u64
}
