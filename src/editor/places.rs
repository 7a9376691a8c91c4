//! Places in the source as the editor counts them: in UTF-16 units of the text as it was typed.

use crate::base::source::{Source, Span};

/// A start and an end.
pub type Place = [u32; 2];

/// The editor's offset for each byte of the source, and for its end.
pub struct Places(Vec<u32>);

impl Places {
    /// The source is `typed` with its invisible characters either dropped or made spaces.
    pub fn new(typed: &str, source: &Source) -> Self {
        let has_dropped = typed.chars().count() != source.text().chars().count();
        let (mut offsets, mut offset) = (Vec::new(), 0);
        let mut kept = source.text().chars().peekable();
        for character in typed.chars() {
            if let Some(kept) = kept.next_if(|kept| *kept == character || !has_dropped) {
                offsets.extend(std::iter::repeat_n(offset, kept.len_utf8()));
            }
            offset += character.len_utf16() as u32;
        }
        offsets.resize(source.text().len() + 1, offset);
        Self(offsets)
    }

    /// The way back. A place inside a character, or at one that was dropped, is that of the next.
    #[cfg(feature = "cli")]
    pub fn offset_at(&self, place: u32) -> u32 {
        self.0.partition_point(|other| *other < place).min(self.0.len() - 1) as u32
    }

    pub fn of(&self, span: Span) -> Place {
        [span.start, span.end].map(|offset| self.0[offset as usize])
    }
}
