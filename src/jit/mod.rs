//! The native engine: compiles units as a run reaches them, and again when their values grow.
//!
//! [`driver`] is the loop that runs a program, and [`tiering`] decides what it runs.

mod alignment;
mod backend;
mod boundary;
#[allow(unsafe_code)]
mod code;
pub mod compiled;
mod driver;
mod dump;
pub mod executable;
pub mod journal;
mod routines;
mod runtime;
mod shortcuts;
mod tiering;
mod versions;
