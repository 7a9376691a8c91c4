//! Why a text is not a program of this dialect.

use crate::base::diagnostic::Error;

pub struct Failure {
    /// There is at least one.
    pub errors: Vec<Error>,
    /// How far the parser got before the first. It is `u32::MAX` if more text could make a program.
    pub progress: u32,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { progress: error.0.span.map_or(0, |span| span.start), errors: vec![error] }
    }
}
