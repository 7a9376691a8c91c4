//! Unrolls a short loop that has no branches, which Cranelift does not do. That halves its jumps.
//!
//! ```text
//! do { body } while c        do { body; if not c break; body } while c
//! ```

use super::Plan;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::parameters::MAX_UNROLLED_WEIGHT;

pub fn unroll_loops(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        plan.statement_mut(stmt.point).unrolled = plan.is_rotated(stmt)
            && stmt.weight <= MAX_UNROLLED_WEIGHT
            && plan.is_in_words(stmt)
            && stmt.blocks()[0].iter().all(|inner| plan.is_straight(inner))
            && !plan.is_entered_within(stmt);
    });
}
