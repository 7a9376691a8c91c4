//! Passes that rewrite the IR. They reason about exact integers, and so hold for every run;
//! what depends on the sizes of values is in `plan`.

pub mod accumulate;
pub mod base_cases;
pub mod fold;
pub mod inline;
mod leaves;
pub mod memoise;
pub mod merge_calls;
mod purity;
pub mod tail_calls;

#[derive(Clone, Copy)]
pub struct RewriteOptions {
    pub max_int_bits: u64,
    /// The most bits that a formula may work with on the way to its results.
    pub max_formula_bits: u64,
    /// Keep every loop as a place to resume at, because baseline code may be running it.
    pub keep_loops: bool,
}
