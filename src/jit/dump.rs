//! `imp dump`: compiles what a run would start with, and lists one stage of that.

use cranelift_codegen::isa;
use target_lexicon::Triple;

use super::compiled::Compiled;
use super::driver::initial_frame;
use super::executable::compiler_failure;
use super::tiering::Tiering;
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::compiler::abi::CellId;
use crate::compiler::listing::{Listing, Stage};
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
            return Ok(sexp::render(&self.program.tree.root, &self.program.tree.names));
        }
        let processor = match triple {
            Some(triple) => isa::lookup(triple.clone()).map_err(compiler_failure)?,
            None => cranelift_native::builder().map_err(compiler_failure)?,
        };
        let pipeline = &self.executable(store, limits)?.pipeline;
        let mut frame = initial_frame(&pipeline.interface, store, limits);
        let mut sections = Vec::new();
        for unit in 0..pipeline.lowered.len() {
            let (tiering, mut listing) = (
                Tiering::start(pipeline, unit),
                Listing::new(stage, unit, pipeline, &self.program.source),
            );
            if tiering.uses_rewrites() {
                pipeline.rewrite(unit, &mut listing);
            }
            let ir = tiering.ir();
            frame.extend_to(CellId::new(ir.unit.free_cell));
            let value_of = |variable| frame[ir.unit.cell_of(variable)].range();
            let assumptions = tiering.assumptions(ir.unit.body[0].point, value_of, &[]);
            let target = Target::new(&processor, tiering.tier(), &self.settings)
                .map_err(compiler_failure)?;
            let compiled = pipeline.compile(ir, &assumptions, &target, &mut listing);
            sections.push(
                compiled
                    .and_then(|done| listing.finish(done.function, &target))
                    .map_err(compiler_failure)?,
            );
        }
        Ok(sections.join("\n"))
    }
}
