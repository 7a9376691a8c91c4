//! What is true of a unit, however it is then compiled.

pub mod liveness;
pub mod loops;
pub mod range;

use std::sync::OnceLock;

use super::ir::unit::Unit;
use liveness::Liveness;
use loops::Loops;

/// A unit with its analyses, each made when it is first needed.
pub struct AnalysedUnit {
    pub unit: Unit,
    liveness: OnceLock<Liveness>,
    loops: OnceLock<Loops>,
}

impl AnalysedUnit {
    pub fn new(unit: Unit) -> Self {
        Self { unit, liveness: OnceLock::new(), loops: OnceLock::new() }
    }

    pub fn liveness(&self) -> &Liveness {
        self.liveness.get_or_init(|| Liveness::of(&self.unit))
    }

    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::of(&self.unit))
    }
}
