//! The tokens of a dialect in which `!` starts a comment and `\` negates.

use rustc_hash::FxHashSet;

use super::lexer::{Lexeme, keyword};
use super::scanner::{Scanned, Scanner};
use crate::language::dialects::Dialect;
use crate::language::token::Token;

pub fn scan(text: &str, dialect: Dialect) -> Scanned<'_> {
    let (mut scanner, mut declared) = (Scanner::new(text), FxHashSet::default());
    while scanner.skip_blanks() {
        let Some(mut lexeme) = next(&mut scanner) else { continue };
        if let Token::Name(word) = lexeme.token {
            let previous = scanner.previous();
            if matches!(previous, Some(Token::Var | Token::Const | Token::Proc | Token::Fun)) {
                declared.insert(word);
            }
            let standard = || standard_name(word, previous).filter(|_| !declared.contains(word));
            lexeme.token = keyword(dialect, word).or_else(standard).unwrap_or(lexeme.token);
        }
        put_back_separator(&mut scanner, lexeme.token);
        scanner.push(lexeme);
    }
    scanner.scanned
}

/// A `;` may be left out after `end`.
fn put_back_separator(scanner: &mut Scanner<'_>, next: Token<'_>) {
    use Token::*;
    let starts_more = matches!(
        next,
        Name(_) | If | While | Let | Begin | Print | Read | Skip | Var | Const | Proc | Fun
    );
    if let Some(&Lexeme { token: End, span }) =
        scanner.scanned.lexemes.last().filter(|_| starts_more)
    {
        scanner.push(Lexeme { token: Semicolon, span: span.after() });
    }
}

fn next<'s>(scanner: &mut Scanner<'s>) -> Option<Lexeme<'s>> {
    // Where an operator is due, `//` is the book's remainder and `!=` is no comment either.
    let is_infix = !scanner.starts_line && scanner.previous().is_some_and(Token::ends_operand);
    let infix = [("//", Token::Percent), ("!=", Token::NotEqual)];
    if let Some(operator) = is_infix.then(|| scanner.symbol(&infix)).flatten() {
        return Some(operator);
    }
    if scanner.rest().starts_with('!') {
        scanner.skip(scanner.line().len());
        return None;
    }
    let symbols = [
        ("\\=", Token::NotEqual),
        ("\\/", Token::Or),
        ("\\", Token::Not),
        ("[", Token::OpenBracket),
        ("]", Token::CloseBracket),
    ];
    scanner.symbol(&symbols).or_else(|| scanner.token())
}

/// A name of the standard environment, which a program may declare for its own use.
fn standard_name(word: &str, previous: Option<Token<'_>>) -> Option<Token<'static>> {
    use Token::*;
    let starts_command =
        matches!(previous, None | Some(Semicolon | Begin | End | In | Then | Else | Do | Tilde));
    let starts_type = matches!(previous, Some(Colon | Of));
    Some(match word {
        "Integer" if starts_type => Int,
        "Boolean" if starts_type => Bool,
        "array" if starts_type => Array,
        "of" if previous.is_some_and(Token::ends_operand) => Of,
        "putint" | "print" if starts_command => Print,
        "getint" if starts_command => Read,
        "skip" if starts_command => Skip,
        _ => return None,
    })
}
