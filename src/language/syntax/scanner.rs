//! The shared lexer, with a way to look at the text first, for symbols that it does not know.

use logos::Logos;

use super::lexer::Lexeme;
use crate::base::source::Span;
use crate::language::token::{LexError, Token};

/// The whole of a text as tokens, up to its first lexical error.
#[derive(Clone, Default)]
pub struct Scanned<'s> {
    pub lexemes: Vec<Lexeme<'s>>,
    pub error: Option<(LexError, Span)>,
}

pub(super) struct Scanner<'s> {
    text: &'s str,
    offset: usize,
    /// Whether nothing but blanks and comments has come since the last line break.
    pub starts_line: bool,
    pub scanned: Scanned<'s>,
}

impl<'s> Scanner<'s> {
    pub fn new(text: &'s str) -> Self {
        Self { text, offset: 0, starts_line: true, scanned: Scanned::default() }
    }

    pub fn rest(&self) -> &'s str {
        &self.text[self.offset..]
    }

    pub fn previous(&self) -> Option<Token<'s>> {
        self.scanned.lexemes.last().map(|lexeme| lexeme.token)
    }

    /// Returns whether there is more to read.
    pub fn skip_blanks(&mut self) -> bool {
        let rest = self.rest().trim_start_matches(|c: char| c.is_whitespace() || c == '\x1A');
        self.skip(self.rest().len() - rest.len());
        !rest.is_empty() && self.scanned.error.is_none()
    }

    pub fn line(&self) -> &'s str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    pub fn skip(&mut self, length: usize) -> Span {
        self.starts_line |= self.rest()[..length].contains('\n');
        self.offset += length;
        Span::new(self.offset - length, self.offset)
    }

    /// The first of `symbols` that comes next.
    pub fn symbol(&mut self, symbols: &[(&str, Token<'s>)]) -> Option<Lexeme<'s>> {
        let &(text, token) = symbols.iter().find(|(text, _)| self.rest().starts_with(text))?;
        Some(Lexeme { token, span: self.skip(text.len()) })
    }

    /// What the shared lexer finds next, unless that is a comment or an error.
    pub fn token(&mut self) -> Option<Lexeme<'s>> {
        let mut lexer = Token::lexer(self.rest());
        let token = lexer.next()?;
        let span = self.skip(self.rest().ceil_char_boundary(lexer.span().end));
        self.scanned.error = token.err().map(|error| (error, span));
        token
            .ok()
            .filter(|token| !matches!(token, Token::Comment(_)))
            .map(|token| Lexeme { token, span })
    }

    pub fn push(&mut self, lexeme: Lexeme<'s>) {
        self.starts_line &= lexeme.span.is_empty();
        self.scanned.lexemes.push(lexeme);
    }
}
