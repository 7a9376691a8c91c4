//! A native compiler for IMP, the small imperative language of semantics courses.
//!
//! Parse a [`Program`] in any of nine [`Dialect`]s, compile it once, and run it as often as you
//! like, from any thread, with different [`Store`]s and [`Limits`]. Integers are exact.
//!
//! ```
//! use impjit::{Limits, ParseOptions, Program, Settings, Store};
//!
//! let text = "f := 1; while n > 0 do (f := f * n; n := n - 1)";
//! let program = Program::parse(text, &ParseOptions::default())?;
//! let compiled = program.compile(&Settings::default());
//!
//! let start = Store::new().with("n", 25);
//! let outcome = compiled.run(&start, &Limits::default().with_fuel(1000));
//! assert_eq!(outcome, program.evaluate(&start, &Limits::default()));
//!
//! let factorial = outcome.result?.store.get("f").map(ToString::to_string);
//! assert_eq!(factorial.as_deref(), Some("15511210043330985984000000"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature `cli` builds the `imp` command; a library can turn it off.
//!
//! These functions do no I/O, except to ask the system once how much memory it has, and to load
//! GMP if it is installed and a run has long integers. Setting `IMP_NO_GMP` prevents that. Bad input gives
//! an error, never a panic or a stack overflow.

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Only the command line shows traces, derivations, listings and comparisons.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

// The layers. Each uses only those above it.
mod base;

mod language;

mod semantics;

mod compiler;

#[cfg(not(target_family = "wasm"))]
mod jit;

#[cfg(not(target_family = "wasm"))]
mod compare;

#[cfg(feature = "cli")]
mod proof;

#[cfg(any(feature = "cli", feature = "playground"))]
mod editor;

#[cfg(feature = "playground")]
mod playground;

#[cfg(feature = "cli")]
mod cli;

pub use base::diagnostic::{Error, ErrorKind};
pub use base::limits::Limits;
pub use base::outcome::{Answer, Outcome};
pub use base::value::{Array, Integer, ParseValueError, Store, Value};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use compiler::settings::{Locals, Opt, Settings};
#[cfg(not(target_family = "wasm"))]
pub use jit::compiled::Compiled;
pub use language::detect::{ParseOptions, Rejection};
pub use language::dialects::{Dialect, ParseDialectError};
pub use language::encoding::decode;
pub use language::program::Program;
pub use language::switches::{ParseSwitchError, Switch};

#[cfg(test)]
mod testing;
