//! A part of the source on one line, as its author wrote it but for comments.

use crate::base::source::{Source, Span};

#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub source: &'a Source,
    /// See [`Tree::tokens`](super::ast::Tree::tokens).
    pub tokens: &'a [Span],
}

impl Written<'_> {
    /// Adds the tokens that start in `range` to `text`, which has those before them or nothing.
    pub fn copy(self, range: Span, text: &mut String) {
        let first = self.tokens.partition_point(|token| token.start < range.start);
        for token in self.tokens[first..].iter().take_while(|token| token.start < range.end) {
            if !token.is_empty() {
                self.space_before(token.start, text);
                text.push_str(self.source.slice(*token));
            } else if !text.is_empty() {
                text.push(';');
            }
        }
    }

    /// Like `copy`, but leaves out the `;` and closing brackets with which `range` starts.
    pub fn copy_from_first_word(self, range: Span, text: &mut String) {
        let first = self.tokens.partition_point(|token| token.start < range.start);
        let is_word = |token: &&Span| self.source.slice(**token).starts_with(char::is_alphabetic);
        let start =
            self.tokens[first..].iter().find(is_word).map_or(range.start, |word| word.start);
        self.copy(Span { start, ..range }, text);
    }

    /// Adds one space if the token at `offset` stands apart from the one before it.
    pub fn space_before(self, offset: u32, text: &mut String) {
        let before = &self.tokens[..self.tokens.partition_point(|token| token.start < offset)];
        let is_apart =
            before.last().is_some_and(|previous| previous.end < offset || previous.is_empty());
        if is_apart && !text.is_empty() && !text.ends_with(' ') {
            text.push(' ');
        }
    }
}
