//! Whether the line after a `return` is its value, or the next command.
//!
//! ```text
//! if (k == 0) return        if (k == 0) return        { return
//! down(k - 1)                   up(k + 1)               up(k + 1) }
//!
//! the next command          its value                 its value: nothing else could reach it
//! ```

use super::clause::{ClauseKind, Construct};
use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse};
use super::words::{self, Keyword};
use crate::base::name::canonical;
use crate::language::syntax::ast::Expr;
use crate::language::token::Token;

impl<'c> ClauseParser<'c> {
    pub fn starts_arm(clause: &ClauseKind) -> bool {
        match clause {
            ClauseKind::Head(head) => matches!(
                head.construct,
                Construct::If(_) | Construct::While(_) | Construct::Loop(_)
            ),
            _ => matches!(clause, ClauseKind::Else | ClauseKind::Elif(_)),
        }
    }

    /// `is_arm` says whether the `return` at `keyword` is the first command of an `if` or a loop.
    pub fn returned_value(
        &mut self,
        keyword: Cursor<'c>,
        is_arm: bool,
    ) -> Parse<Option<Box<Expr>>> {
        use Token::*;
        let has_value = match self.at.token {
            Semicolon | CloseParen | CloseBrace | CloseBracket | Dot | EndOfText => false,
            OpenBrace => !self.at.starts_line,
            Name(word) if self.is_yielding(word) || self.is_only_a_value() => true,
            Name(_) if self.keyword().is_some_and(Keyword::follows_command) => false,
            Name(word) if self.at.starts_line => self
                .could_be_value(word)
                .is_none_or(|could| could && (!is_arm || self.at.margin() > keyword.margin())),
            _ => true,
        };
        has_value.then(|| self.expression().map(Box::new)).transpose()
    }

    /// Whether the text starts with a keyword, yet can be read only as an expression, such as `read()`.
    fn is_only_a_value(&self) -> bool {
        if self.is_trial || self.keyword().is_none() {
            return false;
        }
        let (mut value, mut clause) = (self.trial(self.at), self.trial(self.at));
        value.expression().is_ok()
            && value.ends_command(value.at)
            && (clause.add_clause().is_err() || clause.at.start < value.at.start)
    }

    fn is_yielding(&self, word: &str) -> bool {
        let is_variable =
            self.builder.is_bound(&canonical(word)) || self.context.habits.assigned.contains(word);
        words::is_weak(word)
            && !self.is_own_name(self.at)
            && (is_variable || (!self.at.starts_line && self.ends_command(self.at.next())))
    }

    /// Whether a line that starts with `word` could be a value too, or `None` if it can be nothing else.
    fn could_be_value(&self, word: &str) -> Option<bool> {
        let (habits, next) = (&self.context.habits, self.at.next());
        let declares = ["int", "bool"].iter().any(|name| words::is_word(word, name))
            || self.is_at_declaration();
        match Keyword::of(word) {
            _ if habits.assigns(next.rest()) => Some(next.slice() == "="),
            _ if self.is_routine(word) => self.is_call_alone().then_some(true),
            _ if next.token == Token::Comma => Some(false),
            _ if next.token == Token::OpenBracket && self.trial(self.at).change().is_ok() => {
                Some(false)
            }
            _ if habits.assigned.contains(word) => None,
            Some(Keyword::If | Keyword::Read) => Some(true),
            keyword => (declares || keyword.is_some_and(Keyword::starts_command)).then_some(false),
        }
    }

    /// Whether this word has a list of arguments that no operator follows.
    fn is_call_alone(&self) -> bool {
        use Token::*;
        let (mut cursor, mut depth) = (self.at.next(), 0);
        loop {
            match cursor.token {
                OpenParen => depth += 1,
                CloseParen if depth > 1 => depth -= 1,
                CloseParen if depth == 1 => break,
                EndOfText | Name("return" | "RETURN") => return false,
                _ if depth == 0 => return false,
                _ => {}
            }
            cursor = cursor.advance(|_| true);
        }
        match cursor.next().token {
            Name(word) => !Keyword::of(word).is_some_and(Keyword::follows_operand),
            next => matches!(
                next,
                EndOfText | Semicolon | Dot | OpenBrace | CloseBrace | OpenParen | CloseParen
            ),
        }
    }
}
