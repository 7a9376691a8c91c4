//! Colours for the editor. They come from the real lexer, since keywords and comments differ by dialect.

use serde::Serialize;

use super::places::{Place, Places};
use crate::base::source::Span;
use crate::language::syntax::layout::scanner::Scanned;
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::parse::Parser;
use crate::language::token::Token;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Class {
    Keyword,
    Literal,
    Text,
    Comment,
}

pub type Highlight = (Class, Place);

/// They are in the order of the source.
pub fn highlights(parser: Parser<'_>, places: &Places) -> Vec<Highlight> {
    let (Scanned { lexemes, error }, source) = (parser.scan(), parser.source);
    let end = error.map_or(Span::new(0, source.text().len()).after(), |(_, span)| span);
    // The layout passes invent tokens, which are empty.
    let written = lexemes.into_iter().filter(|lexeme| !lexeme.span.is_empty());
    let classified =
        written.map(|lexeme| (class_of(lexeme, source.slice(lexeme.span)), lexeme.span));

    let (mut found, mut previous_end) = (Vec::new(), 0);
    for (class, span) in classified.chain([(None, end)]) {
        // Whatever the lexer passed over is blank or a comment.
        let gap = Span { start: previous_end.min(span.start), end: span.start };
        if !source.slice(gap).trim().is_empty() {
            found.push((Class::Comment, places.of(gap)));
        }
        found.extend(class.map(|class| (class, places.of(span))));
        previous_end = span.end;
    }
    found
}

fn class_of(lexeme: Lexeme<'_>, text: &str) -> Option<Class> {
    match lexeme.token {
        Token::Name(_) => None,
        Token::Number(_) | Token::True | Token::False => Some(Class::Literal),
        Token::Text(_) => Some(Class::Text),
        _ => text.starts_with(char::is_alphabetic).then_some(Class::Keyword),
    }
}
