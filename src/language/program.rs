//! A parsed and checked program.

use std::fmt;
use std::sync::Arc;

use super::check::call_graph::CallGraph;
use super::check::checker;
use super::check::resolution::Resolution;
use super::dialects::Dialect;
use super::syntax::ast::{Root, Tree};
use crate::base::diagnostic::{Error, Warning};
use crate::base::source::Source;
use crate::base::value::Inputs;

/// A program that has passed its static checks. Clones share it.
#[derive(Clone)]
pub struct Program {
    pub(crate) source: Arc<Source>,
    pub(crate) tree: Arc<Tree>,
    pub(crate) dialect: Dialect,
    pub(crate) resolution: Arc<Resolution>,
    pub(crate) call_graph: Arc<CallGraph>,
    pub(crate) warnings: Arc<[Warning]>,
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}

impl Program {
    /// The dialect in which the program was read.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(crate) fn is_expression(&self) -> bool {
        matches!(self.tree.root, Root::Expr(_))
    }

    /// Repeats the static checks if a run is given other variables than the parser was promised.
    pub(crate) fn resolve(&self, inputs: &Inputs) -> Result<Arc<Resolution>, Error> {
        if *inputs == self.resolution.inputs {
            return Ok(self.resolution.clone());
        }
        let mut findings = checker::check(&self.tree, &self.source, self.dialect, inputs, 1);
        findings.errors.pop().map_or_else(|| Ok(Arc::new(findings.resolution)), Err)
    }
}
