//! `imp dump`: compiles what a run would start with, and lists one stage of that.

use std::sync::Arc;

use cranelift_codegen::isa;
use target_lexicon::Triple;

use super::backend::compiler_failure;
use super::boundary::initial_frame;
use super::compiled::Compiled;
use super::tiering::{self, Tiering};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::compiler::analysis::range::Width;
use crate::compiler::inference::Inference;
use crate::compiler::listing::{Listing, Stage};
use crate::compiler::pipeline::{Pipeline, StageObserver};
use crate::compiler::plan::assumptions::{Assumptions, Tier};
use crate::compiler::profile::Profile;
use crate::compiler::settings::Opt;
use crate::compiler::target::Target;
use crate::language::syntax::sexp;

impl Compiled {
    /// Without a `triple`, the target is this processor with all its extensions.
    pub(crate) fn dump(
        &self,
        stage: Stage,
        triple: Option<&Triple>,
        store: &Store,
        limits: &Limits,
    ) -> Result<String, Error> {
        if stage == Stage::Ast {
            return Ok(sexp::render_tree(&self.program.tree));
        }
        let processor = match triple {
            Some(triple) => isa::lookup(triple.clone()).map_err(compiler_failure)?,
            None => cranelift_native::builder().map_err(compiler_failure)?,
        };
        let pipeline = &self.executable(store, limits)?.pipeline;
        let mut frame = initial_frame(&pipeline.interface, store, limits);
        let mut inference =
            Inference::new(pipeline, |routine| tiering::is_called_natively(pipeline, routine));
        let mut sections = Vec::new();
        for unit in 0..pipeline.lowered.len() {
            let tiering = Tiering::start(pipeline, unit);
            let (ir, mut listing) =
                (tiering.ir(), Listing::new(stage, unit, pipeline, &self.program.source));
            if tiering.uses_rewrites() {
                pipeline.rewrite(unit, &mut listing);
            }
            frame.extend_to(pipeline.cells.end());
            let is_optimised = tiering.tier() == Tier::Optimising;
            let mut supposed = None;
            let assumptions = match ir.unit.routine.filter(|_| is_optimised) {
                Some(routine) if inference.is_called(routine) => {
                    inference.assumptions(pipeline, routine)
                }
                Some(routine) => supposed
                    .insert(called_with_words(&inference, pipeline, routine))
                    .assumptions(pipeline, routine),
                None => tiering.assumptions(
                    ir.unit.body[0].point,
                    |variable| frame[ir.unit.cell_of(variable)].range(),
                    &[],
                ),
            };
            let for_calls = is_optimised && (assumptions.is_routine || ir.unit.has_calls());
            if for_calls && !assumptions.is_routine {
                inference.admit(pipeline, ir, &assumptions);
            }
            let signatures = &supposed.as_ref().unwrap_or(&inference).signatures;
            let target = Target::new(&processor, tiering.tier(), for_calls, &self.settings)
                .map_err(compiler_failure)?;
            let compiled = pipeline.compile(ir, &assumptions, signatures, &target, &mut listing);
            if stage == Stage::Ir && unit == 0 && is_optimised && self.settings.opt == Opt::Speed {
                // A real run samples later on. Sampling from the start keeps the listing the same each time.
                let values: Vec<_> = ir
                    .unit
                    .variables()
                    .map(|variable| frame[ir.unit.cell_of(variable)].range())
                    .collect();
                let mut profile = Profile::new(&ir.unit, &values);
                if profile.sample(&ir.unit.body, &values, self.settings.tuning.sample_steps) {
                    let assumptions =
                        Assumptions { profile: Some(Arc::new(profile)), ..assumptions };
                    listing.planned(&pipeline.plan(ir, &assumptions, signatures));
                }
            }
            sections.push(
                compiled
                    .and_then(|done| listing.finish(done.function, &target))
                    .map_err(compiler_failure)?,
            );
        }
        Ok(sections.join("\n"))
    }
}

/// A routine that is inlined everywhere, or never called, is shown as it would be for any words.
fn called_with_words(inference: &Inference, pipeline: &Pipeline, routine: usize) -> Inference {
    let mut inference = inference.clone();
    inference.pass(
        routine,
        vec![Width::Word.range(); pipeline.interface.routines[routine].parameters.len()],
    );
    inference.settle(pipeline);
    inference
}
