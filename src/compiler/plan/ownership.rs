//! Last-use analysis for big integers: moves a value that is not needed again, and frees dead ones.
//!
//! ```text
//! a := a * k + b        a := move(a) * k + move(b)     no copy of a; b's memory is reused or freed
//! print c               print c; free c
//! ```

use std::collections::BTreeSet;

use super::Plan;
use super::decisions::Ownership;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Stmt, StmtKind, Var};

pub fn assign_ownership(plan: &mut Plan<'_>) {
    if !plan.facts.widths.contains(&Width::Big) {
        return;
    }
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if plan.runs(stmt) && !stmt.footprint().operands.is_empty() {
            let ownership = ownership_at(plan, stmt);
            if !(ownership.moved.is_empty() && ownership.freed.is_empty()) {
                plan.decisions.ownership.insert(stmt.point, ownership);
            }
        }
    });
}

fn ownership_at(plan: &Plan<'_>, stmt: &Stmt) -> Ownership {
    let is_big = |variable: &Var| plan.width(*variable) == Width::Big;
    let is_dead = |variable: &Var| !plan.liveness.is_live_after(stmt.point, *variable);
    let (mut reads, writes) = (Vec::new(), plan.writes(stmt));
    stmt.for_each_read(&mut |variable| reads.extend(Some(variable).filter(is_big)));

    // A statement that may be run again needs its operands whole.
    let may_move =
        !matches!(stmt.kind, StmtKind::Print(..)) && !plan.may_restart(stmt) && !stmt.uses_arrays();
    let is_last_use = |variable: &Var| {
        (writes.contains(variable) || is_dead(variable))
            && reads.iter().filter(|read| *read == variable).count() == 1
    };
    let moved: Vec<Var> =
        reads.iter().copied().filter(|variable| may_move && is_last_use(variable)).collect();
    let kept = reads.iter().filter(|variable| !moved.contains(variable));
    let freed: BTreeSet<Var> = kept.chain(writes).copied().filter(is_big).filter(is_dead).collect();
    Ownership { moved, freed: freed.into_iter().collect() }
}
