//! `--strict`: what each dialect's own notes leave out of the shared grammar.

use super::builder::Parsed;
use super::lexemes;
use super::respell::Respelled;
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::source::Span;
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Extension, Lexing};
use crate::language::switches::Switches;
use crate::language::token::Token;

/// What to call `token`, if it is an extension of `dialect`.
fn as_extension(token: Token<'_>, is_prefix: bool, dialect: Dialect) -> Option<&'static str> {
    let is_listed = dialect.spec().syntax.extensions.iter().any(|extension| match extension {
        Extension::Token(listed) => token == *listed,
        Extension::Negation => token == Token::Minus && is_prefix,
        Extension::Subtraction => token == Token::Minus && !is_prefix,
    });
    (is_listed || token == Token::Print).then_some(match token {
        Token::Print | Token::Skip => "the command",
        Token::Minus if is_prefix => "unary minus",
        Token::Minus => "subtraction",
        Token::Times => "multiplication",
        Token::Slash => "division",
        Token::Percent => "remainder",
        Token::Equal | Token::NotEqual | Token::Less | Token::Greater | Token::GreaterOrEqual => {
            "the comparison"
        }
        Token::Or => "disjunction",
        Token::True | Token::False => "the literal",
        Token::OpenBrace | Token::Begin => "grouping with",
        Token::End | Token::Fi | Token::Od => "closing a body with",
        _ => "the token",
    })
}

impl Parsed {
    /// An error for each use of something outside the grammar of the dialect's notes.
    pub fn extensions(
        &self,
        text: &Respelled<'_>,
        dialect: Dialect,
    ) -> impl Iterator<Item = Error> {
        // The other dialects follow no one grammar.
        let follows_notes = dialect.spec().syntax.lexing == Lexing::Plain;
        let (source, lexed) =
            (text.source, follows_notes.then(|| lexemes::lex(text, dialect, Switches::default())));
        let mut tokens = lexed.into_iter().flatten().map_while(Result::ok).peekable();
        let mut previous = Token::Semicolon;
        let mut found: Vec<(Span, &str)> = Vec::new();
        while let Some(lexeme) = tokens.next() {
            let is_prefix = !std::mem::replace(&mut previous, lexeme.token).ends_operand();
            let before_numeral =
                tokens.peek().is_some_and(|next| matches!(next.token, Token::Number(_)));
            let is_sign = lexeme.token == Token::Minus && is_prefix && before_numeral;
            if let Some(what) = as_extension(lexeme.token, is_prefix, dialect)
                && !is_sign
            {
                found.push((lexeme.span, what));
            }
        }
        found.extend(
            self.observed
                .one_armed_if
                .filter(|_| follows_notes)
                .map(|span| (span, "leaving `else` out of an")),
        );
        found.into_iter().map(move |(span, what)| {
            let message =
                format!("{what} `{}` is not in the {dialect} grammar", source.slice(span));
            Error::new(ErrorKind::Syntax, message)
                .at(span, source)
                .with_remedy(Remedy::AllowExtensions)
        })
    }
}
