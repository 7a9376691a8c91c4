//! Runs the parser of one dialect.

use super::ast;
use super::builder::{Builder, Parsed, Refusal};
use super::common::{self, Goal};
use super::errors::{Stop, SyntaxError};
use super::lexemes::{self, Tokens};
use super::lexer::{Lexeme, Lexer};
use super::respell::Respelled;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory;
use crate::base::name::canonical;
use crate::base::source::{Source, Span};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Detection, Lexing, Syntax};
use crate::language::switches::Switches;
use crate::language::token::{self, Token};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/imp.rs"
);

/// A text, and how it is to be read.
#[derive(Clone, Copy)]
pub struct Parser<'s> {
    pub text: &'s Respelled<'s>,
    pub dialect: Dialect,
    pub switches: Switches,
}

type Parse<'s> = Result<Parsed, SyntaxError<'s>>;

impl<'s> Parser<'s> {
    pub fn program(self) -> Parse<'s> {
        self.parse(Goal::Program)
    }

    /// Parses what is typed at a prompt: a program, or an expression even if that is not one.
    pub fn entry(self) -> Parse<'s> {
        match self.parse(Goal::Entry) {
            Ok(parsed) if !self.has_grammar() && ends_in_function_call(&parsed.tree) => {
                self.parse(Goal::Expression).or(Ok(parsed))
            }
            Ok(parsed) => Ok(parsed),
            Err(as_program) => self.parse(Goal::Expression).map_err(|as_expression| {
                std::cmp::max_by_key(as_expression, as_program, SyntaxError::progress)
            }),
        }
    }

    /// Shows each token that is written in the text, which need not be a program.
    pub fn scan(self, mut show: impl FnMut(Lexeme<'_>)) {
        let mut end = 0;
        // A `;` that was left out is empty, and the tokens of one spelling have one place.
        let show = |lexeme: Lexeme<'_>| {
            if !lexeme.span.is_empty() && lexeme.span.start >= end {
                end = lexeme.span.end;
                show(lexeme);
            }
        };
        if !self.has_grammar() {
            return common::scan(self.text, self.dialect, self.switches, show);
        }
        let invalid = |(error, span)| Lexeme { token: Token::Invalid(error), span };
        lexemes::lex(self.text, self.dialect, self.switches)
            .map(|lexed| lexed.unwrap_or_else(invalid))
            .for_each(show)
    }

    fn has_grammar(self) -> bool {
        self.dialect.spec().syntax.lexing != Lexing::ByPlace
    }

    fn parse(self, goal: Goal) -> Parse<'s> {
        let Self { text, dialect, switches } = self;
        let parsed = match self.has_grammar() {
            true => self.follow_grammar(goal),
            false => common::parse(text, dialect, switches, goal).map_err(Stop::Worded),
        };
        parsed.map_err(|stop| SyntaxError { text, dialect, switches, stop })
    }

    fn follow_grammar(self, goal: Goal) -> Result<Parsed, Stop> {
        let Self { text, dialect, switches } = self;
        let syntax = &dialect.spec().syntax;
        let entry = match syntax.entry_for_closed_bodies {
            _ if goal == Goal::Expression => "expression",
            Some(closed) if closes_bodies(text.text(), dialect) => closed,
            _ => syntax.entry,
        };
        let mut seen = Tokens::default();
        let tokens = lexemes::lex(text, dialect, switches).map(|lexed| match lexed {
            Ok(lexeme @ Lexeme { token, span }) => {
                seen.add(lexeme, syntax.lexing != Lexing::Plain, text.source);
                Ok((span.start as usize, token, span.end as usize))
            }
            Err((error, span)) => Err(Refusal::Lexical(error, span)),
        });
        let tokens = std::iter::once(Ok((0, Token::Entry(entry), 0))).chain(tokens);
        let mut builder = Builder::new(dialect, switches);
        let root = grammar::ProgramParser::new().parse(&mut builder, tokens)?;
        let is_empty = matches!(&root, ast::Root::Command(whole) if whole.span.is_empty());
        if goal == Goal::Program && is_empty {
            builder.observed.idle_routine = builder.routines.all.last().map(|last| last.name.span);
        }
        Ok(builder.finish(root, text, seen))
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
fn closes_bodies(text: &str, dialect: Dialect) -> bool {
    (!text.is_ascii() || ["end", "fi", "od"].iter().any(|closer| text.contains(closer)))
        && Lexer::new(text, dialect).valid().any(|lexeme| lexeme.token.closes_body())
}

/// Whether detection should try `dialect` at all.
pub fn could_be_meant(text: &str, dialect: Dialect, is_strict: bool) -> bool {
    let tokens = || token::tokens(text).map(|(token, _)| token);
    match dialect.spec().syntax.detection {
        Detection::Always | Detection::Sequel { .. } => true,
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
pub fn keyword_count(text: &str, dialect: Dialect) -> usize {
    let Syntax { keywords, weak_keywords, .. } = dialect.spec().syntax;
    let is_among =
        |words: &[&str], word: &str| words.iter().any(|other| other.eq_ignore_ascii_case(word));
    let words = token::words(text).map(|(word, _)| canonical(word));
    words.filter(|word| is_among(keywords, word) && !is_among(weak_keywords, word)).count()
}
