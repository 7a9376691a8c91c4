//! Between spans and the protocol's positions, which are a line and a count of UTF-16 units.

use gen_lsp_types::{Position, Range};

use crate::base::source::{Source, Span};
use crate::editor::places::Places;

pub struct Positions {
    places: Places,
    /// In UTF-16 units. After the last comes where another line would start.
    line_starts: Vec<u32>,
}

impl Positions {
    /// The lines of `typed` end in `\n` alone.
    pub fn new(typed: &str, source: &Source) -> Self {
        let mut line_starts = vec![0];
        for line in typed.split('\n') {
            line_starts
                .push(line_starts[line_starts.len() - 1] + line.encode_utf16().count() as u32 + 1);
        }
        Self { places: Places::new(typed, source), line_starts }
    }

    pub fn range(&self, span: Span) -> Range {
        let [start, end] = self.places.of(span).map(|place| self.position(place));
        Range { start, end }
    }

    pub fn whole_text(&self) -> Range {
        Range { start: self.position(0), end: self.position(self.end()) }
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, Position { line, character }: Position) -> u32 {
        self.places.offset_at(match self.line_starts.get(line as usize..) {
            Some([start, next, ..]) => start.saturating_add(character).min(next - 1),
            _ => self.end(),
        })
    }

    fn end(&self) -> u32 {
        self.line_starts[self.line_starts.len() - 1] - 1
    }

    fn position(&self, place: u32) -> Position {
        let line = self.line_starts.partition_point(|start| *start <= place) - 1;
        Position { line: line as u32, character: place - self.line_starts[line] }
    }
}
