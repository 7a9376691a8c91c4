//! Colours for an editor. They come from the real lexer, since keywords and comments differ by dialect.

use serde::Serialize;

use crate::base::source::{Source, Span};
use crate::language::course::Course;
use crate::language::detect::Rejection;
use crate::language::program::Program;
use crate::language::switches::Switches;
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::parse::Parser;
use crate::language::syntax::respell::Respelled;
use crate::language::token::{LexError, Token};

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Class {
    Keyword,
    Literal,
    Text,
    Comment,
    Name,
}

/// They are in the order of the source. A text that is not yet a program is coloured in the dialect that
/// it comes closest to.
pub fn highlights(reading: Result<&Program, &Rejection>, course: &Course) -> Vec<(Class, Span)> {
    let (source, dialect, switches) = match reading {
        Ok(program) => (&program.source, program.dialect, program.switches),
        Err(Rejection { source, read_as: Some(dialect), .. }) => {
            (source, *dialect, Switches::default())
        }
        Err(_) => return Vec::new(),
    };
    let (mut found, mut previous_end) = (Vec::new(), 0);
    Parser { text: &Respelled::new(source, course), dialect, switches }.scan(|lexeme| {
        found.extend(comments(Span { start: previous_end, end: lexeme.span.start }, source));
        found.extend(class_of(lexeme, source).map(|class| (class, lexeme.span)));
        previous_end = lexeme.span.end;
    });
    found.extend(comments(Span::new(previous_end as usize, source.text().len()), source));
    found
}

/// Whatever the lexer passes over is blank or a comment.
fn comments(gap: Span, source: &Source) -> Option<(Class, Span)> {
    let text = source.slice(gap);
    let (start, length) = (gap.range().end - text.trim_start().len(), text.trim().len());
    (length > 0).then(|| (Class::Comment, Span::new(start, start + length)))
}

fn class_of(Lexeme { token, span }: Lexeme<'_>, source: &Source) -> Option<Class> {
    match token {
        Token::Name(_) => Some(Class::Name),
        Token::Number(_) | Token::True | Token::False => Some(Class::Literal),
        Token::Text(_) => Some(Class::Text),
        Token::Invalid(LexError::UnclosedComment) => Some(Class::Comment),
        _ => source.slice(span).starts_with(char::is_alphabetic).then_some(Class::Keyword),
    }
}
