//! What is true of a unit, however it is then compiled.

pub mod liveness;
pub mod range;
