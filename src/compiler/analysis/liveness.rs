//! Live-variable analysis: which variables may still be read, before and after each statement.
//!
//! ```text
//!                  live: n
//! t := n * n       live: t
//! print t          live: nothing
//! ```

use fixedbitset::FixedBitSet;

use crate::compiler::ir::effects::{Effect, Footprint, WayOut};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Point, Stmt, StmtKind, Var};

pub struct Liveness {
    before: Vec<FixedBitSet>,
    after: Vec<FixedBitSet>,
}

/// Takes every variable to be live everywhere, which is safe and needs no analysis.
pub static ALL_LIVE: Liveness = Liveness { before: Vec::new(), after: Vec::new() };

impl Liveness {
    pub fn of(unit: &Unit) -> Self {
        let nothing = FixedBitSet::with_capacity(unit.cells.len());
        let mut analysis = Analysis { leaving: nothing.clone(), record: None };
        analysis.leaving.union_with(&unit.escaping);
        // Another unit may lead back to this one, so what it reads on entry survives a `Goto`.
        let mut reentered = nothing.clone();
        analysis.block(&unit.body, &mut reentered);
        let is_whole_program =
            unit.body.last().is_some_and(|last| matches!(last.kind, StmtKind::Goto(None)));
        if !is_whole_program {
            analysis.leaving.union_with(&reentered);
        }

        let sets = vec![FixedBitSet::new(); unit.point_count as usize];
        analysis.record = Some(Self { before: sets.clone(), after: sets });
        analysis.block(&unit.body, &mut { nothing });
        analysis.record.expect("it was set above")
    }

    pub fn is_live_before(&self, point: Point, variable: Var) -> bool {
        self.before.get(point.index()).is_none_or(|live| live.contains(variable.index()))
    }

    pub fn is_live_after(&self, point: Point, variable: Var) -> bool {
        self.after.get(point.index()).is_none_or(|live| live.contains(variable.index()))
    }
}

struct Analysis {
    /// What is live at a `Goto`.
    leaving: FixedBitSet,
    record: Option<Liveness>,
}

impl Analysis {
    /// Turns the set that is live after `block` into the set that is live before it.
    fn block(&mut self, block: &[Stmt], live: &mut FixedBitSet) {
        for stmt in block.iter().rev() {
            if let Some(record) = &mut self.record {
                record.after[stmt.point.index()].clone_from(live);
            }
            self.statement(stmt, live);
            if let Some(record) = &mut self.record {
                record.before[stmt.point.index()].clone_from(live);
            }
        }
    }

    fn statement(&mut self, stmt: &Stmt, live: &mut FixedBitSet) {
        let Footprint { writes, blocks: [first, second], effect, .. } = stmt.footprint();
        match effect {
            Effect::Leaves(WayOut::Goto) => live.clone_from(&self.leaving),
            // What these show is among the statement's own reads.
            Effect::Leaves(WayOut::Return | WayOut::Error) => live.clear(),
            Effect::None | Effect::ChecksLimit | Effect::UsesHeap | Effect::Observable => {}
        }
        writes.iter().for_each(|variable| live.remove(variable.index()));
        if stmt.is_loop() {
            return self.repeat(stmt, first, live);
        }
        if !(first.is_empty() && second.is_empty()) {
            self.branches(first, second, live);
        }
        stmt.for_each_read(&mut |variable| live.insert(variable.index()));
    }

    /// No fixed point has to be searched for. A variable is live at the head of a loop if the
    /// condition reads it, it is live after the loop, or the body reads it before writing it. One
    /// walk of the body finds those. A second, from the finished head, records the body's own sets.
    fn repeat(&mut self, whole: &Stmt, body: &[Stmt], live: &mut FixedBitSet) {
        let record = self.record.take();
        self.branches(body, &[], live);
        self.record = record;
        whole.for_each_read(&mut |variable| live.insert(variable.index()));
        if self.record.is_some() {
            self.block(body, &mut live.clone());
        }
    }

    fn branches(&mut self, one: &[Stmt], other: &[Stmt], live: &mut FixedBitSet) {
        let mut before_one = live.clone();
        self.block(one, &mut before_one);
        self.block(other, live);
        live.union_with(&before_one);
    }
}
