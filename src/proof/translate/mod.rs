//! From the syntax tree to guarded commands. Whatever could fail in a run becomes an assertion.
//!
//! ```text
//! y := a[i] / x           assert 0 <= i && i < len(a)
//!                         assert x != 0
//!                         y := a[i] / x
//! ```

mod annotations;
mod calls;
mod commands;
mod expressions;
mod functions;
mod loops;
mod routines;
mod streams;
pub mod translator;
pub mod value;
mod variables;
mod whole;

pub use routines::unmeasured_loop;
pub use whole::{Translation, Unit, translate};
