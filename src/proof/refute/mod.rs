//! Looks for a run that fails. Whatever suggests it, only the run itself counts.

pub mod model;
mod runs;
pub mod unroll;

pub use runs::{Ending, Refutation, Runner};
