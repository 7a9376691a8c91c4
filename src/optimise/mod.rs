//! Passes that rewrite a unit. They reason about exact integers, and so hold for every run;
//! what depends on the sizes of values is in `plan`.

mod fold;
mod solve;

use crate::ir::liveness::Liveness;
use crate::ir::{Stmt, Unit};

#[derive(Clone, Copy)]
pub struct Options {
    pub max_int_bits: u64,
    /// Keep every loop as a place to resume at, because unoptimised code may be running it.
    pub keep_loops: bool,
}

/// Calls `after_pass` with the name of each pass and its result.
pub fn optimise(
    unit: &mut Unit,
    options: Options,
    after_pass: &mut dyn FnMut(&'static str, &Unit),
) {
    fold::fold_constants(unit, options);
    unit.number();
    after_pass("folding constants", unit);

    if solve::solve_loops(unit, &Liveness::of(unit), options) {
        // Folding would remove a body that a formula always replaces, and the loops inside it.
        if !options.keep_loops {
            fold::fold_constants(unit, options);
        }
        unit.number();
        after_pass("solving loops", unit);
    }
}

/// Whether `block` has a loop that still takes one trip at a time.
pub fn has_unsolved_loop(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| {
        !stmt.solved && (stmt.is_loop() || stmt.blocks().into_iter().any(has_unsolved_loop))
    })
}
