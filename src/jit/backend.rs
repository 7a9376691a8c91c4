//! Runs the pipeline for this processor, and puts the result in executable memory.

use cranelift_module::ModuleError;

use super::code::{Code, Linkable};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory::{self, MIB};
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::codegen::translation::Translation;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::Assumptions;
use crate::compiler::plan::signatures::Signatures;
use crate::compiler::target::{Target, compiler_failure};

pub struct Backend<'a> {
    pub pipeline: &'a Pipeline,
    pub target: &'a Target,
}

impl Backend<'_> {
    pub fn translate(
        &self,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
        signatures: &Signatures,
    ) -> Result<Translation, Error> {
        const BYTES_PER_COMPILATION: usize = 4 * MIB;
        if self.pipeline.is_large {
            memory::probe(BYTES_PER_COMPILATION)?;
        }
        self.pipeline
            .compile(ir, assumptions, signatures, self.target, &mut ())
            .map_err(compiler_failure)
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
