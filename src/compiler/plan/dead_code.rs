//! Marks assignments whose value nothing reads, unless computing it might end the run.

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{ExprKind, StmtKind};

/// More bits than an expression of bounded size can make from two-word operands.
const BITS_OUT_OF_REACH: u64 = 8192;

pub fn mark_dead_assignments(plan: &mut Plan<'_>, max_int_bits: u64) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let StmtKind::Assign(variable, value) = &stmt.kind else { return };
        let computes = matches!(value.kind, ExprKind::Binary(..));
        let may_end_run = plan.any_facts(stmt, |facts| {
            let may_pass_limit = facts.operation == Width::Big
                || (facts.may_overflow && max_int_bits < BITS_OUT_OF_REACH);
            facts.may_fail || (computes && may_pass_limit)
        });
        plan.treatments[stmt.point.index()].dead =
            !may_end_run && !plan.liveness.is_live_after(stmt.point, *variable);
    });
}
