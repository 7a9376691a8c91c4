//! The stages of compilation as text, for `imp dump` and the playground.

mod annotate;
pub mod dump;
#[cfg(any(feature = "cli", feature = "playground-compiler"))]
pub mod linked;
pub mod stages;
