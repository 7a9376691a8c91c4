//! Formulas about integers and arrays. They have no effects and never fail.

mod fold;
pub mod linear;
pub mod notation;
pub mod term;
pub mod terms;
