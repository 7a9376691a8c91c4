//! Big integers as a sign and a vector of words, which GMP can work on in place.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign};

/// A big integer, in the form of whichever library last wrote it.
pub enum Big {
    Dashu(IBig),
    Limbs(Limbs),
}

impl Default for Big {
    fn default() -> Self {
        Self::Dashu(IBig::ZERO)
    }
}

impl Big {
    #[inline]
    pub fn view(&self) -> View<'_> {
        match self {
            Self::Dashu(value) => value.into(),
            Self::Limbs(limbs) => limbs.view(),
        }
    }
}

#[derive(Default)]
pub struct Limbs {
    pub is_negative: bool,
    /// Least significant first.
    pub words: Vec<u64>,
}

impl Limbs {
    #[inline]
    pub fn view(&self) -> View<'_> {
        View { is_negative: self.is_negative, words: &self.words }
    }

    /// Makes it this long, with 0 in any new words.
    #[inline]
    pub fn resized(&mut self, words: usize) -> &mut [u64] {
        self.words.resize(words, 0);
        &mut self.words
    }

    /// Drops any zeros at the top.
    #[inline]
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
    #[inline]
    pub fn as_word(self) -> Option<i64> {
        match *self.words {
            [] => Some(0),
            [size] if self.is_negative => 0_i64.checked_sub_unsigned(size),
            [size] => size.try_into().ok(),
            _ => None,
        }
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.words
            .last()
            .map_or(0, |top| 64 * self.words.len() as u64 - u64::from(top.leading_zeros()))
    }

    pub fn top_words(self, count: usize) -> Self {
        Self { words: &self.words[self.words.len().saturating_sub(count)..], ..self }
    }

    #[inline]
    pub fn negated_if(self, negates: bool) -> Self {
        Self { is_negative: self.is_negative != negates, ..self }
    }

    #[inline]
    pub fn compare_sizes(self, other: Self) -> Ordering {
        self.words
            .len()
            .cmp(&other.words.len())
            .then_with(|| self.words.iter().rev().cmp(other.words.iter().rev()))
    }

    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        match (self.is_negative, other.is_negative) {
            (false, false) => self.compare_sizes(other),
            (true, true) => other.compare_sizes(self),
            (is_negative, other_is) => other_is.cmp(&is_negative),
        }
    }
}

impl<'a> From<&'a IBig> for View<'a> {
    #[inline]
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
