//! The tokens that the generated parser reads, each at its place in the author's text.

use super::bang;
use super::lexer::{Lexeme, Lexer};
use super::respell::Respelled;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Lexing;
use crate::language::switches::{Switch, Switches};
use crate::language::token::{LexError, Token};

pub type Lexed<'s> = Result<Lexeme<'s>, (LexError, Span)>;

pub fn lex<'s>(
    text: &'s Respelled<'s>,
    dialect: Dialect,
    switches: Switches,
) -> impl Iterator<Item = Lexed<'s>> {
    let (mut plain, mut scanned) = (None, None);
    match dialect.spec().syntax.lexing {
        Lexing::BangComments => scanned = Some(bang::scan(text.text(), dialect)),
        _ => plain.insert(Lexer::new(text.text(), dialect)).derefs = switches.has(Switch::Deref),
    }
    let scanned = scanned
        .into_iter()
        .flat_map(|all| all.lexemes.into_iter().map(Ok).chain(all.error.map(Err)));
    plain.into_iter().flatten().chain(scanned).map(|lexed| match lexed {
        Ok(Lexeme { token, span }) => Ok(Lexeme { token, span: text.place(span.range()) }),
        Err((error, span)) => Err((error, text.place(span.range()))),
    })
}

/// Where a text's tokens are, and what lies between them.
#[derive(Default)]
pub struct Tokens {
    /// See [`Tree::tokens`](super::ast::Tree::tokens).
    pub spans: Vec<Span>,
    pub comments: Vec<Span>,
    end: u32,
}

impl Tokens {
    pub fn written(lexemes: &[Lexeme<'_>], source: &Source) -> Self {
        let mut tokens = Self::default();
        lexemes.iter().for_each(|lexeme| tokens.add(*lexeme, true, source));
        tokens
    }

    /// Its place is kept only if terms are to be shown `as_written`.
    pub fn add(&mut self, Lexeme { token, span }: Lexeme<'_>, as_written: bool, source: &Source) {
        // The tokens of one spelling have one place.
        if span.start < self.end {
            return;
        }
        self.spans.extend(
            (as_written && (!span.is_empty() || token == Token::Semicolon)).then_some(span),
        );
        self.pass_to(span.start as usize, source);
        self.end = span.end;
    }

    /// Whatever a lexer passes over is blank or a comment.
    pub fn pass_to(&mut self, offset: usize, source: &Source) {
        let gap = source.text()[self.end as usize..offset].trim_start();
        let start = offset - gap.len();
        self.comments
            .extend((!gap.is_empty()).then(|| Span::new(start, start + gap.trim_end().len())));
    }
}
