//! Guesses which keyword an unknown word stands for, by reading the clause again with each in its place.

use super::clause::{Bracket, ClauseKind, Construct};
use super::cursor::Cursor;
use super::parser::{ClauseParser, Wanted};
use super::words::{self, Keyword};
use crate::base::diagnostic::Error;
use crate::base::source::abridged;
use crate::language::syntax::causes;
use crate::language::token::{self, Token};

/// The keywords that an unknown word may be a slip for, the likeliest first.
fn keywords() -> impl DoubleEndedIterator<Item = &'static str> {
    "while if then do end else print and or not var for to function return begin skip read until repeat \
     elif endif endwhile done fi od write int procedure assert break continue input downto mod is \
     integer bool boolean output println writeln readln step"
        .split(' ')
}

/// How much of a clause can be read with a keyword in place of the unknown word.
#[derive(Clone, Copy)]
enum Reach<'c> {
    Whole,
    Until(Cursor<'c>),
}

impl Reach<'_> {
    fn offset(self) -> usize {
        match self {
            Self::Whole => usize::MAX,
            Self::Until(stop) => stop.start,
        }
    }
}

impl<'c> ClauseParser<'c> {
    /// The words that may be at fault: the clause's first, and those on either side of the stop.
    fn suspects(&self, start: Cursor<'c>) -> impl Iterator<Item = (Cursor<'c>, &'c str)> {
        let near = [
            Some(start),
            Some(self.at).filter(|at| !at.starts_line),
            Some(self.previous).filter(|previous| previous.start > start.start),
        ];
        let is_unknown = |(cursor, word): &(Cursor<'_>, &str)| {
            let is_variable = self.context.habits.assigned.contains(word)
                && self.is_own_name(*cursor)
                || self.builder.is_bound(word) && cursor.start != start.start;
            Keyword::of(word).is_none()
                && words::type_named(word).is_none()
                && !is_variable
                && !self.is_routine(word)
        };
        near.into_iter()
            .flatten()
            .filter_map(|cursor| Some((cursor, cursor.word()?)))
            .filter(is_unknown)
            .collect::<Vec<_>>()
            .into_iter()
    }

    /// Where the parser would stop if the word at `suspect` were `keyword`, if that is any further.
    fn reach_with(
        &self,
        start: Cursor<'c>,
        suspect: Cursor<'c>,
        keyword: &'static str,
    ) -> Option<Reach<'c>> {
        let mut trial = self.trial(start);
        trial.supposed = Some((suspect.start, keyword));
        trial.suppose();
        let stop = self.at.start.max(suspect.start);
        loop {
            let is_past = trial.at.start > stop
                || (trial.at.start == stop && stop > suspect.start && trial.at.starts_line);
            let has_ended = trial.at.starts_line
                || matches!(trial.at.token, Token::Semicolon | Token::EndOfText);
            if has_ended && is_past || trial.at.token == Token::EndOfText {
                return Some(Reach::Whole);
            }
            if trial.add_clause().is_err() {
                return (trial.at.start > self.at.next().start.max(suspect.next().start))
                    .then_some(Reach::Until(trial.at));
            }
        }
    }

    pub fn slip_of_keyword(&self, start: Cursor<'c>) -> Option<Error> {
        let has_if = self.has_had(|construct| matches!(construct, Construct::If(_)));
        self.suspects(start).find_map(|(suspect, word)| {
            let lower = word.to_ascii_lowercase();
            let near = keywords().filter(|keyword| {
                causes::is_slip(word, keyword)
                    && (has_if || Keyword::of(keyword) != Some(Keyword::Fi))
            });
            let fitting = near
                .filter_map(|keyword| Some((self.reach_with(start, suspect, keyword)?, keyword)));
            let meant = match Keyword::of(&lower) {
                Some(_) => &lower,
                None => fitting.rev().max_by_key(|(reach, _)| reach.offset())?.1,
            };
            let is_in_place = suspect.start == start.start
                || suspect.start == self.at.start
                || meant != lower
                || lower == "not";
            is_in_place.then(|| {
                causes::not_a_keyword(self.span_of(suspect), meant, self.context.text.source)
            })
        })
    }

    /// A word that the course may have for one of ours.
    pub fn unknown_word(&self, start: Cursor<'c>, wanted: Wanted) -> Option<Error> {
        // `x y` goes wrong at its first word. So does `f(x) y := 1`, unless it only lacks a `;`.
        let is_first_at_fault =
            wanted == Wanted::Assignment || (wanted == Wanted::Separator && self.is_at_command());
        let suspects: Vec<_> = self
            .suspects(start)
            .filter(|(suspect, _)| !is_first_at_fault || suspect.start == start.start)
            .filter(|(_, word)| self.could_be_keyword(word))
            .collect();
        let guess = |&(suspect, _): &(Cursor<'c>, &str)| {
            let meanings = self.meanings(start, suspect);
            let source = self.context.text.source;
            (!meanings.is_empty())
                .then(|| causes::unknown_word(self.span_of(suspect), &meanings, source))
        };
        let &(first, word) = suspects.first()?;
        suspects.iter().find_map(guess).or_else(|| self.word_before_operand(start, first, word))
    }

    /// The word after `while (b)`, which has been taken for the start of the body.
    pub fn unknown_opening_word(&self, start: Cursor<'c>) -> Option<Error> {
        let ClauseKind::Head(head) = &self.clauses.last()?.kind else { return None };
        let meaning = match head.construct {
            Construct::If(_) => "then",
            Construct::While(_) => "do",
            _ => return None,
        };
        let (word, next) = (start.word()?, start.next());
        let is_command = |cursor| self.trial(cursor).is_at_command();
        let is_before_body = match next.token {
            Token::OpenParen => next.next().starts_line || is_command(next.next()),
            _ => is_command(next),
        };
        let is_unknown = self.suspects(start).any(|(suspect, _)| suspect.start == start.start)
            && self.could_be_keyword(word);
        let (place, source) = (self.span_of(start), self.context.text.source);
        (!head.has_word && !start.starts_line && is_unknown && is_before_body).then(|| {
            match causes::is_slip(word, meaning) {
                true => causes::not_a_keyword(place, meaning, source),
                false => causes::unknown_word(place, &[meaning], source),
            }
        })
    }

    fn could_be_keyword(&self, word: &str) -> bool {
        !self.context.habits.assigned.contains(word) && word.chars().count() > 1
    }

    pub fn is_variable(&self, word: &str) -> bool {
        self.context.habits.assigned.contains(word) || self.builder.is_bound(word)
    }

    fn has_had(&self, is_wanted: fn(&Construct) -> bool) -> bool {
        self.clauses.iter().filter_map(|clause| clause.kind.construct()).any(is_wanted)
    }

    /// The keywords that make sense at `suspect`, and with which the rest of its clause can be read.
    fn meanings(&self, start: Cursor<'c>, suspect: Cursor<'c>) -> Vec<&'static str> {
        let fits = |keyword: &&'static str| match self.reach_with(start, suspect, keyword) {
            Some(Reach::Whole) => true,
            // A course that has its own `while` has its own `do` too.
            Some(Reach::Until(stop)) => stop.word().is_some_and(|word| {
                word.chars().count() > 1 && !self.is_variable(word) && Keyword::of(word).is_none()
            }),
            None => false,
        };
        let candidates = match suspect.start == start.start {
            true if self.is_like_header(suspect) => return vec!["program"],
            true => self.first_words(suspect),
            false => self.later_words(suspect),
        };
        candidates.into_iter().filter(|keyword| keyword.is_empty() || fits(keyword)).collect()
    }

    /// Whether the file opens as `module M` does: with a name that the rest never uses as a variable.
    fn is_like_header(&self, suspect: Cursor<'c>) -> bool {
        let (name, after) = (suspect.next(), suspect.next().next());
        let is_variable_later = |name| {
            token::words(after.rest())
                .any(|(word, next)| word == name && next != Some(Token::OpenParen))
        };
        self.clauses.is_empty()
            && self.errors.is_empty()
            && self.ends_command(after)
            && token::words(after.rest()).next().is_some()
            && name.word().is_some_and(|name| !is_variable_later(name))
    }

    /// What could start a clause that goes on as this one does. An empty word stands for nothing.
    fn first_words(&self, suspect: Cursor<'c>) -> Vec<&'static str> {
        let (next, after) = (suspect.next(), suspect.next().next());
        if self.ends_command(next) {
            let has_head = self.has_had(|_| true) || !self.errors.is_empty();
            return if has_head { vec!["end", "else", "begin"] } else { vec!["begin", "skip"] };
        }
        let mut rest = self.trial(next);
        if rest.opens_block() && self.has_had(|construct| matches!(construct, Construct::If(_))) {
            return vec!["else"];
        }
        if self.context.habits.assigns(after.rest()) && rest.add_clause().is_ok() {
            return vec![""];
        }
        let mut test = self.trial(next);
        let is_test = test.expression().is_ok()
            && (test.place.has_compared
                || (next.token == Token::OpenParen && test.opens_block())
                || matches!(test.keyword(), Some(Keyword::Then | Keyword::Do)));
        let is_new = |word: &str| !self.builder.is_bound(word) && !self.is_routine(word);
        match next.word() {
            Some(_) if after.token == Token::Assign => vec!["for"],
            _ if is_test && matches!(self.brackets.last(), Some((Bracket::Repeat, _))) => {
                vec!["until", "while", "if"]
            }
            _ if is_test => vec!["while", "if"],
            Some(word) if is_new(word) && after.token == Token::OpenParen => vec!["function"],
            Some(word) if is_new(word) => vec!["read", "var", "print"],
            _ if self.has_had(|construct| matches!(construct, Construct::Routine(_))) => {
                vec!["print", "return"]
            }
            _ => vec!["print", "read"],
        }
    }

    fn later_words(&self, suspect: Cursor<'c>) -> Vec<&'static str> {
        let (place, next) = (self.place, suspect.next());
        match suspect.start == self.at.start {
            false if place.is_in_condition => vec!["not"],
            false => vec![],
            true if place.is_in_head && place.is_in_condition => {
                let mut test = self.trial(next);
                let joins = !next.starts_line
                    && test.expression().is_ok()
                    && test.place.has_compared
                    && !self.trial(next).is_at_command();
                if joins { vec!["and", "or"] } else { vec!["then", "do", "mod", "div"] }
            }
            true if place.is_in_head => vec!["to", "downto", "do"],
            true if self.ends_command(next) => vec!["end", "int"],
            true => vec!["else", "mod", "div"],
        }
    }

    /// A word that no keyword could replace, as in `len a` and `num f(x):`.
    fn word_before_operand(
        &self,
        start: Cursor<'c>,
        suspect: Cursor<'c>,
        word: &str,
    ) -> Option<Error> {
        let operand = suspect.next();
        let is_operand = self.is_name(operand) || matches!(operand.token, Token::Number(_));
        if operand.start != self.at.start || operand.starts_line || !is_operand {
            return None;
        }
        let (word, place) = (abridged(word, 30), self.span_of(suspect));
        Some(match suspect.start == start.start {
            true => self.error(format!("`{word}` is not a keyword or a type"), place),
            false => self
                .error(format!("`{word}` is not a keyword"), place)
                .with_help(format!("a call needs brackets, as in `{word}(x)`")),
        })
    }
}
