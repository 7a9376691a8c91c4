//! The native engine: compiles units as a run reaches them, and again when their values grow.

#[allow(unsafe_code)]
mod code;
pub mod compiled;
mod driver;
pub mod dump;
mod executable;
mod runtime;
mod versions;
