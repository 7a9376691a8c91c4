//! From a checked program to Cranelift's IR. Nothing here makes or runs machine code.
//!
//! Start with [`pipeline`], which has the stages, and [`passes`], which lists the optimisations in order.

pub mod abi;
pub mod analysis;
pub mod arrays;
pub mod codegen;
pub mod inference;
pub mod ir;
pub mod listing;
pub mod loops;
pub mod lower;
pub mod optimise;
pub mod parameters;
pub mod passes;
pub mod pipeline;
pub mod plan;
pub mod profile;
mod redundancy;
pub mod settings;
pub mod start;
pub mod target;
