//! `--strict`: what each dialect's own notes leave out of the shared grammar.

use super::lexer::Lexer;
use super::parse::Parsed;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::token::Token;

/// The construct that `token` stands for, and the dialects whose notes lack it.
fn construct(token: Token<'_>, is_prefix: bool) -> Option<(&'static str, &'static [Dialect])> {
    use Dialect::*;
    // Watt's grammar of expressions ends in an ellipsis, so it lacks no operator.
    Some(match token {
        Token::Print => ("the command", Dialect::ALL),
        Token::Skip => ("the command", &[Strathclyde, K]),
        Token::Minus if is_prefix => ("unary minus", &[Strathclyde, Winskel, Arith, K]),
        Token::Minus => ("subtraction", &[Arith, K]),
        Token::Times => ("multiplication", &[Strathclyde, K]),
        Token::Slash => ("division", &[Strathclyde, Winskel, Arith, Washington]),
        Token::Percent => ("remainder", &[Strathclyde, Winskel, Arith, Washington, K]),
        Token::Equal | Token::Less => ("the comparison", &[K]),
        Token::NotEqual | Token::Greater | Token::GreaterOrEqual => {
            ("the comparison", &[Winskel, K])
        }
        Token::Or => ("disjunction", &[K]),
        Token::True | Token::False => ("the literal", &[Strathclyde]),
        Token::OpenBrace | Token::Begin => ("grouping with", &[Winskel, Watt]),
        Token::End | Token::Fi | Token::Od => ("closing a body with", &[Winskel]),
        _ => return None,
    })
}

impl Parsed {
    /// An error for each use of something outside the grammar of the dialect's notes.
    pub fn extensions(&self, source: &Source, dialect: Dialect) -> impl Iterator<Item = Error> {
        let mut tokens = Lexer::new(source.text(), dialect).valid().peekable();
        let mut previous = Token::Semicolon;
        let mut found: Vec<(Span, &str)> = Vec::new();
        while let Some(lexeme) = tokens.next() {
            let is_prefix = !std::mem::replace(&mut previous, lexeme.token).ends_operand();
            let before_numeral =
                tokens.peek().is_some_and(|next| matches!(next.token, Token::Number(_)));
            let is_sign = lexeme.token == Token::Minus && is_prefix && before_numeral;
            if let Some((what, lacking)) = construct(lexeme.token, is_prefix)
                && lacking.contains(&dialect)
                && !is_sign
            {
                found.push((lexeme.span, what));
            }
        }
        found.extend(self.one_armed_if.map(|span| (span, "leaving `else` out of an")));
        found.into_iter().map(move |(span, what)| {
            let message =
                format!("{what} `{}` is not in the {dialect} grammar", source.slice(span));
            Error::new(ErrorKind::Syntax, message)
                .at(span, source)
                .with_help("it is an extension, which `--strict` turns off")
        })
    }
}
