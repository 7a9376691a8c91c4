//! The parser of the dialect that has no published grammar.
//!
//! Its authors leave out `;`, `then` and closing words, and use keywords as names. So it is read by recursive
//! descent, which knows at each word what could stand there. The result is a list of *clauses*:
//!
//! ```text
//! while k < 3 do      head
//!   if k = 1 then     head
//!     print k         command
//!   else              else
//!     skip            command
//!   k := k + 1        command
//! done                closer
//! ```
//!
//! One `end` looks like another, so only the whole list shows which head each closes. `pairing` works that
//! out, and `nesting` then puts the commands inside each other. No clause depends on the one before it being
//! right, so after an error the parser goes on with the next.

mod advice;
mod annotations;
mod arrays;
mod brackets;
mod clause;
mod commands;
mod cursor;
mod declarations;
mod entry;
mod expressions;
mod failure;
mod formulas;
mod heads;
mod misfits;
mod nesting;
mod pairing;
mod parser;
mod placement;
mod rare_comments;
mod returns;
mod routines;
mod sequence;
mod signatures;
mod unknown_words;
mod words;

use super::builder::Parsed;
use super::lexemes::Tokens;
use super::respell::Respelled;
use crate::language::dialects::Dialect;
use crate::language::switches::Switches;
pub use failure::Failure;
pub use parser::Goal;
use parser::{ClauseParser, Context};

pub fn parse(
    text: &Respelled<'_>,
    dialect: Dialect,
    switches: Switches,
    goal: Goal,
) -> Result<Parsed, Failure> {
    parse_once(text, dialect, switches, goal).or_else(|failure| {
        let without_comments =
            Respelled::with_comments(text.source, text.course, rare_comments::find);
        if without_comments.text() == text.text() {
            return Err(failure);
        }
        parse_once(&without_comments, dialect, switches, goal)
            .map_err(|other| std::cmp::max_by_key(failure, other, |failure| failure.progress))
    })
}

/// Shows each token of a text, which need not be a program.
pub fn scan(
    text: &Respelled<'_>,
    dialect: Dialect,
    switches: Switches,
    show: impl FnMut(super::lexer::Lexeme<'_>),
) {
    let without_comments = Respelled::with_comments(text.source, text.course, rare_comments::find);
    let is_whole = parse_once(text, dialect, switches, Goal::Program).is_ok();
    let context = Context::new(
        if is_whole { text } else { &without_comments },
        dialect,
        switches,
        Goal::Program,
    );
    read_clauses(&context).lexemes.into_iter().for_each(show)
}

fn parse_once(
    text: &Respelled<'_>,
    dialect: Dialect,
    switches: Switches,
    goal: Goal,
) -> Result<Parsed, Failure> {
    let context = Context::new(text, dialect, switches, goal);
    let mut parser = read_clauses(&context);
    let clauses = parser.take_clauses()?;
    let ClauseParser { mut builder, lexemes, annotations: last_annotations, .. } = parser;
    let (commands, contract) = nesting::nest(clauses, last_annotations, &mut builder, text)?;
    let (root, entry) = entry::whole_program(commands, contract, &mut builder, goal, text.source)?;
    let input_words = builder.input_words();
    let mut parsed = builder.finish(root, text, Tokens::written(&lexemes, text.source));
    parsed.tree.input_words = input_words;
    parsed.tree.entry = entry;
    parsed.observed.doubtful_remainders =
        rare_comments::doubtful_remainders(&parsed.tree, text.source);
    entry::keep_eof_for_tests(&mut parsed.tree);
    entry::find_remembered(&mut parsed.tree);
    Ok(parsed)
}

/// A routine may be called `write` or `max`, and be called before its definition. Then all is read again.
fn read_clauses<'c>(context: &'c Context<'c>) -> ClauseParser<'c> {
    let read = || {
        let mut parser = ClauseParser::new(context);
        parser.clauses();
        parser
    };
    let first = read();
    if context.routines.borrow().has_misjudged() { read() } else { first }
}
