//! Advice for the ways in which other languages write arrays, when a parser stops at one.

use crate::base::source::{Source, Span};

const DECLARATION: &str =
    "write `int a[10]` for the indices 0 to 9, or leave the declaration out to have every index";

/// The message, its help and the place to show. `recent` is the last few tokens of the command so far,
/// and `stop` the one that does not fit.
pub fn habit_at(
    recent: &[Span],
    stop: Span,
    source: &Source,
) -> Option<(&'static str, &'static str, Span)> {
    let (previous, rest) = (recent.last().copied(), &source.text()[stop.start as usize..]);
    let is_array = |word: &Span| source.slice(*word).eq_ignore_ascii_case("array");
    // Before `=` the word is a variable.
    let word = [previous.filter(|_| recent.len() == 1), Some(stop)]
        .into_iter()
        .flatten()
        .find(|word| is_array(word) && !rest.starts_with('='));
    let after_stop = &source.text()[stop.end as usize..];
    let new = previous.filter(|word| source.slice(*word) == "new" && after_stop.starts_with('['));
    if let Some(word) = word.or(new) {
        return Some(("an array is not made like this", DECLARATION, word));
    }
    let brackets = recent.iter().rev().map(|span| source.slice(*span));
    let is_in_index = brackets.into_iter().find(|sign| ["[", "]", "("].contains(sign)) == Some("[");
    let touched = previous.filter(|last| last.end == stop.start).map(|last| source.slice(last));
    let (message, help) = match source.slice(stop) {
        "." if ["length", "size", "len"].iter().any(|word| after_stop.starts_with(word)) => {
            ("an array has no fields", "write `len(a)`")
        }
        "," if is_in_index => ("each index has its own brackets", "write `a[i][j]`"),
        ":" if is_in_index && !rest.starts_with(":=") => {
            ("slices are not supported", "copy the elements in a loop")
        }
        "[" if matches!(touched, Some(")" | "]")) => {
            ("only a variable can be indexed", "give the array a name first, as in `b := f(x)`")
        }
        "[" if !rest.starts_with("[]")
            && touched.is_some_and(|name| name.starts_with(char::is_alphabetic)) =>
        {
            (
                "an index cannot stand here",
                "only the dialects common, triangle and typed have arrays",
            )
        }
        _ => return None,
    };
    Some((message, help, stop))
}
