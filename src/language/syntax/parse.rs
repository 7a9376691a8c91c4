//! Runs the generated parser on the tokens of one dialect.

use super::ast;
use super::builder::{Builder, Refusal};
use super::errors::SyntaxError;
use super::lexer::{self, Lexeme, Lexer};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory;
use crate::base::name::canonical;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::token::{self, Start, Token};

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
    let start = match dialect {
        Dialect::Strathclyde => Start::Strathclyde,
        Dialect::Winskel if closes_bodies(source) => Start::ClosedWinskel,
        Dialect::Winskel | Dialect::Watt => Start::Winskel,
        Dialect::Arith => Start::Arith,
        Dialect::Washington => Start::Washington,
        Dialect::K => Start::K,
    };
    parse_from(start, source, dialect)
}

/// Parses one expression without effects, which not every dialect accepts as a program.
pub fn parse_expression(source: &Source, dialect: Dialect) -> Result<Parsed, SyntaxError> {
    parse_from(Start::Expression, source, dialect)
}

fn parse_from(start: Start, source: &Source, dialect: Dialect) -> Result<Parsed, SyntaxError> {
    let tokens = Lexer::new(source.text(), dialect).map(|lexeme| match lexeme {
        Ok(Lexeme { token, span }) => Ok((span.start as usize, token, span.end as usize)),
        Err((error, span)) => Err(Refusal::Lexical(error, span)),
    });
    let tokens = std::iter::once(Ok((0, Token::Start(start), 0))).chain(tokens);
    let mut builder = Builder::new(dialect);
    match grammar::ProgramParser::new().parse(&mut builder, tokens) {
        Ok(root) => Ok(Parsed {
            tree: ast::Tree { root, names: builder.names },
            one_armed_if: builder.one_armed_if,
        }),
        Err(error) => Err(SyntaxError::new(error, dialect)),
    }
}

/// One `end`, `fi` or `od` commits a winskel file to closing every body.
fn closes_bodies(source: &Source) -> bool {
    let text = source.text();
    (!text.is_ascii() || ["end", "fi", "od"].iter().any(|closer| text.contains(closer)))
        && Lexer::new(text, Dialect::Winskel).valid().any(|lexeme| lexeme.token.closes_body())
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

/// K reads `:=` too, but a file that uses it and declares nothing has only slipped in an `=`.
pub fn could_be_meant(source: &Source, dialect: Dialect) -> bool {
    let tokens = || Lexer::new(source.text(), Dialect::Arith).valid().map(|lexeme| lexeme.token);
    dialect != Dialect::K
        || matches!(tokens().next(), Some(Token::Name(word)) if canonical(word) == "int")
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
    let mut tokens = Lexer::new(source.text(), Dialect::Arith).valid();
    let count = tokens.by_ref().take(MAX_TOKENS).count();
    match tokens.next().filter(|_| count == MAX_TOKENS) {
        Some(excess) => {
            let message = "the program is longer than the limit of 12,000,000 tokens";
            Err(Error::new(ErrorKind::Size, message).at(excess.span, source))
        }
        None => memory::probe(count * BYTES_PER_TOKEN),
    }
}

/// The digits of each numeral in the text.
pub fn numerals(source: &Source) -> impl Iterator<Item = &str> {
    Lexer::new(source.text(), Dialect::Arith).valid().filter_map(|lexeme| match lexeme.token {
        Token::Number(digits) => Some(digits),
        _ => None,
    })
}

/// How well the words of a file suit a dialect: the number that are its keywords, in any case.
pub fn keyword_count(source: &Source, dialect: Dialect) -> usize {
    let is_keyword = |lexeme: &Lexeme<'_>| match lexeme.token {
        Token::Name(word) if word.chars().nth("return".len()).is_none() => {
            // Strathclyde's `do` is counted at its `return`, so that `while … do` speaks for others.
            let keyword = lexer::keyword(dialect, &word.to_ascii_lowercase());
            keyword.is_some_and(|keyword| (keyword, dialect) != (Token::Do, Dialect::Strathclyde))
        }
        _ => false,
    };
    // Arith has no keywords, so its lexer leaves every word a name.
    Lexer::new(source.text(), Dialect::Arith).valid().filter(is_keyword).count()
}
