//! Speaks SMT-LIB to a solver.

mod horn;
pub mod process;
pub mod script;
pub mod solver;

pub use horn::Clause;
