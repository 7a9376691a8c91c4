//! What every layer speaks of: source text, diagnostics, values, limits and outcomes.

pub mod array;
pub mod choices;
pub mod clock;
pub mod decimal;
pub mod diagnostic;
#[cfg(not(target_family = "wasm"))]
#[allow(unsafe_code)]
pub mod gmp;
pub mod html;
pub mod input;
pub mod latex;
pub mod limits;
pub mod memory;
pub mod name;
pub mod operator;
pub mod outcome;
pub mod output;
pub mod source;
pub mod stack;
pub mod stop;
pub mod sync;
pub mod tape;
pub mod threads;
pub mod value;
pub mod violation;
