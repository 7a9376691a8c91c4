//! Runs the pipeline for this processor, and puts the result in executable memory.

use std::sync::Arc;

use cranelift_module::ModuleError;

use super::code::{Code, Linkable};
use super::journal::Journal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory::{self, MIB};
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::codegen::translation::Translation;
use crate::compiler::listing::stages::{Listing, Stage};
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::{Assumptions, Tier};
use crate::compiler::plan::signatures::Signatures;
use crate::compiler::target::{Target, compiler_failure};

pub struct Backend<'a> {
    pub pipeline: &'a Pipeline,
    pub target: &'a Target,
    pub journal: &'a Journal,
    /// Why it is compiling, for the journal.
    pub reason: &'static str,
}

impl Backend<'_> {
    /// Also returns the listings that the journal asks for.
    pub fn translate(
        &self,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
        signatures: &Signatures,
    ) -> Result<(Translation, Arc<str>), Error> {
        const BYTES_PER_COMPILATION: usize = 4 * MIB;
        let Self { pipeline, target, journal, reason } = *self;
        if pipeline.is_large {
            memory::probe(BYTES_PER_COMPILATION)?;
        }
        let listing_of =
            |stage: &Stage| Listing::new(*stage, ir.unit.index, pipeline, &journal.source);
        let mut listings: Vec<_> = journal.stages.iter().map(listing_of).collect();
        let translation = pipeline
            .compile(ir, assumptions, signatures, target, &mut listings)
            .map_err(compiler_failure)?;
        let texts = listings
            .into_iter()
            .map(|listing| listing.finish(translation.function.clone(), target));
        let listing = texts.collect::<Result<Vec<_>, _>>().map_err(compiler_failure)?.join("\n");

        journal.usage().solved.extend(&ir.unit.solved_loops);
        journal.note(
            ir.unit.statement_at(assumptions.entry).span,
            translation.passes.iter(),
            || {
                let tier =
                    if assumptions.tier == Tier::Baseline { "baseline" } else { "optimised" };
                format!("compiled {} as {tier} code, because {reason}", self.subject(ir))
            },
        );
        Ok((translation, listing.into()))
    }

    fn subject(&self, ir: &AnalysedUnit) -> String {
        match ir.unit.routine {
            _ if self.pipeline.is_slice => "a slice of the loop".to_owned(),
            Some(routine) => format!("`{}`", self.pipeline.interface.routines[routine].name),
            None => format!("unit {}", ir.unit.index),
        }
    }

    /// See [`Code::new`].
    pub fn link(
        &self,
        functions: Vec<Linkable>,
        address_of: impl Fn(usize) -> usize,
    ) -> Result<Code, Error> {
        Code::new(functions, address_of, self.target.backend.clone()).map_err(
            |error| match *error {
                ModuleError::Allocation { .. } => {
                    Error::new(ErrorKind::Memory, "out of memory: there is no room for the code")
                }
                error => compiler_failure(error),
            },
        )
    }
}
