//! Errors for what other languages put in brackets: comments, tuples, labels and stores.

use super::clause::ClauseKind;
use super::cursor::Cursor;
use super::parser::{ClauseParser, Wanted};
use super::words::Keyword;
use crate::base::diagnostic::Error;
use crate::language::token::Token;

impl<'c> ClauseParser<'c> {
    /// Prose between `{` and `}`, as Pascal has it, at the stop or around it.
    pub fn comment_in_braces(&self, start: Cursor<'c>) -> Option<Error> {
        let text = self.context.text;
        let around = text.text()[..start.start].trim_end().strip_suffix('{').map(str::len);
        let is_word = |word: &&str| {
            word.len() > 2 && word.chars().all(char::is_alphabetic) && Keyword::of(word).is_none()
        };
        [(Some(self.at.start), 0), (around, 1)].into_iter().find_map(|(opener, clauses_since)| {
            let (before, rest) = text.text().split_at(opener?);
            let inside = rest.strip_prefix('{')?;
            let inside = &inside[..inside.find(['}', '{'])?];
            let follows_command = !before.trim_end_matches([' ', '\t']).ends_with('\n')
                && self.clauses.iter().rev().nth(clauses_since).is_some_and(|clause| {
                    matches!(clause.kind, ClauseKind::Command(_) | ClauseKind::Declaration(_))
                });
            let words = inside.split_whitespace().filter(is_word).count();
            let is_prose = !inside.contains(['=', '<', '>', ';', '(', '"'])
                && (words > 1 || (follows_command && (words > 0 || clauses_since > 0)));
            let place = text.place(before.len()..before.len() + 1);
            let help =
                r#"start a comment with `//`, or put `comments = [["{", "}"]]` in a course file"#;
            is_prose.then(|| {
                self.error("braces hold commands, and not comments", place).with_help(help)
            })
        })
    }

    /// `[x := 1]` or `[x > 0]`, without the `^` and the number that make it a label.
    pub fn label(&self) -> Option<Error> {
        let mut command = self.trial(self.at.next());
        let mut test = self.trial(self.at.next());
        let is_labelled = self.at.token == Token::OpenBracket
            && self.previous.word().is_none_or(|word| Keyword::of(word).is_some())
            && ((command.change().is_ok() && command.at.token == Token::CloseBracket)
                || (self.place.is_in_head
                    && test.expression().is_ok()
                    && test.place.has_compared
                    && test.at.token == Token::CloseBracket));
        is_labelled.then(|| {
            self.error("square brackets need a label after them", self.span_of(self.at))
                .with_help("write `[x := 1]^2`, or leave the square brackets out")
        })
    }

    /// `[x ↦ 3]` and `[3/x]`, or the `⟨` of the configuration `⟨c, s⟩`.
    pub fn store(&self, start: Cursor<'c>) -> Option<Error> {
        let inside = start.after().split([']', '\n']).next().unwrap_or_default();
        let message = match start.slice() {
            _ if start.start != self.at.start || !self.clauses.is_empty() => return None,
            "[" if ["/", "↦", "->"].iter().any(|sign| inside.contains(sign)) => {
                "a store is not part of a program"
            }
            "<" | "⟨" => "a configuration is not a program",
            _ => return None,
        };
        let help = "write the commands alone, and give the variables' first values separately";
        Some(self.error(message, self.span_of(start)).with_help(help))
    }

    /// `{a + b}`
    pub fn grouping(&self, wanted: Wanted) -> Option<Error> {
        let line = self.at.after().split('\n').next().unwrap_or_default();
        let inside = &line[..line.find([']', '}'])?];
        let error = |message| self.error(message, self.span_of(self.at));
        match self.at.token {
            _ if wanted != Wanted::Expression || inside.contains([';', '"']) => None,
            Token::OpenBrace if inside.contains(":=") => None,
            Token::OpenBrace if inside.contains(':') => Some(error("records are not supported")),
            Token::OpenBrace if inside.contains(',') || inside.trim().is_empty() => {
                Some(error("sets are not supported").with_help("an array is written `[1, 2, 3]`"))
            }
            Token::OpenBrace => Some(
                error("brackets of this kind around an expression are not supported")
                    .with_help("write `(` and `)`"),
            ),
            _ => None,
        }
    }

    /// `x := (a, b)` and `(a, b) := x`
    pub fn tuple(&self, wanted: Wanted) -> Option<Error> {
        let is_tuple = match (wanted, self.at.token) {
            (Wanted::Closer(")", _), Token::Comma) => true,
            (Wanted::Assignment, Token::CloseParen) => self.at.next().token == Token::Assign,
            _ => false,
        };
        is_tuple.then(|| {
            self.error("tuples are not supported", self.span_of(self.at))
                .with_help("to assign several variables at once, write `x, y := 1, 2`")
        })
    }
}
