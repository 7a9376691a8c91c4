//! Names the constructs that some courses have and no dialect does, when a parser stops at one.

use crate::base::source::{Source, Span};

/// What the parser has stopped at, and the place to show. `recent` is the last few tokens of the
/// command so far, and `stop` the one that does not fit.
pub fn construct_at(
    recent: &[Span],
    stop: Span,
    is_in_braces: bool,
    source: &Source,
) -> Option<(&'static str, Span)> {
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
    let follows_sign = previous.is_some_and(|sign| source.slice(sign).ends_with(['=', '(', ',']));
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
            "[" if rest.starts_with("[]") && !after_name && !follows_sign => {
                "nondeterministic choice is"
            }
            "□" | "⊓" | "⫿" => "nondeterministic choice is",
            "." if after_name && rest[1..].starts_with(char::is_alphabetic) => "records are",
            ":=" if joined_by(&["||"]) => "parallel composition is",
            ":=" if joined_by(&["or", "|"]) => "nondeterministic choice is",
            "||" | "∥" | "‖" if is_after_command || !rest.starts_with('|') => {
                "parallel composition is"
            }
            "or" if is_after_command => "nondeterministic choice is",
            "+" if rest.starts_with("++")
                || previous
                    .is_some_and(|plus| source.slice(plus) == "+" && plus.end == stop.start) =>
            {
                "`++` inside an expression is"
            }
            "⟦" | "⦃" | "@" => "Hoare annotations are",
            "=" | "==" | "<" | "<=" | ">" | ">=" | "!=" | "<>" | "true" | "True"
                if is_in_braces && is_assertion(rest) =>
            {
                "Hoare annotations are"
            }
            _ => return None,
        },
        stop,
    ))
}

/// Whether a `}` comes before any `;`, and no `=` that could be a slip for `:=` is all there is.
fn is_assertion(rest: &str) -> bool {
    let inside = rest.split_inclusive(['}', ';', '\n']).next().unwrap_or_default();
    let after = rest[inside.len()..].trim_start();
    let is_lone_slip = inside.starts_with('=')
        && (after.is_empty() || after.starts_with(';') || after.starts_with("else"));
    inside.ends_with('}') && !is_lone_slip
}

fn named_by(word: &str) -> Option<&'static str> {
    Some(match word.get(..word.len().min(12))?.to_ascii_lowercase().as_str() {
        "record" | "struct" => "records are",
        "try" | "catch" | "throw" | "raise" => "exceptions are",
        "havoc" => "`havoc` is",
        "either" | "choose" => "nondeterministic choice is",
        "par" => "parallel composition with `par` is",
        "spawn" | "fork" => "threads, as started by `spawn`, are",
        "match" => "`match` is",
        "invariant" | "inv" | "requires" | "ensures" | "assume" | "pre" | "post" | "decreases"
        | "forall" | "exists" => "Hoare annotations are",
        "goto" => "`goto` is",
        "switch" | "case" => "`switch` and `case` are",
        "type" | "typedef" => "definitions of types are",
        "class" => "classes are",
        "char" => "characters are",
        _ => return None,
    })
}
