//! Which variables may still be read, before and after each statement of a unit.

use fixedbitset::FixedBitSet;

use crate::compiler::ir::{Point, Stmt, StmtKind, Unit, Var};

/// The default takes every variable to be live everywhere, which is safe and costs nothing.
#[derive(Default)]
pub struct Liveness {
    before: Vec<FixedBitSet>,
    after: Vec<FixedBitSet>,
}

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
        analysis.record.unwrap_or_default()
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
        match &stmt.kind {
            StmtKind::Assign(variable, _) => live.remove(variable.index()),
            StmtKind::If(_, then, otherwise) => self.branches(then, otherwise, live),
            // What a second trip makes live, the first has already.
            StmtKind::While(_, body) => {
                let record = self.record.take();
                self.branches(body, &[], live);
                self.record = record;
            }
            StmtKind::Goto(_) => live.clone_from(&self.leaving),
            _ => {}
        }
        stmt.for_each_read(&mut |variable| live.insert(variable.index()));
        if let (StmtKind::While(_, body), Some(_)) = (&stmt.kind, &self.record) {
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
