//! A false annotation. Its error is worded before the run, and the engine fills in the values.

use super::array::text::Abridged;
use super::diagnostic::Error;
use super::source::abridged;
use super::value::{Type, Value};

const MAX_CHARACTERS_OF_VALUE: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// Its message is only the start of the whole.
    pub error: Error,
    /// The rest of the message.
    pub blanks: Vec<Blank>,
    /// Whether it is a routine's precondition.
    pub blames_caller: bool,
}

/// Some words, and the place for a value after them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blank {
    pub words: String,
    pub of: Type,
    pub rank: u8,
}

impl Violation {
    pub fn fill_in(&mut self, values: impl IntoIterator<Item = Value>) {
        for (blank, value) in std::mem::take(&mut self.blanks).into_iter().zip(values) {
            let value = match value.bits() {
                bits @ 10_000.. => format!("a value with {bits} bits"),
                _ => abridged(&Abridged(&value).to_string(), MAX_CHARACTERS_OF_VALUE),
            };
            self.error.0.message += &(blank.words + &value);
        }
    }
}
