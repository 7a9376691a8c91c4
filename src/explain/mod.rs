//! Why a program gives its answer: traces and derivation trees, in the notation of its notes.

pub mod derivation;
mod notation;
mod rules;
pub mod small_step;
pub mod trace;
