//! Guesses at what was meant by a name that stands for nothing.

use crate::base::name::power_hint;
use crate::base::source::abridged;

/// Comparing with more names than this would make a long list of errors slow.
pub const MAX_CANDIDATES: usize = 500;

/// The name as a message quotes it.
pub fn quoted(name: &str) -> String {
    abridged(name, 40)
}

pub fn guess_at<'a>(wrong: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if let Some(hint) = power_hint(wrong) {
        return Some(hint.to_owned());
    }
    let wrong = quoted(wrong).to_lowercase();
    let distances = candidates
        .map(quoted)
        .map(|text| (strsim::osa_distance(&wrong, &text.to_lowercase()), text));
    let (distance, text) = distances.min()?;
    (distance <= (wrong.chars().count() + 1) / 3).then(|| format!("did you mean `{text}`?"))
}
