//! Ways to run a loop other than trip by trip.
//!
//! [`summary`] says what a loop does, once, and everything else here starts from that. [`formulas`] solves
//! a loop while it is compiled. The others prepare the shortcuts that `jit/shortcuts` takes during a run.

pub mod counted;
pub mod dependence;
pub mod formulas;
pub mod interleave;
pub mod recurrences;
pub mod reductions;
pub mod slice;
pub mod stripes;
pub mod summary;
pub mod trip;
