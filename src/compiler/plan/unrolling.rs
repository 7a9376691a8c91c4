//! Unrolls a short loop that has no branches, which Cranelift does not do. That halves its jumps.
//!
//! ```text
//! do { body } while c        do { body; if not c break; body } while c
//! ```

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::Stmt;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::parameters::MAX_UNROLLED_WEIGHT;

pub fn unroll_loops(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        plan.statement_mut(stmt.point).unrolled = plan.is_rotated(stmt)
            && stmt.weight <= MAX_UNROLLED_WEIGHT
            && is_straight(plan, stmt)
            && !plan.is_entered_within(stmt);
    });
}

/// Whether the loop's body is word arithmetic without branches.
fn is_straight(plan: &Plan<'_>, stmt: &Stmt) -> bool {
    let in_words = |stmt: &Stmt| !plan.any_node(stmt, |node| node.operation > Width::Word);
    let is_plain = |stmt: &Stmt| {
        plan.statement(stmt.point).if_converted
            || (stmt.height == 1 && stmt.as_call().is_none() && in_words(stmt))
    };
    in_words(stmt) && stmt.blocks()[0].iter().all(is_plain)
}
