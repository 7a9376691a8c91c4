//! Dead-store elimination: drops an assignment that nothing reads, unless it might end the run.
//!
//! ```text
//! t := a + 1
//! t := b          t := b
//! ```

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{ExprKind, StmtKind};

/// More bits than an expression of bounded size can make from two-word operands.
const BITS_OUT_OF_REACH: u64 = 8192;

pub fn mark_dead_assignments(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let StmtKind::Assign(variable, value) = &stmt.kind else { return };
        let computes = matches!(value.kind, ExprKind::Binary(..));
        let may_end_run = plan.any_node(stmt, |node| {
            let may_pass_limit = node.operation == Width::Big
                || (node.may_overflow() && plan.environment.max_int_bits < BITS_OUT_OF_REACH);
            node.may_fail || (computes && may_pass_limit)
        });
        plan.statements[stmt.point.index()].dead =
            !may_end_run && !plan.liveness.is_live_after(stmt.point, *variable);
    });
}
