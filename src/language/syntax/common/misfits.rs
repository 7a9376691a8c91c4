//! What to say of clauses that do not nest.

use super::clause::{Bracket, Clause, ClauseKind, Closer, Construct};
use super::failure::Failure;
use super::pairing::Misfit;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span, abridged};
use crate::language::syntax::respell::Respelled;

pub fn describe(misfit: Misfit, clauses: &[Clause], text: &Respelled<'_>) -> Failure {
    let wording = Wording { clauses, text, source: text.source };
    let error = match misfit {
        Misfit::Unclosed(opener, before) => {
            let (opener, before) = wording.by_indentation(before).unwrap_or((opener, before));
            wording.unclosed(opener, before)
        }
        Misfit::Stray(index) => {
            match wording.by_indentation(index).filter(|_| !wording.is_else(index)) {
                Some((opener, before)) => wording.unclosed(opener, before),
                None => wording.stray(index),
            }
        }
        Misfit::Bodiless(head) => wording.bodiless(head),
    };
    let progress = clauses.get(misfit.place()).map_or(u32::MAX, |clause| clause.span.start);
    Failure { errors: vec![error], progress }
}

struct Wording<'a> {
    clauses: &'a [Clause],
    text: &'a Respelled<'a>,
    source: &'a Source,
}

impl Wording<'_> {
    /// The first word or sign of a clause, or the end of the text.
    fn mark(&self, index: usize) -> Span {
        let end = || self.clauses.last().map_or(Span::default(), |last| last.span.after());
        let Some(clause) = self.clauses.get(index) else { return end() };
        Some(self.source.first_word(clause.span))
            .filter(|word| !word.is_empty())
            .unwrap_or(clause.span)
    }

    fn quote(&self, index: usize) -> String {
        match self.clauses.get(index) {
            Some(_) => format!("`{}`", abridged(self.source.slice(self.mark(index)), 30)),
            None => "the end of the program".to_owned(),
        }
    }

    fn error(&self, message: String, index: usize) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.mark(index), self.source)
    }

    fn is_else(&self, index: usize) -> bool {
        matches!(self.clauses[index].kind, ClauseKind::Else | ClauseKind::Elif(_))
    }

    /// A closer pairs with the nearest opener, but its margin shows which it was meant for. This finds a
    /// bracket whose closer is further left than its own line, and so is likely the one that has none.
    fn by_indentation(&self, limit: usize) -> Option<(usize, usize)> {
        let mut line = (Span::default(), 0);
        let mut margin_of = |clause: &Clause| {
            if !line.0.contains(Span { end: clause.span.start + 1, ..clause.span }) {
                let whole = self.source.line_at(clause.span.start);
                line = (
                    whole,
                    self.source.slice(whole).find(|c: char| !c.is_whitespace()).unwrap_or(0) as u32,
                );
            }
            (line.1, line.0.start + line.1 == clause.span.start)
        };
        let mut open = Vec::new();
        for (index, clause) in self.clauses[..limit].iter().enumerate() {
            let (margin, starts_line) = margin_of(clause);
            match clause.kind {
                ClauseKind::Open(Bracket::Brace | Bracket::Paren) => open.push((index, margin)),
                ClauseKind::Close(Closer::Brace | Closer::Paren) => match open.pop()? {
                    (opener, own) if starts_line && margin < own => return Some((opener, index)),
                    _ => {}
                },
                _ => {}
            }
        }
        None
    }

    fn unclosed(&self, opener: usize, before: usize) -> Error {
        let spell = |word| format!("`{}`", self.text.spell(word));
        let closer = match &self.clauses[opener].kind {
            ClauseKind::Open(Bracket::Paren) => spell(")"),
            ClauseKind::Open(Bracket::Brace) => spell("}"),
            ClauseKind::Open(Bracket::Repeat) => spell("until") + " and a condition",
            ClauseKind::Open(Bracket::Do) => spell("while") + " and a condition",
            _ => spell("end"),
        };
        let error = self.error(format!("unclosed {}", self.quote(opener)), opener);
        let error = error.with_related(self.mark(before), format!("expected {closer} by here"));
        match self.clauses[opener].kind.construct() {
            Some(Construct::If(_) | Construct::While(_) | Construct::Loop(_)) => error
                .with_help("a file that closes one `if` or loop with a word must close them all"),
            _ => error,
        }
    }

    fn stray(&self, index: usize) -> Error {
        let word = self.quote(index);
        match self.clauses[index].kind {
            ClauseKind::Test(..) => {
                self.error(format!("this {word} belongs to no `repeat`"), index)
            }
            _ if !self.is_else(index) => self.error(format!("this {word} closes nothing"), index),
            _ => {
                let error = self.error(format!("this {word} belongs to no `if`"), index);
                let is_if =
                    |clause: &Clause| matches!(clause.kind.construct(), Some(Construct::If(_)));
                match self.clauses[..index].iter().rposition(is_if) {
                    Some(head) => {
                        error.with_related(self.mark(head), "this `if` has ended before it")
                    }
                    None => error,
                }
            }
        }
    }

    fn bodiless(&self, head: usize) -> Error {
        if self.clauses.get(head + 1).is_some_and(|next| next.kind.declares()) {
            let message = format!("a declaration cannot be the whole body of {}", self.quote(head));
            return self
                .error(message, head + 1)
                .with_help("put brackets around it and the commands that use it");
        }
        self.error(format!("expected a command, found {}", self.quote(head + 1)), head + 1)
            .with_related(self.mark(head), "this has no body")
            .with_help("write `skip` if there is nothing to do")
    }
}
