//! A reciprocal for a short modulus that a loop keeps using, and remainders by it (Barrett, 1986).
//!
//! For a few words, a library's division spends most of its time getting ready. This has a copy for
//! each length, with its loops unrolled, and neither divides nor allocates.

use std::ops::RangeInclusive;

use dashu_int::IBig;

use crate::compiler::parameters::{KEPT_MODULI, USES_BEFORE_RECIPROCAL};
use crate::jit::runtime::limbs::{Limbs, View};

pub const WORDS: RangeInclusive<usize> = 2..=8;

/// The moduli that were last used.
#[derive(Default)]
pub struct Moduli {
    kept: [Modulus; KEPT_MODULI],
    next: usize,
    is_on: bool,
}

#[derive(Default)]
struct Modulus {
    words: Vec<u64>,
    uses: u32,
    /// `2^(128 n) / modulus`, for a modulus of `n` words. It has `n + 1`.
    reciprocal: IBig,
}

impl Moduli {
    pub fn new(is_on: bool) -> Self {
        Self { is_on, ..Self::default() }
    }

    pub fn has_reciprocal(&self) -> bool {
        self.kept.iter().any(|known| known.uses == USES_BEFORE_RECIPROCAL)
    }

    /// Puts the remainder in `out`, if the modulus is one with a reciprocal. It is no power of two.
    #[inline]
    pub fn reduce(&mut self, out: &mut Limbs, dividend: View<'_>, modulus: &[u64]) -> bool {
        if !self.is_on
            || !WORDS.contains(&modulus.len())
            || dividend.words.len() > 2 * modulus.len()
        {
            return false;
        }
        let Some(known) = self.kept.iter_mut().find(|known| known.words.iter().eq(modulus)) else {
            self.next = (self.next + 1) % KEPT_MODULI;
            modulus.clone_into(&mut self.kept[self.next].words);
            self.kept[self.next].uses = 0;
            return false;
        };
        if known.uses < USES_BEFORE_RECIPROCAL {
            known.uses += 1;
            if known.uses < USES_BEFORE_RECIPROCAL {
                return false;
            }
            known.reciprocal = (IBig::ONE << (128 * modulus.len()))
                / IBig::from(View { is_negative: false, words: modulus });
        }
        let reduce = match modulus.len() {
            2 => reduce::<2, 3>,
            3 => reduce::<3, 4>,
            4 => reduce::<4, 5>,
            5 => reduce::<5, 6>,
            6 => reduce::<6, 7>,
            7 => reduce::<7, 8>,
            _ => reduce::<8, 9>,
        };
        reduce(
            out.resized(modulus.len()),
            dividend.words,
            modulus,
            known.reciprocal.as_sign_words().1,
        );
        out.is_negative = dividend.is_negative;
        true
    }
}

/// The modulus has `N` words, and `M` is `N + 1`.
fn reduce<const N: usize, const M: usize>(
    out: &mut [u64],
    dividend: &[u64],
    modulus: &[u64],
    reciprocal: &[u64],
) {
    let words_of = |words: &[u64], skip: usize| -> [u64; M] {
        std::array::from_fn(|index| words.get(skip + index).copied().unwrap_or(0))
    };
    let (mut remainder, top) = (words_of(dividend, 0), words_of(dividend, N - 1));
    let (modulus, reciprocal) = (words_of(&modulus[..N], 0), words_of(&reciprocal[..M], 0));

    // The upper half of `top * reciprocal` is the quotient, or a little less. Its lowest columns
    // hardly reach that half, and are left out.
    let mut halves = [[0; M]; 2];
    let product = halves.as_flattened_mut();
    for row in 0..M {
        let mut carry = 0;
        for column in (N - 1).saturating_sub(row)..M {
            (product[row + column], carry) =
                top[row].carrying_mul_add(reciprocal[column], product[row + column], carry);
        }
        product[row + M] = carry;
    }
    // The remainder fits in `M` words, so only that much of `quotient * modulus` is needed.
    let (quotient, mut multiple) = (halves[1], [0; M]);
    for row in 0..M {
        let mut carry = 0;
        for column in 0..M - row {
            (multiple[row + column], carry) =
                quotient[row].carrying_mul_add(modulus[column], multiple[row + column], carry);
        }
    }
    remainder = subtract(remainder, multiple).0;
    while let (less, false) = subtract(remainder, modulus) {
        remainder = less;
    }
    out.copy_from_slice(&remainder[..N]);
}

/// The difference, and whether it has wrapped round.
fn subtract<const M: usize>(mut left: [u64; M], right: [u64; M]) -> ([u64; M], bool) {
    let mut borrow = false;
    for (word, other) in left.iter_mut().zip(right) {
        (*word, borrow) = word.borrowing_sub(other, borrow);
    }
    (left, borrow)
}
