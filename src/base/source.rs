//! Program text, and places in it.

use std::ops::Range;
use std::sync::OnceLock;

/// A range of bytes in a [`Source`]. The size limit on sources keeps offsets within 32 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn until(self, end: usize) -> Self {
        Self { start: self.start, end: end as u32 }
    }

    /// The empty span at the end of this one.
    pub fn after(self) -> Self {
        Self { start: self.end, end: self.end }
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn contains(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Program text whose lines end in `\n` alone.
#[derive(Debug, Default)]
pub struct Source {
    text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(text: &str) -> Self {
        let text = match text.contains('\r') {
            true => text.replace("\r\n", "\n").replace('\r', "\n"),
            false => text.to_owned(),
        };
        Self { text, line_starts: OnceLock::new() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The letters with which `span` starts.
    pub fn first_word(&self, span: Span) -> Span {
        let length = self.slice(span).find(|c: char| !c.is_alphabetic());
        length.map_or(span, |length| span.until(span.start as usize + length))
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }

    pub fn line_number(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_at(&self, offset: u32) -> Span {
        let (starts, line) = (self.line_starts(), self.line_number(offset));
        let end = starts.get(line).map_or(self.text.len() as u32, |next| next - 1);
        Span { start: starts[line - 1], end }
    }

    pub fn position(&self, offset: u32) -> Position {
        let before = self.slice(Span { start: self.line_at(offset).start, end: offset });
        Position { line: self.line_number(offset), column: before.chars().count() + 1 }
    }
}

/// `text` on one line, cut to at most `limit` characters and an ellipsis.
pub fn abridged(text: &str, limit: usize) -> String {
    let mut characters = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
    let mut kept: String = characters.by_ref().skip(1).take(limit).collect();
    if characters.next().is_some() {
        kept.push('…');
    }
    kept
}

/// `text`, cut to at most `limit` characters and an ellipsis.
#[cfg(feature = "playground")]
pub fn first_characters(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
