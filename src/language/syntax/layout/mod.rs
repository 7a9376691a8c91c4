//! Token streams that depend on where each token stands.
//!
//! A grammar that lets authors leave out `;`, `then`, `else` and closing words is not LR(1). So these
//! passes put back what was left out, and the parser sees one tidy language:
//!
//! ```text
//! while (a < 3) {           while (a < 3) DO {
//!   read x                    read x ;
//!   if (x) a++                if (x) THEN a++
//! } print a                 } ; print a
//! ```

pub mod bang;
pub mod closing;
mod equals;
pub mod places;
mod returns;
pub mod scanner;
mod words;
