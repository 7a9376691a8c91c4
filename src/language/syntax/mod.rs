//! From text to syntax tree, and back.

mod array_habits;
mod arrays;
pub mod ast;
mod bang;
pub mod builder;
pub mod causes;
mod common;
mod counting;
pub mod directives;
pub mod doubts;
pub mod errors;
mod forms;
mod greedy;
pub mod indentation;
mod lexemes;
pub mod lexer;
pub mod parse;
mod precedence;
pub mod print;
pub mod respell;
mod scanner;
pub mod sexp;
mod strict;
mod symbols;
mod unsupported;
pub mod walk;
mod written;
