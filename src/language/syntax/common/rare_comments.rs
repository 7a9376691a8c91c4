//! Comments that could be something else, and so count only in a file that is no program without them.

use crate::base::source::{Source, Span};
use crate::language::syntax::ast::Tree;
use crate::language::syntax::respell::Extent;

/// The extent of such a comment, if one starts at `offset`.
pub fn find(text: &str, offset: usize) -> Option<Extent> {
    let (before, rest) = text.split_at(offset);
    let line = || Extent::Length(rest.split('\n').next().unwrap_or_default().len());
    let is_after = |signs: &[char]| {
        before
            .trim_end_matches([' ', '\t'])
            .chars()
            .next_back()
            .is_none_or(|last| signs.contains(&last))
    };
    match rest.as_bytes() {
        [b'%', ..] => {
            let word = before.trim_end_matches([' ', '\t']).rsplit(char::is_whitespace).next();
            (is_after(&['\n', ';', '{', '}'])
                || matches!(word, Some("do" | "then" | "else" | "skip")))
            .then(line)
        }
        [b'-', b'-', ..] => {
            let is_apart =
                before.ends_with(char::is_whitespace) && rest[2..].starts_with([' ', '\t', '-']);
            ((is_after(&['\n', ';']) || is_apart) && !is_decrement(&rest[2..])).then(line)
        }
        [b'{', b'-', ..] => Some(nested(rest, "{-", "-}")),
        [b'/', b'*', ..] => Some(nested(rest, "/*", "*/")),
        _ => None,
    }
}

/// Whether the `--` before `rest` is that of `k -- ;` or of `--k;`.
fn is_decrement(rest: &str) -> bool {
    let after_name = rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    after_name.trim_start_matches([' ', '\t']).starts_with([';', ')', '}'])
}

fn nested(text: &str, opener: &str, closer: &str) -> Extent {
    let (mut depth, mut offset) = (0_usize, 0);
    loop {
        let Some(sign) = text.as_bytes().get(offset..offset + 2) else { return Extent::Unclosed };
        depth =
            depth + usize::from(sign == opener.as_bytes()) - usize::from(sign == closer.as_bytes());
        offset += if sign == opener.as_bytes() || sign == closer.as_bytes() { 2 } else { 1 };
        if depth == 0 {
            return Extent::Length(offset);
        }
    }
}

/// Each `%` that is read as an operator, in a file that also has `%` comments after its code.
pub fn doubtful_remainders(tree: &Tree, source: &Source) -> Vec<Span> {
    let follows_code = |comment: &Span| {
        let before = source.text()[..comment.start as usize].trim_end_matches([' ', '\t']);
        source.slice(*comment).starts_with('%') && !before.is_empty() && !before.ends_with('\n')
    };
    let tokens = if tree.comments.iter().any(follows_code) { &tree.tokens[..] } else { &[] };
    tokens.iter().copied().filter(|token| source.slice(*token) == "%").collect()
}
