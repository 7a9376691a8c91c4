//! The tier in which each unit starts. `jit/tiering` takes it from there.

use super::analysis::AnalysedUnit;
use super::analysis::range::{Range, Width};
use super::ir::visit::for_each_statement;
use super::ir::{Point, Stmt, Var};
use super::pipeline::Pipeline;
use super::plan::assumptions::{Assumptions, Speculation, Tier};

#[derive(Clone, Copy)]
pub enum Start {
    /// Generic code works on integers of any size, and the other kind on words.
    Baseline {
        is_generic: bool,
    },
    Optimised,
}

pub fn of(pipeline: &Pipeline, unit: usize) -> Start {
    if forbids_words(pipeline) {
        Start::Baseline { is_generic: true }
    } else if pipeline.is_large {
        // Most of a large program runs only a few times.
        Start::Baseline { is_generic: false }
    } else if unit == 0 && is_all_formulas(&pipeline.optimised(unit).unit.body) {
        // So does a formula, and it tends to outgrow words.
        Start::Baseline { is_generic: true }
    } else {
        Start::Optimised
    }
}

/// Whether code is made from the optimised IR. The baseline of a large program cannot afford it.
pub fn uses_rewrites(pipeline: &Pipeline, tier: Tier) -> bool {
    tier == Tier::Optimising || !(pipeline.is_large || forbids_words(pipeline))
}

pub fn ir(pipeline: &Pipeline, unit: usize, tier: Tier) -> &AnalysedUnit {
    if uses_rewrites(pipeline, tier) { pipeline.optimised(unit) } else { &pipeline.lowered[unit] }
}

/// `value_of` gives a variable's present value as a range.
pub fn baseline_assumptions(
    ir: &AnalysedUnit,
    entry: Point,
    is_generic: bool,
    value_of: impl Fn(Var) -> Range,
) -> Assumptions {
    let is_wide = |variable| value_of(variable).width() > Width::Word;
    let (width, speculation) = match is_generic || ir.unit.variables().any(is_wide) {
        true => (Width::Big, Speculation::none()),
        false => (Width::Word, Speculation::default()),
    };
    Assumptions::new(ir, Tier::Baseline, entry, speculation, |_| width.range())
}

/// Whether a routine has a function that optimised code calls directly. Other calls go through the driver.
pub fn is_called_natively(pipeline: &Pipeline, routine: usize) -> bool {
    pipeline.interface.routines[routine].cells_if_cut.is_none() && !forbids_words(pipeline)
}

/// A word could hold more than the limit on bits allows, so every operation must be a helper's.
pub fn forbids_words(pipeline: &Pipeline) -> bool {
    pipeline.metering.max_int_bits < 64
}

/// Whether `block` has a solved loop, and no call or loop that takes one trip at a time.
fn is_all_formulas(block: &[Stmt]) -> bool {
    fn has_unsolved_loop(block: &[Stmt]) -> bool {
        block.iter().any(|stmt| {
            !stmt.is_formula()
                && (stmt.is_loop()
                    || stmt.as_call().is_some()
                    || stmt.blocks().into_iter().any(has_unsolved_loop))
        })
    }
    let mut has_formula = false;
    for_each_statement(block, &mut |stmt| has_formula |= stmt.is_formula());
    has_formula && !has_unsolved_loop(block)
}
