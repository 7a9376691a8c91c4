//! From text to syntax tree, and back.

pub mod ast;
mod builder;
pub mod directives;
pub mod doubts;
pub mod errors;
mod forms;
mod greedy;
pub mod indentation;
pub mod layout;
pub mod lexer;
pub mod parse;
pub mod print;
pub mod sexp;
mod strict;
mod unsupported;
pub mod walk;
mod written;
