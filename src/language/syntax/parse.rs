//! Runs the generated parser on the tokens of one dialect.

use super::ast;
use super::builder::{Builder, Refusal};
use super::errors::SyntaxError;
use super::lexer::{Lexeme, Lexer};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory;
use crate::base::name::canonical;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Syntax;
use crate::language::token::{self, Token};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/imp.rs"
);

/// A tree, with what `--strict` must know and the tree does not show.
pub struct Parsed {
    pub tree: ast::Tree,
    pub one_armed_if: Option<Span>,
}

pub fn parse(source: &Source, dialect: Dialect) -> Result<Parsed, SyntaxError> {
    let syntax = &dialect.spec().syntax;
    let closed = syntax.entry_for_closed_bodies.filter(|_| closes_bodies(source, dialect));
    parse_from(closed.unwrap_or(syntax.entry), source, dialect)
}

/// Parses one expression without effects, which not every dialect accepts as a program.
pub fn parse_expression(source: &Source, dialect: Dialect) -> Result<Parsed, SyntaxError> {
    parse_from("expression", source, dialect)
}

fn parse_from(entry: &str, source: &Source, dialect: Dialect) -> Result<Parsed, SyntaxError> {
    let tokens = Lexer::new(source.text(), dialect).map(|lexeme| match lexeme {
        Ok(Lexeme { token, span }) => Ok((span.start as usize, token, span.end as usize)),
        Err((error, span)) => Err(Refusal::Lexical(error, span)),
    });
    let tokens = std::iter::once(Ok((0, Token::Entry(entry), 0))).chain(tokens);
    let mut builder = Builder::new(dialect);
    match grammar::ProgramParser::new().parse(&mut builder, tokens) {
        Ok(root) => Ok(Parsed {
            tree: ast::Tree {
                routines: builder.routines,
                root,
                names: builder.names,
                occurrences: builder.occurrences,
            },
            one_armed_if: builder.one_armed_if,
        }),
        Err(error) => Err(SyntaxError::new(error, dialect)),
    }
}

/// One `end`, `fi` or `od` commits a file to closing every body.
fn closes_bodies(source: &Source, dialect: Dialect) -> bool {
    let text = source.text();
    (!text.is_ascii() || ["end", "fi", "od"].iter().any(|closer| text.contains(closer)))
        && Lexer::new(text, dialect).valid().any(|lexeme| lexeme.token.closes_body())
}

/// The dialect that a `// dialect: NAME` comment before the first token names.
pub fn declared_dialect(source: &Source) -> Result<Option<Dialect>, Error> {
    for (comment, range) in token::leading_comments(source.text()) {
        let Some((key, rest)) = comment.split_once(':') else { continue };
        if key.trim().eq_ignore_ascii_case("dialect") {
            let name = rest.trim().split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            return name.parse().map(Some).map_err(|unknown| {
                Error::new(ErrorKind::Syntax, format!("{unknown}"))
                    .at(Span::new(range.start, range.end), source)
            });
        }
    }
    Ok(None)
}

/// Whether detection should try `dialect` at all.
pub fn could_be_meant(source: &Source, dialect: Dialect) -> bool {
    let Some(opening_word) = dialect.spec().syntax.opening_word else { return true };
    let tokens = || token::tokens(source.text()).map(|(token, _)| token);
    matches!(tokens().next(), Some(Token::Name(word)) if canonical(word) == opening_word)
        || tokens().all(|token| token != Token::Assign)
}

/// Refuses a program whose tree and code would not fit in 2 GiB, or in the memory that there is.
pub fn check_token_count(source: &Source) -> Result<(), Error> {
    const MAX_TOKENS: usize = 12_000_000;
    const BYTES_PER_TOKEN: usize = 100;
    let length = source.text().len();
    // No text has more tokens than bytes, which spares most from being counted.
    if length <= MAX_TOKENS && memory::probe(length * BYTES_PER_TOKEN).is_ok() {
        return Ok(());
    }
    let mut tokens = token::tokens(source.text());
    let count = tokens.by_ref().take(MAX_TOKENS).count();
    match tokens.next().filter(|_| count == MAX_TOKENS) {
        Some((_, excess)) => {
            let message = "the program is longer than the limit of 12,000,000 tokens";
            Err(Error::new(ErrorKind::Size, message).at(Span::new(excess, excess), source))
        }
        None => memory::probe(count * BYTES_PER_TOKEN),
    }
}

/// The digits of each numeral in the text.
pub fn numerals(source: &Source) -> impl Iterator<Item = &str> {
    token::tokens(source.text()).filter_map(|(token, _)| match token {
        Token::Number(digits) => Some(digits),
        _ => None,
    })
}

/// How well the words of a file suit a dialect: the number that are its keywords, in any case.
pub fn keyword_count(source: &Source, dialect: Dialect) -> usize {
    let Syntax { keywords, weak_keywords, .. } = dialect.spec().syntax;
    let is_among =
        |words: &[&str], word: &str| words.iter().any(|other| other.eq_ignore_ascii_case(word));
    let words = token::words(source.text()).map(|(word, _)| canonical(word));
    words.filter(|word| is_among(keywords, word) && !is_among(weak_keywords, word)).count()
}
