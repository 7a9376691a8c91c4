//! Hoare logic: proves that no run of a program fails, or finds one that does.
//!
//! ```text
//! tree ─► translate ─► guarded commands ─► conditions ─► smt ─► proved
//!                             │                 ▲
//!                             ├─► infer ────────┘        invariants for the loops that have none
//!                             └─► refute                 a run that fails, made by the reference evaluator
//! ```
//!
//! A proof rests on `translate`, `conditions`, `facts` and `smt`. The rest only guesses, and each
//! guess is checked.

pub mod conditions;
pub mod equivalence;
mod explain;
mod facts;
pub mod guarded;
mod infer;
pub mod listing;
mod liveness;
pub mod logic;
pub mod outline;
mod problem;
pub mod prove;
mod prover;
pub mod refute;
pub mod smt;
mod termination;
pub mod translate;
