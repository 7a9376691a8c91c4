//! What is true of a unit, however it is then compiled.

pub mod liveness;
pub mod range;
pub mod updates;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::abi::CellId;
use super::ir::unit::Unit;
use super::ir::visit::for_each_statement;
use super::ir::{Point, Stmt};
use super::loops::counted::CountedLoop;
use super::loops::dependence::{Independence, Obstacle};
use super::loops::recurrences::Recurrence;
use liveness::Liveness;
use updates::Loops;

/// A unit with its analyses, each made when it is first needed.
pub struct AnalysedUnit {
    pub unit: Unit,
    liveness: OnceLock<Liveness>,
    loops: OnceLock<Loops>,
    counted: OnceLock<FxHashMap<Point, CountedLoop>>,
    recurrences: OnceLock<FxHashMap<Point, Recurrence>>,
    independence: OnceLock<FxHashMap<Point, Result<Independence, Obstacle>>>,
}

impl AnalysedUnit {
    pub fn new(unit: Unit) -> Self {
        Self {
            unit,
            liveness: OnceLock::new(),
            loops: OnceLock::new(),
            counted: OnceLock::new(),
            independence: OnceLock::new(),
            recurrences: OnceLock::new(),
        }
    }

    pub fn liveness(&self) -> &Liveness {
        self.liveness.get_or_init(|| Liveness::of(&self.unit))
    }

    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::of(&self.unit))
    }

    pub fn counted(&self, point: Point) -> Option<&CountedLoop> {
        let find =
            |stmt: &Stmt| CountedLoop::of(stmt, self.loops(), self.loops().index_of(stmt.point)?);
        self.counted.get_or_init(|| self.of_each_loop(find)).get(&point)
    }

    pub fn independence(&self, point: Point) -> Result<&Independence, Obstacle> {
        let find =
            |stmt: &Stmt| Some(Independence::of(stmt, self.counted(stmt.point)?, self.liveness()));
        let found = self.independence.get_or_init(|| self.of_each_loop(find)).get(&point);
        found.ok_or(Obstacle::NotCounted)?.as_ref().map_err(|obstacle| *obstacle)
    }

    pub fn recurrence(&self, point: Point) -> Option<&Recurrence> {
        let find = |stmt: &Stmt| {
            Recurrence::of(stmt, self.counted(stmt.point)?, || self.independence(stmt.point).ok())
        };
        self.recurrences.get_or_init(|| self.of_each_loop(find)).get(&point)
    }

    /// The cell that holds how much further than planned the loop at `point` must have to go, to be
    /// worth a shortcut.
    pub fn threshold(&self, point: Point) -> CellId {
        CellId::new(
            self.unit.first_threshold
                + self.loops().index_of(point).expect("only a loop has a threshold") as u32,
        )
    }

    fn of_each_loop<T>(&self, find: impl Fn(&Stmt) -> Option<T>) -> FxHashMap<Point, T> {
        let mut found = FxHashMap::default();
        for_each_statement(&self.unit.body, &mut |stmt| {
            if stmt.is_loop() && !stmt.solved {
                found.extend(find(stmt).map(|fact| (stmt.point, fact)));
            }
        });
        found
    }
}
