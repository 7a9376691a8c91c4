//! When two spellings are one name. Text pasted from a PDF seldom has the letters that were typed.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_compatible;

/// The plain spelling of `name`: `𝑥′` is `x'`, `ﬁve` is `five`, and accents are composed.
///
/// Unicode's NFKC would go too far. It also merges `x₁` with `x1` and `ℕ` with `N`, which a reader
/// tells apart.
pub fn canonical(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return Cow::Borrowed(name);
    }
    let mut plain = String::with_capacity(name.len());
    for character in name.chars().filter(|character| *character != ' ') {
        // TeX puts an accent on a dotless i.
        if matches!(character, '\u{300}'..='\u{314}') && plain.ends_with('ı') {
            plain.pop();
            plain.push('i');
        }
        match look_alike(character) {
            Some(letter) => plain.push(letter),
            None if is_styled(character) => decompose_compatible(character, |c| plain.push(c)),
            None => plain.push(character),
        }
    }
    Cow::Owned(plain.nfc().collect())
}

/// Whether `character` is an ordinary letter or digit in another typeface, or a ligature of them.
fn is_styled(character: char) -> bool {
    matches!(
        character,
        '𝐀'..='𝒛' | '𝖠'..='𝟗' | '𝟢'..='𝟿' | 'ℎ' | 'µ' | 'ﬀ'..='ﬆ' | 'Ĳ' | 'ĳ' | 'Ａ'..='Ｚ' | 'ａ'..='ｚ'
    )
}

/// The character that this one is drawn as, where Unicode's decomposition gives none or another.
fn look_alike(character: char) -> Option<char> {
    /// Each of the five mathematical Greek alphabets has this many characters, and ends in `VARIANTS`.
    const GREEK_ALPHABET: usize = 58;
    const VARIANTS: [char; 6] = ['ϵ', 'ϑ', 'ϰ', 'ϕ', 'ϱ', 'ϖ'];
    match character {
        '′' | '’' => Some('\''),
        '∆' => Some('Δ'),
        '𝚨'..='𝟉' => {
            let place = (character as usize - '𝚨' as usize) % GREEK_ALPHABET;
            Some(VARIANTS[place.checked_sub(GREEK_ALPHABET - VARIANTS.len())?])
        }
        _ => None,
    }
}

pub fn is_superscript(character: char) -> bool {
    "⁰¹²³⁴⁵⁶⁷⁸⁹ⁿⁱ".contains(character)
}

/// What to say of a name or character that was probably meant as a power, such as `x²`.
pub fn power_hint(text: &str) -> Option<&'static str> {
    text.ends_with(is_superscript).then_some("a raised digit is no power: write `x * x`")
}
