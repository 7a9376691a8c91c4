//! From a checked program to Cranelift's IR. Nothing here makes or runs machine code.
//!
//! Start with [`pipeline`], which lists the stages and passes in order.

pub mod abi;
pub mod analysis;
mod annotate;
pub mod arithmetic;
pub mod codegen;
pub mod dump;
pub mod inference;
pub mod interpreter;
pub mod ir;
#[cfg(any(feature = "cli", feature = "playground-compiler"))]
pub mod linked;
pub mod listing;
pub mod lower;
pub mod optimise;
pub mod pipeline;
pub mod plan;
pub mod profile;
pub mod settings;
pub mod slice;
pub mod start;
pub mod target;
