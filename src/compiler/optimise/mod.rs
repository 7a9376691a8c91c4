//! Passes that rewrite a unit. They reason about exact integers, and so hold for every run;
//! what depends on the sizes of values is in `plan`.

mod fold;
mod solve;

use super::analysis::liveness::Liveness;
use super::ir::{Stmt, Unit};
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub struct Options {
    pub max_int_bits: u64,
    /// The most bits that a formula may work with on the way to its results.
    pub max_formula_bits: u64,
    /// Keep every loop as a place to resume at, because unoptimised code may be running it.
    pub keep_loops: bool,
}

/// Calls `after_pass` with the name of each pass and its result. Returns the loops that it solved.
pub fn optimise(
    unit: &mut Unit,
    options: Options,
    after_pass: &mut dyn FnMut(&'static str, &Unit),
) -> Vec<Span> {
    let first_temporary = unit.cells.len();
    fold::fold_constants(unit, first_temporary, options);
    unit.number();
    after_pass("folding constants", unit);

    let solved = solve::solve_loops(unit, &Liveness::of(unit), options);
    if !solved.is_empty() {
        // Folding would remove a body that a formula always replaces, and the loops inside it.
        if !options.keep_loops {
            fold::fold_constants(unit, first_temporary, options);
        }
        unit.number();
        after_pass("solving loops", unit);
    }
    solved
}

/// Whether `block` has a loop that still takes one trip at a time.
pub fn has_unsolved_loop(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| {
        !stmt.solved && (stmt.is_loop() || stmt.blocks().into_iter().any(has_unsolved_loop))
    })
}
