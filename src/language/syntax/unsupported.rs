//! Names the constructs that some courses have and no dialect does, when a parser stops at one.

use crate::base::source::{Source, Span};

const OTHER_CHOICES: &str = "ways to write a nondeterministic choice, other than `c [] c`, are";

/// What the parser has stopped at, and the place to show. `recent` is the last few tokens of the
/// command so far, and `stop` the one that does not fit.
pub fn construct_at(recent: &[Span], stop: Span, source: &Source) -> Option<(&'static str, Span)> {
    let (previous, rest) = (recent.last().copied(), &source.text()[stop.start as usize..]);
    // `switch (x) {` is read as a call, up to its brace.
    let is_before_body =
        previous.is_some_and(|last| source.slice(last) == ")") && rest.starts_with('{');
    let first = recent.first().copied().filter(|_| recent.len() == 1 || is_before_body);
    let by_word = [first, Some(stop)]
        .into_iter()
        .flatten()
        .find_map(|span| Some((named_by(source.slice(span))?, span)))
        .or_else(|| {
            let operator =
                previous.filter(|word| matches!(source.slice(*word), "hd" | "tl" | "cons"));
            Some(("lists are", operator?))
        });
    let after_name = previous.is_some_and(|name| {
        name.end == stop.start && source.slice(name).starts_with(char::is_alphabetic)
    });
    // In `si (a) || (b)`, what looks like a call is the start of a condition.
    let is_like_call = matches!(recent, [word, bracket, ..]
        if source.slice(*word).starts_with(char::is_alphabetic) && source.slice(*bracket) == "(");
    let is_after_command = !is_like_call
        && recent.iter().any(|span| matches!(source.slice(*span), ")" | "}" | "skip"));
    let joined_by = |signs: &[&str]| {
        matches!(recent, [.., sign, _] if signs.contains(&source.slice(*sign)))
            && recent.iter().any(|span| source.slice(*span) == ":=")
    };
    // Before `=` the word is a variable.
    if by_word.is_some() && !rest.starts_with('=') {
        return by_word;
    }
    Some((
        match source.slice(stop) {
            "." if after_name && rest[1..].starts_with(char::is_alphabetic) => "records are",
            ":=" if joined_by(&["||"]) => "parallel composition is",
            ":=" if joined_by(&["or", "|"]) => OTHER_CHOICES,
            "||" | "∥" | "‖" if is_after_command || !rest.starts_with('|') => {
                "parallel composition is"
            }
            "or" if is_after_command => OTHER_CHOICES,
            "+" if rest.starts_with("++")
                || previous
                    .is_some_and(|plus| source.slice(plus) == "+" && plus.end == stop.start) =>
            {
                "`++` inside an expression is"
            }
            "⟦" | "⦃" => "annotations in brackets other than `{ P }` are",
            _ => return None,
        },
        stop,
    ))
}

fn named_by(word: &str) -> Option<&'static str> {
    Some(match word.get(..word.len().min(12))?.to_ascii_lowercase().as_str() {
        "record" | "struct" => "records are",
        "try" | "catch" | "throw" | "raise" => "exceptions are",
        "either" | "choose" => OTHER_CHOICES,
        "par" => "parallel composition with `par` is",
        "spawn" | "fork" => "threads, as started by `spawn`, are",
        "match" => "`match` is",
        "goto" => "`goto` is",
        "switch" | "case" => "`switch` and `case` are",
        "type" | "typedef" => "definitions of types are",
        "class" => "classes are",
        "char" => "characters are",
        _ => return None,
    })
}
