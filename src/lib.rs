//! A native compiler for IMP, the small imperative language of semantics courses.
//!
//! Parse a [`Program`] in any of six [`Dialect`]s, compile it once, and run it as often as you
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
//! These functions do no I/O, except to ask the system once how much memory it has. Bad input gives
//! an error, never a panic or a stack overflow.

#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those above it.
mod name;
mod operator;
mod source;
mod stack;
mod value;

mod diagnostic;
mod dialect;
mod limits;
mod memory;
mod settings;

mod encoding;
mod outcome;
mod syntax;

mod check;

mod program;

mod ir;
mod reference;
mod runtime;

mod explain;
mod lower;
mod optimise;
mod plan;

mod codegen;

mod native;

mod equiv;
mod verify;

mod cli;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use diagnostic::{Error, ErrorKind};
pub use dialect::{Dialect, ParseDialectError};
pub use encoding::decode;
pub use limits::Limits;
pub use native::Compiled;
pub use outcome::{Answer, Outcome};
pub use program::{ParseOptions, Program, Rejection};
pub use settings::{Locals, Opt, Settings};
pub use value::{Integer, ParseValueError, Store, Value};

#[cfg(test)]
mod testing;
