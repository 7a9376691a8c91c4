//! Runs the generated parser on the tokens of one dialect.

use super::ast;
use super::builder::{Builder, Observations, Refusal};
use super::errors::{Lexemes, Stop, SyntaxError};
use super::layout::bang;
use super::layout::places::{self, LaidOut};
use super::layout::scanner::Scanned;
use super::lexer::{Lexeme, Lexer};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory;
use crate::base::name::canonical;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Detection, Lexing, Syntax};
use crate::language::switches::{Switch, Switches};
use crate::language::token::{self, LexError, Token};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/imp.rs"
);

/// A tree, with what the warnings and `--strict` must know and the tree does not show.
pub struct Parsed {
    pub tree: ast::Tree,
    pub observed: Observations,
}

/// A text, and how it is to be read.
#[derive(Clone, Copy)]
pub struct Parser<'s> {
    pub source: &'s Source,
    pub dialect: Dialect,
    pub switches: Switches,
}

type Parse<'s> = Result<Parsed, SyntaxError<'s>>;

impl<'s> Parser<'s> {
    pub fn program(self) -> Parse<'s> {
        let syntax = &self.dialect.spec().syntax;
        let closed =
            syntax.entry_for_closed_bodies.filter(|_| closes_bodies(self.source, self.dialect));
        self.parse_from(closed.unwrap_or(syntax.entry))
    }

    /// Parses what is typed at a prompt: a program, or an expression even if that is not one.
    pub fn entry(self) -> Parse<'s> {
        let has_layout = self.dialect.spec().syntax.lexing == Lexing::Layout;
        let expression =
            || self.parse_from(if has_layout { "common-expression" } else { "expression" });
        match self.program() {
            Ok(parsed) if has_layout && ends_in_function_call(&parsed.tree) => {
                expression().or(Ok(parsed))
            }
            Ok(parsed) => Ok(parsed),
            Err(as_program) => expression().map_err(|as_expression| {
                std::cmp::max_by_key(as_expression, as_program, SyntaxError::progress)
            }),
        }
    }

    /// The tokens before the first lexical error, and that error.
    #[cfg(feature = "playground")]
    pub fn scan(self) -> Scanned<'s> {
        let (text, derefs) = (self.source.text(), self.switches.has(Switch::Deref));
        match self.dialect.spec().syntax.lexing {
            Lexing::Plain => {
                let (mut lexer, mut error) = (Lexer::new(text, self.dialect), None);
                lexer.derefs = derefs;
                let valid =
                    lexer.map_while(|lexeme| lexeme.map_err(|found| error = Some(found)).ok());
                Scanned { lexemes: valid.collect(), error }
            }
            Lexing::BangComments => bang::scan(text, self.dialect),
            Lexing::Layout => places::lay_out(text, self.dialect, derefs).scanned,
        }
    }

    fn parse_from(self, entry: &str) -> Parse<'s> {
        let (text, derefs) = (self.source.text(), self.switches.has(Switch::Deref));
        match self.dialect.spec().syntax.lexing {
            Lexing::Plain => {
                let mut lexer = Lexer::new(text, self.dialect);
                lexer.derefs = derefs;
                self.run(entry, lexer.clone()).map_err(|stop| {
                    SyntaxError::new(stop, self.dialect, Lexemes::Unread(Box::new(lexer)))
                })
            }
            Lexing::BangComments => self.run_on_all(entry, bang::scan(text, self.dialect)),
            Lexing::Layout => {
                let laid_out = places::lay_out(text, self.dialect, derefs);
                let mut parsed = self.try_readings(entry, &laid_out)?;
                parsed.observed.sign_of_naturals = laid_out.sign_of_naturals;
                parsed.observed.doubtful_comments = laid_out.doubtful_comments;
                Ok(parsed)
            }
        }
    }

    /// Takes the least odd way of pairing closing words with bodies, if only one such way parses.
    fn try_readings(self, entry: &str, LaidOut { scanned, bodies, .. }: &LaidOut<'s>) -> Parse<'s> {
        let attempt = |reading| {
            self.run_on_all(
                entry,
                Scanned { lexemes: bodies.marked(reading, &scanned.lexemes), error: scanned.error },
            )
        };
        let (readings, mut errors) = (bodies.readings(&scanned.lexemes), Vec::new());
        for equals in readings.chunk_by(|one, other| one.oddity() == other.oddity()) {
            let mut trees = equals.iter().filter_map(|reading| {
                Some((*reading, attempt(*reading).map_err(|error| errors.push(error)).ok()?))
            });
            match (trees.next(), trees.next()) {
                (None, _) => continue,
                (Some((reading, parsed)), None)
                    if parsed.observed.followed_body.is_none()
                        || !bodies.is_mixed(reading, &scanned.lexemes) =>
                {
                    return Ok(parsed);
                }
                _ => errors.clear(),
            }
            break;
        }
        attempt(bodies.strictest(&scanned.lexemes)).map_err(|strictest| {
            // The counts of closing words are no guide if the text was cut short by an error.
            let all_open = attempt(bodies.most_open()).err();
            let others = errors.into_iter().chain(all_open);
            others.fold(strictest, |best, other| {
                std::cmp::max_by_key(other, best, SyntaxError::progress)
            })
        })
    }

    fn run_on_all(self, entry: &str, Scanned { lexemes, error }: Scanned<'s>) -> Parse<'s> {
        match self.run(entry, lexemes.iter().copied().map(Ok).chain(error.map(Err))) {
            Ok(mut parsed) => {
                let shown = lexemes
                    .iter()
                    .filter(|lexeme| !lexeme.span.is_empty() || lexeme.token == Token::Semicolon);
                parsed.tree.tokens = shown.map(|lexeme| lexeme.span).collect();
                Ok(parsed)
            }
            Err(stop) => Err(SyntaxError::new(stop, self.dialect, Lexemes::Read(lexemes))),
        }
    }

    fn run(
        self,
        entry: &str,
        lexemes: impl Iterator<Item = Result<Lexeme<'s>, (LexError, Span)>>,
    ) -> Result<Parsed, Stop> {
        let tokens = lexemes.map(|lexeme| match lexeme {
            Ok(Lexeme { token, span }) => Ok((span.start as usize, token, span.end as usize)),
            Err((error, span)) => Err(Refusal::Lexical(error, span)),
        });
        let tokens = std::iter::once(Ok((0, Token::Entry(entry), 0))).chain(tokens);
        let mut builder = Builder::new(self.dialect, self.switches);
        let root = grammar::ProgramParser::new().parse(&mut builder, tokens)?;
        let has_input = self.dialect.spec().syntax.lexing == Lexing::Layout;
        let input_words = if has_input { builder.input_words() } else { Vec::new() };
        let Builder { routines, names, occurrences, texts, observed, .. } = builder;
        let tree = ast::Tree {
            routines,
            root,
            names,
            occurrences,
            texts,
            input_words,
            entry: None,
            tokens: Vec::new(),
        };
        Ok(Parsed { tree, observed })
    }
}

fn ends_in_function_call(tree: &ast::Tree) -> bool {
    let ast::Root::Command(whole) = &tree.root else { return false };
    let Some(ast::CommandKind::Call(call)) = whole.parts().last().map(|last| &last.kind) else {
        return false;
    };
    tree.routines
        .all
        .iter()
        .any(|routine| routine.name.symbol == call.name.symbol && routine.is_function)
}

/// One `end`, `fi` or `od` commits a file to closing every body.
fn closes_bodies(source: &Source, dialect: Dialect) -> bool {
    let text = source.text();
    (!text.is_ascii() || ["end", "fi", "od"].iter().any(|closer| text.contains(closer)))
        && Lexer::new(text, dialect).valid().any(|lexeme| lexeme.token.closes_body())
}

/// Whether detection should try `dialect` at all.
pub fn could_be_meant(source: &Source, dialect: Dialect, is_strict: bool) -> bool {
    let text = source.text();
    let tokens = || token::tokens(text).map(|(token, _)| token);
    match dialect.spec().syntax.detection {
        Detection::Always => true,
        Detection::UnlessAssignmentsFollow(opening_word) => {
            matches!(tokens().next(), Some(Token::Name(word)) if canonical(word) == opening_word)
                || tokens().all(|token| token != Token::Assign)
        }
        Detection::OnSigns(signs) => {
            let opens_with_bang = text.trim_start().starts_with('!') && text.contains("putint");
            opens_with_bang
                || (text.contains("let") && signs.iter().any(|sign| text.contains(sign)))
        }
        Detection::LastResort => !is_strict,
    }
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
