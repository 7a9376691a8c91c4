//! The token stream of one dialect: comments dropped, and its keywords told from names.

use std::cell::OnceCell;

use logos::Logos;
use rustc_hash::FxHashSet;

use crate::base::name::canonical;
use crate::base::source::Span;
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Arrays;
use crate::language::token::{LexError, Token, bracket, words};

#[derive(Clone, Copy, Debug)]
pub struct Lexeme<'s> {
    pub token: Token<'s>,
    pub span: Span,
}

/// The keyword that `word` is in `dialect`, if any.
pub fn keyword(dialect: Dialect, word: &str) -> Option<Token<'static>> {
    let word = &*canonical(word);
    Token::for_keyword(word).filter(|_| dialect.spec().syntax.keywords.contains(&word))
}

/// The `x` of `text`, if that starts with `!x`.
pub fn dereferenced(text: &str, dialect: Dialect) -> Option<&str> {
    let rest = text
        .strip_prefix('!')
        .filter(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '_'))?;
    match Token::lexer(rest).next()? {
        Ok(Token::Name(name)) if keyword(dialect, name).is_none() => Some(name),
        _ => None,
    }
}

#[derive(Clone)]
pub struct Lexer<'s> {
    raw: logos::Lexer<'s, Token<'s>>,
    dialect: Dialect,
    previous: Token<'s>,
    /// Whether `!x` is a name.
    pub derefs: bool,
    /// The words that stand before an assignment sign, found only if `is_styled_variable` asks.
    assigned_words: OnceCell<FxHashSet<&'s str>>,
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s str, dialect: Dialect) -> Self {
        Self {
            raw: Token::lexer(text),
            dialect,
            previous: Token::Semicolon,
            derefs: false,
            assigned_words: OnceCell::new(),
        }
    }

    /// The tokens before the first lexical error.
    pub fn valid(self) -> impl Iterator<Item = Lexeme<'s>> {
        self.map_while(Result::ok)
    }

    fn classify(&self, token: Token<'s>) -> Token<'s> {
        match token {
            Token::Name(word) => match keyword(self.dialect, word) {
                Some(keyword)
                    if !self.stands_as_variable(keyword) && !self.is_styled_variable(word) =>
                {
                    keyword
                }
                _ => token,
            },
            Token::Equal
                if self.dialect.spec().spelling.equals_assigns() && self.raw.slice() == "=" =>
            {
                Token::Assign
            }
            _ => token,
        }
    }

    /// A keyword in another typeface, such as `𝑑𝑜`, is a name in a file that assigns to it.
    fn is_styled_variable(&self, word: &str) -> bool {
        let find_assigned = || {
            let assigns = |next| {
                next == Token::Assign
                    || (self.dialect.spec().spelling.equals_assigns() && next == Token::Equal)
            };
            let assigned = words(self.raw.source()).filter(|(_, next)| next.is_some_and(assigns));
            assigned.map(|(word, _)| word).collect()
        };
        !word.is_ascii() && self.assigned_words.get_or_init(find_assigned).contains(word)
    }

    /// Some keywords are names wherever a variable is expected.
    fn stands_as_variable(&self, keyword: Token<'_>) -> bool {
        use Token::*;
        let ahead = || self.raw.clone().find(|token| !matches!(token, Ok(Comment(_))));
        match keyword {
            And | Or => !self.previous.ends_operand(),
            End | Fi | Od if self.dialect.spec().syntax.has_closing_words() => {
                let after_command = self.previous.ends_operand()
                    || self.previous.closes_body()
                    || matches!(self.previous, Skip | CloseBrace | Semicolon | Do | Then | Else);
                !after_command || ahead() == Some(Ok(Assign))
            }
            Array => ahead() != Some(Ok(OpenParen)),
            Integer | Command => {
                self.previous != Semicolon || !matches!(ahead(), Some(Ok(Name(_))))
            }
            _ => false,
        }
    }
}

impl<'s> Iterator for Lexer<'s> {
    type Item = Result<Lexeme<'s>, (LexError, Span)>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = self.raw.find(|token| !matches!(token, Ok(Token::Comment(_))))?;
        let range = self.raw.span();
        if self.derefs
            && let Some(name) = dereferenced(&self.raw.source()[range.start..], self.dialect)
        {
            self.raw.bump(name.len());
            self.previous = Token::Name(name);
            return Some(Ok(Lexeme {
                token: self.previous,
                span: Span::new(range.start, range.end + name.len()),
            }));
        }
        let has_arrays = self.dialect.spec().meaning.arrays != Arrays::None;
        let token =
            token.or_else(|error| bracket(self.raw.slice()).filter(|_| has_arrays).ok_or(error));
        Some(match token {
            Ok(token) => {
                self.previous = self.classify(token);
                Ok(Lexeme { token: self.previous, span: Span::new(range.start, range.end) })
            }
            Err(error) => {
                let end = self.raw.source().ceil_char_boundary(range.end);
                Err((error, Span::new(range.start, end)))
            }
        })
    }
}
