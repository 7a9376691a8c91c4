//! A token, and the way to the next. It is cheap to copy, which is how the parser looks ahead.

use logos::Logos;

use crate::language::dialects::Dialect;
use crate::language::syntax::lexer;
use crate::language::token::{LexError, Token};

/// The spellings that the shared lexer lacks.
const SYMBOLS: [(&str, Token<'_>); 10] = [
    ("::=", Token::Assign),
    (";;", Token::Semicolon),
    ("\\=", Token::NotEqual),
    ("/=", Token::NotEqual),
    ("#", Token::NotEqual),
    ("**", Token::Power),
    ("^", Token::Power),
    ("[", Token::OpenBracket),
    ("]", Token::CloseBracket),
    (".", Token::Dot),
];

/// Every word is a name here. Only the parser knows whether a keyword could stand in its place.
#[derive(Clone, Copy)]
pub struct Cursor<'s> {
    text: &'s str,
    /// If `!x` is a name, the dialect that says which words are none.
    derefs: Option<Dialect>,
    pub token: Token<'s>,
    pub start: usize,
    pub end: usize,
    /// Whether nothing but blanks and comments has come since the last line break.
    pub starts_line: bool,
}

impl<'s> Cursor<'s> {
    /// Before the first token.
    pub fn new(text: &'s str, derefs: Option<Dialect>) -> Self {
        Self { text, derefs, token: Token::Semicolon, start: 0, end: 0, starts_line: true }
    }

    pub fn slice(self) -> &'s str {
        &self.text[self.start..self.end]
    }

    /// The text from the start of the token.
    pub fn rest(self) -> &'s str {
        &self.text[self.start..]
    }

    /// The text after the token.
    pub fn after(self) -> &'s str {
        &self.text[self.end..]
    }

    /// How many blanks start the token's line.
    pub fn margin(self) -> usize {
        let line = self.text[..self.start].rsplit('\n').next().unwrap_or_default();
        line.chars().take_while(|character| character.is_whitespace()).count()
    }

    pub fn word(self) -> Option<&'s str> {
        match self.token {
            Token::Name(word) => Some(word),
            _ => None,
        }
    }

    /// The next token, where a `#` starts a comment.
    pub fn next(self) -> Self {
        self.advance(|_| false)
    }

    /// The next token. `compares` is asked about a `#` on this token's line, and is given the text from it.
    pub fn advance(self, mut compares: impl FnMut(Self) -> bool) -> Self {
        let mut next = Self { starts_line: self.end == 0, ..self };
        loop {
            let rest = next.after().trim_start_matches(|c: char| c.is_whitespace() || c == '\x1A');
            let start = self.text.len() - rest.len();
            next.starts_line |= self.text[next.end..start].contains('\n');
            let (token, length) = self.token_in(rest);
            next = Self { token, start, end: start + length, ..next };
            if rest.starts_with('#') && (next.starts_line || !compares(next)) {
                next.end = start + rest.find('\n').unwrap_or(rest.len());
            } else if !matches!(token, Token::Comment(_)) {
                return next;
            }
            next.starts_line |= next.slice().contains('\n');
        }
    }

    fn token_in(self, rest: &'s str) -> (Token<'s>, usize) {
        if let Some(name) = self.derefs.and_then(|dialect| lexer::dereferenced(rest, dialect)) {
            return (Token::Name(name), 1 + name.len());
        }
        if let Some((text, token)) = SYMBOLS.iter().find(|(text, _)| rest.starts_with(text)) {
            return (*token, text.len());
        }
        let mut lexer = Token::lexer(rest);
        match lexer.next() {
            None => (Token::EndOfText, 0),
            Some(Err(LexError::UnclosedComment)) => {
                (Token::Invalid(LexError::UnclosedComment), rest.len())
            }
            Some(token) => {
                (token.unwrap_or_else(Token::Invalid), rest.ceil_char_boundary(lexer.span().end))
            }
        }
    }
}
