//! Compiles what a run would start with, for a listing. Nothing is run, so any processor will do.

use std::sync::Arc;

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa;
use rustc_hash::FxHashMap;

use super::stages::{Listing, Stage};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::base::value::Store;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::inference::Inference;
use crate::compiler::ir::Var;
use crate::compiler::passes::Pass;
use crate::compiler::pipeline::{Pipeline, StageObserver};
use crate::compiler::plan::assumptions::{Assumptions, Speculation, Tier};
use crate::compiler::profile::Profile;
use crate::compiler::start::{self, Start};
use crate::compiler::target::{Target, compiler_failure};

pub struct Dump<'a> {
    pub pipeline: &'a Pipeline,
    pub source: &'a Source,
    pub processor: isa::Builder,
    /// By cell: the values that are not 0.
    given: FxHashMap<u32, Range>,
}

/// A unit's function as the pipeline left it, and the target that can finish it.
pub struct Finished {
    pub function: Function,
    pub target: Target,
}

impl<'a> Dump<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        source: &'a Source,
        processor: isa::Builder,
        store: &Store,
        limits: &Limits,
    ) -> Self {
        let given = pipeline
            .interface
            .initial_values(store, limits)
            .map(|(variable, value)| (variable.0, Range::exactly(&value)));
        Self { pipeline, source, processor, given: given.collect() }
    }

    /// One stage of every unit.
    pub fn text(&self, stage: Stage) -> Result<String, Error> {
        let units = self.each_unit(|unit| Listing::new(stage, unit, self.pipeline, self.source))?;
        let sections = units
            .into_iter()
            .map(|(listing, Finished { function, target })| listing.finish(function, &target));
        Ok(sections.collect::<Result<Vec<_>, _>>().map_err(compiler_failure)?.join("\n"))
    }

    /// Compiles each unit under an observer of its own.
    pub fn each_unit<O: StageObserver>(
        &self,
        observer_of: impl Fn(usize) -> O,
    ) -> Result<Vec<(O, Finished)>, Error> {
        let mut inference = Inference::new(self.pipeline, |routine| {
            start::is_called_natively(self.pipeline, routine)
        });
        let compile = |unit| {
            let mut observer = observer_of(unit);
            self.compile(unit, &mut inference, &mut observer).map(|finished| (observer, finished))
        };
        (0..self.pipeline.lowered.len()).map(compile).collect()
    }

    fn compile(
        &self,
        unit: usize,
        inference: &mut Inference,
        observer: &mut dyn StageObserver,
    ) -> Result<Finished, Error> {
        let (pipeline, first) = (self.pipeline, start::of(self.pipeline, unit));
        let tier = if let Start::Optimised = first { Tier::Optimising } else { Tier::Baseline };
        observer.rewritten("as lowered", &pipeline.lowered[unit].unit);
        if start::uses_rewrites(pipeline, tier) {
            pipeline.rewrite(unit, observer);
        }
        let ir = start::ir(pipeline, unit, tier);
        let value_of = |variable: Var| {
            self.given
                .get(&ir.unit.cells[variable.index()])
                .copied()
                .unwrap_or(Range::between(0, 0))
        };
        let (entry, mut supposed) = (ir.unit.body[0].point, None);
        let assumptions = match (first, ir.unit.routine) {
            (Start::Baseline { is_generic }, _) => {
                start::baseline_assumptions(ir, entry, is_generic, value_of)
            }
            (_, Some(routine)) if inference.is_called(routine) => {
                inference.assumptions(pipeline, routine)
            }
            (_, Some(routine)) => supposed
                .insert(called_with_words(inference, pipeline, routine))
                .assumptions(pipeline, routine),
            (_, None) => Assumptions::new(ir, tier, entry, Speculation::default(), |variable| {
                value_of(variable).of_same_size()
            }),
        };
        let for_calls = tier == Tier::Optimising && (assumptions.is_routine || ir.unit.has_calls());
        if for_calls && !assumptions.is_routine {
            inference.admit(pipeline, ir, &assumptions);
        }
        let signatures = &supposed.as_ref().unwrap_or(inference).signatures;
        let target = Target::new(&self.processor, tier, for_calls, &pipeline.settings)
            .map_err(compiler_failure)?;
        let function = pipeline
            .compile(ir, &assumptions, signatures, &target, observer)
            .map_err(compiler_failure)?
            .function;

        if observer.wants_profile()
            && unit == 0
            && tier == Tier::Optimising
            && pipeline.settings.runs(Pass::Profile)
        {
            // A real run samples later on. Sampling from the start keeps the listing the same each time.
            let values: Vec<_> = ir.unit.variables().map(value_of).collect();
            let mut profile = Profile::new(&ir.unit, &values);
            if profile.sample(&ir.unit.body, &values, &(), pipeline.settings.tuning.sample_steps) {
                observer.profiled(&pipeline.plan(
                    ir,
                    &Assumptions { profile: Some(Arc::new(profile)), ..assumptions },
                    signatures,
                ));
            }
        }
        Ok(Finished { function, target })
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
