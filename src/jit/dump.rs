//! `imp dump`, for a program that may also be run.

use cranelift_codegen::isa;
use target_lexicon::Triple;

use super::compiled::Compiled;
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::compiler::listing::dump::Dump;
use crate::compiler::listing::stages::Stage;
use crate::compiler::target::compiler_failure;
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
        match stage {
            Stage::Ast => Ok(sexp::render_tree(&self.program.tree)),
            _ => self.with_dump(triple, store, limits, |dump| dump.text(stage)),
        }
    }

    pub(crate) fn with_dump<T>(
        &self,
        triple: Option<&Triple>,
        store: &Store,
        limits: &Limits,
        list: impl FnOnce(&Dump<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let processor = match triple {
            Some(triple) => isa::lookup(triple.clone()).map_err(compiler_failure)?,
            None => cranelift_native::builder().map_err(compiler_failure)?,
        };
        list(&Dump::new(
            &self.executable(store, limits.into())?.pipeline,
            &self.program.source,
            processor,
            store,
            limits,
        ))
    }
}
