//! What a program means, and why: the reference evaluator, and the traces and derivation trees that
//! record it in the notation of each dialect's notes.

pub mod derivation;
pub mod reference;
mod rules;
pub mod small_step;
mod stores;
pub mod trace;
