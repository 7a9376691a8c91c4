//! Whether the line after a `return` is its value, or the next command.
//!
//! ```text
//! if (k == 0) return        if (k == 0) return        { return
//! down(k - 1)                   up(k + 1)               up(k + 1) }
//!
//! the next command          its value                 its value: nothing else could reach it
//! ```

use super::scanner::Scanner;
use super::words::{self, Habits, Role};
use crate::language::token::{self, Token};

/// The last token that `scanner` has kept is a `return`. It has just read `next`, which starts a line.
pub(super) fn is_next_command(next: Token<'_>, scanner: &Scanner<'_>, habits: &Habits<'_>) -> bool {
    let Token::Name(word) = next else { return next == Token::OpenBrace };
    let (rest, lexemes) = (scanner.rest(), &scanner.scanned.lexemes);
    let could_be_value = match words::keyword(word) {
        _ if habits.assigns(rest) => rest.trim_start().starts_with('='),
        _ if habits.routines.contains(word) && is_call_alone(rest) => true,
        _ if habits.routines.contains(word) || habits.assigned.contains(word) => return false,
        Some((Token::If | Token::Read, _)) => true,
        Some((_, Role::StartsCommand)) => false,
        _ => return false,
    };
    let [.., before, keyword] = &lexemes[..] else { return !could_be_value };
    let is_arm = matches!(before.token, Token::Then | Token::Else | Token::Do);
    let is_deeper = || scanner.margin_at(scanner.offset()) > scanner.margin_at(keyword.span.start);
    !could_be_value || (is_arm && !is_deeper())
}

/// Whether `rest` starts with a list of arguments that no operator follows.
fn is_call_alone(rest: &str) -> bool {
    use Token::*;
    let (mut tokens, mut depth) = (token::tokens(rest).map(|(token, _)| token), 0);
    for token in tokens.by_ref() {
        match token {
            OpenParen => depth += 1,
            CloseParen if depth > 1 => depth -= 1,
            CloseParen if depth == 1 => break,
            _ if depth == 0 => return false,
            Name("return" | "RETURN") => return false,
            _ => {}
        }
    }
    match tokens.next() {
        Some(Name(word)) => {
            words::keyword(word).is_none_or(|(_, role)| role != Role::FollowsOperand)
        }
        next => {
            matches!(next, None | Some(Semicolon | OpenBrace | CloseBrace | OpenParen | CloseParen))
        }
    }
}
