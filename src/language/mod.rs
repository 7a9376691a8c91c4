//! From bytes to a checked program, in whichever dialect it is written.

pub mod backtrace;
pub mod check;
pub mod course;
pub mod detect;
pub mod dialects;
pub mod encoding;
#[cfg(any(feature = "cli", feature = "playground"))]
pub mod format;
pub mod given;
pub mod program;
pub mod switches;
pub mod syntax;
pub mod token;
pub mod violations;
