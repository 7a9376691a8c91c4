//! Integers to and from decimal. GMP does that for long ones, several times faster than dashu.

use std::fmt;

use dashu_int::IBig;

/// In digits. Below this, loading GMP would take longer than it saves.
const LONG: usize = 4000;

pub struct Decimal<'a>(pub &'a IBig);

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        #[cfg(not(target_family = "wasm"))]
        if let (_, words) = self.0.as_sign_words()
            && (LONG / 19..super::gmp::MAX_WORDS).contains(&words.len())
            && let Some(gmp) = super::gmp::load()
        {
            return f.pad_integral(*self.0 >= IBig::ZERO, "", &gmp.to_decimal(words));
        }
        self.0.fmt(f)
    }
}

/// `None` unless `digits` is one or more decimal digits.
pub fn parse(digits: &str) -> Option<IBig> {
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    #[cfg(not(target_family = "wasm"))]
    if digits.len() >= LONG
        && let Some(gmp) = super::gmp::load()
    {
        return Some(dashu_int::UBig::from_words(&gmp.parse_decimal(digits)).into());
    }
    digits.parse().ok()
}
