//! Loop rotation, unrolling and hoisting of stores, none of which Cranelift does.
//!
//! A rotated loop tests its condition once on the way in and then at the bottom, so a trip takes
//! one jump, not two. Unrolling halves those jumps again, which shows in the smallest loops.

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt, StmtKind};

const MAX_UNROLLED_WEIGHT: u32 = 40;

pub fn shape_loops(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if stmt.is_loop() {
            let unrolled = stmt.weight <= MAX_UNROLLED_WEIGHT
                && is_straight(plan, stmt)
                && !plan.is_entered_within(stmt);
            let treatment = &mut plan.treatments[stmt.point.index()];
            (treatment.rotated, treatment.unrolled) = (!stmt.solved, unrolled && !stmt.solved);
            if !stmt.solved && !plan.is_entered_within(stmt) {
                hoist_flags(plan, stmt);
            }
        }
    });
}

/// A constant that every trip stores and none reads, such as an "assigned" flag, is stored once.
fn hoist_flags(plan: &mut Plan<'_>, whole: &Stmt) {
    for stmt in whole.blocks()[0].iter() {
        let StmtKind::Assign(flag, Expr { kind: ExprKind::Constant(_), .. }) = stmt.kind else {
            continue;
        };
        let mut mentions = 0;
        for_each_statement(std::slice::from_ref(whole), &mut |other| {
            other.for_each_read(&mut |read| mentions += usize::from(read == flag));
            mentions += usize::from(plan.target(other) == Some(flag));
        });
        plan.treatments[stmt.point.index()].hoisted = plan.runs(stmt) && mentions == 1;
    }
}

/// Whether the loop's body is word arithmetic without branches.
fn is_straight(plan: &Plan<'_>, stmt: &Stmt) -> bool {
    let in_words = |stmt: &Stmt| !plan.any_facts(stmt, |facts| facts.operation > Width::Word);
    let is_plain =
        |stmt: &Stmt| plan.treatment(stmt.point).selects || (stmt.height == 1 && in_words(stmt));
    in_words(stmt) && stmt.blocks()[0].iter().all(is_plain)
}
