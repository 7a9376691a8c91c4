//! Colours for the editor. They come from the real lexer, since keywords and comments differ by dialect.

use serde::Serialize;

use super::places::{Place, Places};
use crate::base::source::Span;
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::parse::Parser;
use crate::language::token::{LexError, Token};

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
    let (source, mut classified) = (parser.text.source, Vec::new());
    parser
        .scan(|lexeme| classified.push((class_of(lexeme, source.slice(lexeme.span)), lexeme.span)));
    // A `;` that was left out is empty, and the tokens of one spelling have one place.
    classified.retain(|(_, span)| !span.is_empty());
    classified.dedup_by_key(|(_, span)| *span);
    let end = Span::new(0, source.text().len()).after();

    let (mut found, mut previous_end) = (Vec::new(), 0);
    for (class, span) in classified.into_iter().chain([(None, end)]) {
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
        Token::Invalid(LexError::UnclosedComment) => Some(Class::Comment),
        _ => text.starts_with(char::is_alphabetic).then_some(Class::Keyword),
    }
}
