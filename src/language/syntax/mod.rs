//! From text to syntax tree, and back.

pub mod ast;
mod builder;
pub mod errors;
pub mod indentation;
mod lexer;
pub mod parse;
pub mod print;
pub mod sexp;
mod strict;
