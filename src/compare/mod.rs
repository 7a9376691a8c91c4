//! Comparisons: native code against the reference evaluator, and one program against another.

pub mod equiv;
pub mod shrink;
pub mod starts;
pub mod verify;
