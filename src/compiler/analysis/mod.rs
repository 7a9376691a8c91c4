//! What is true of a unit, however it is then compiled.

pub mod liveness;
pub mod range;
pub mod updates;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::abi::CellId;
use super::ir::Point;
use super::ir::unit::Unit;
use super::ir::visit::for_each_statement;
use super::loops::summary::Summary;
use liveness::Liveness;
use updates::Loops;

/// A unit with its analyses, each made when it is first needed.
pub struct AnalysedUnit {
    pub unit: Unit,
    liveness: OnceLock<Liveness>,
    loops: OnceLock<Loops>,
    summaries: OnceLock<FxHashMap<Point, Summary>>,
}

impl AnalysedUnit {
    pub fn new(unit: Unit) -> Self {
        Self { unit, liveness: OnceLock::new(), loops: OnceLock::new(), summaries: OnceLock::new() }
    }

    pub fn liveness(&self) -> &Liveness {
        self.liveness.get_or_init(|| Liveness::of(&self.unit))
    }

    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::of(&self.unit))
    }

    /// `point` must be that of a loop.
    pub fn summary(&self, point: Point) -> &Summary {
        let summarise =
            || {
                let mut summaries = FxHashMap::default();
                for_each_statement(&self.unit.body, &mut |stmt| {
                    summaries.extend(stmt.is_loop().then(|| {
                        (stmt.point, Summary::of(stmt, self.liveness(), &self.unit.arrays))
                    }))
                });
                summaries
            };
        &self.summaries.get_or_init(summarise)[&point]
    }

    /// The cell in which the driver says how long the loop at `point` must be, to be worth a shortcut.
    pub fn threshold(&self, point: Point) -> CellId {
        CellId::new(
            self.unit.first_threshold
                + self.loops().index_of(point).expect("only a loop has a threshold") as u32,
        )
    }
}
