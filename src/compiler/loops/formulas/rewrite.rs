//! Puts each solved loop's phases in its place.

use rustc_hash::FxHashMap;

use super::formula::{FormulaBuilder, all_hold};
use super::phase::Solution;
use super::polynomial::Polynomial;
use super::size;
use crate::base::operator::Logic;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Cond, Point, Role, Stmt, StmtKind};
use crate::compiler::optimise::RewriteOptions;

pub struct Rewriter<'a> {
    pub solutions: &'a FxHashMap<Point, Solution>,
    pub options: RewriteOptions,
    /// Where new variables come from.
    pub unit: &'a mut Unit,
}

impl Rewriter<'_> {
    /// A block is hot if it is inside a loop that has no formula.
    pub fn block(&mut self, block: &mut [Stmt], is_hot: bool) {
        for stmt in block {
            let solution = self.solutions.get(&stmt.point);
            let is_hot_inside = is_hot || (stmt.is_loop() && solution.is_none());
            stmt.blocks_mut().for_each(|block| self.block(block, is_hot_inside));
            let Some(solution) = solution else { continue };

            let plain = (is_hot && !solution.is_long.is_empty()).then(|| stmt.duplicate());
            let is_short = size::guard(solution, self.options);
            self.replace(stmt, solution, is_short.as_ref());
            if let Some(plain) = plain {
                let choice = StmtKind::If(
                    applies(is_short.as_ref(), solution.is_long.iter()),
                    vec![stmt.clone()],
                    vec![plain],
                );
                *stmt = Stmt { role: Role::FormulaIfLong, ..Stmt::new(choice, stmt.span) };
            }
        }
    }

    fn replace(&mut self, stmt: &mut Stmt, solution: &Solution, is_short: Option<&Cond>) {
        let StmtKind::While(condition, body) = &mut stmt.kind else { return };
        let mut builder = FormulaBuilder { span: stmt.span, unit: self.unit, solution };
        let keeps_body = self.options.keep_loops || !solution.complete;
        let mut phases = solution.phases.iter().rev();
        let mut cases = match keeps_body {
            true => std::mem::take(body),
            false => phases.next().map(|last| builder.phase(last)).unwrap_or_default(),
        };
        for phase in phases {
            let guards = phase.guards.iter().filter(|guard| !solution.implied.contains(guard));
            let applies = applies(is_short.filter(|_| keeps_body), guards);
            cases = vec![Stmt::new(StmtKind::If(applies, builder.phase(phase), cases), stmt.span)];
        }
        if let Some(is_short) = is_short.filter(|_| !keeps_body) {
            let plain =
                Stmt::new(StmtKind::While(condition.clone(), std::mem::take(body)), stmt.span)
                    .with_backtrace(stmt.backtrace.clone());
            cases = vec![Stmt::new(StmtKind::If(is_short.clone(), cases, vec![plain]), stmt.span)];
        }
        stmt.kind = match solution.ends_in_one_phase && !keeps_body {
            true => StmtKind::If(condition.clone(), cases, Vec::new()),
            false => StmtKind::While(condition.clone(), cases),
        };
        stmt.role = Role::Formula;
    }
}

/// The guards are formulas too, so the test of size comes before them.
fn applies<'a>(is_short: Option<&Cond>, guards: impl Iterator<Item = &'a Polynomial>) -> Cond {
    match is_short {
        Some(is_short) => Cond::logic(is_short.clone(), Logic::And, all_hold(guards)),
        None => all_hold(guards),
    }
}
