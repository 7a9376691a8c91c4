//! Big integers as a sign and a vector of words, which GMP can work on in place.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign};

/// It is always boxed, since a pointer moves between cells several times faster than its fields would.
#[derive(Default)]
pub struct Limbs {
    pub is_negative: bool,
    /// Least significant first.
    pub words: Vec<u64>,
}

impl Limbs {
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View { is_negative: self.is_negative, words: &self.words }
    }

    /// Makes it this long, with 0 in any new words.
    #[inline(always)]
    pub fn resized(&mut self, words: usize) -> &mut [u64] {
        self.words.resize(words, 0);
        &mut self.words
    }

    #[inline(always)]
    pub fn set_small(&mut self, value: i128) {
        self.resized(2)
            .copy_from_slice(&[value.unsigned_abs() as u64, (value.unsigned_abs() >> 64) as u64]);
        self.is_negative = value < 0;
    }

    /// Drops any zeros at the top.
    #[inline(always)]
    pub fn trim(&mut self) {
        while self.words.last() == Some(&0) {
            self.words.pop();
        }
    }
}

/// Any integer, borrowed. Its top word is not 0, except that 0 itself may be one word or none.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub is_negative: bool,
    pub words: &'a [u64],
}

impl View<'_> {
    #[inline(always)]
    pub fn as_word(self) -> Option<i64> {
        match *self.words {
            [] => Some(0),
            [size] if self.is_negative => 0_i64.checked_sub_unsigned(size),
            [size] => size.try_into().ok(),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_double(self) -> Option<i128> {
        let size = (self.words.len() <= 2)
            .then(|| self.words.iter().rfold(0, |high, word| high << 64 | u128::from(*word)))?;
        if self.is_negative { 0_i128.checked_sub_unsigned(size) } else { size.try_into().ok() }
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.words
            .last()
            .map_or(0, |top| 64 * self.words.len() as u64 - u64::from(top.leading_zeros()))
    }

    pub fn top_words(self, count: usize) -> Self {
        Self { words: &self.words[self.words.len().saturating_sub(count)..], ..self }
    }

    #[inline(always)]
    pub fn negated_if(self, negates: bool) -> Self {
        Self { is_negative: self.is_negative != negates, ..self }
    }

    #[inline(always)]
    pub fn compare_sizes(self, other: Self) -> Ordering {
        self.words
            .len()
            .cmp(&other.words.len())
            .then_with(|| self.words.iter().rev().cmp(other.words.iter().rev()))
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        match (self.is_negative, other.is_negative) {
            (false, false) => self.compare_sizes(other),
            (true, true) => other.compare_sizes(self),
            (is_negative, other_is) => other_is.cmp(&is_negative),
        }
    }
}

impl<'a> From<&'a IBig> for View<'a> {
    #[inline(always)]
    fn from(value: &'a IBig) -> Self {
        let (sign, words) = value.as_sign_words();
        Self { is_negative: sign == Sign::Negative, words }
    }
}

impl From<View<'_>> for IBig {
    fn from(view: View<'_>) -> Self {
        Self::from_sign_words(
            if view.is_negative { Sign::Negative } else { Sign::Positive },
            view.words,
        )
    }
}
