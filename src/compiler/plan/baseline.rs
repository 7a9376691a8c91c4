//! The baseline tier's plan, which analyses nothing: every variable has one width.
//!
//! Its loops count their work, so that a hot one can move to optimised code.
//!
//! ```text
//! while i < n {        while i < n {
//!                          hotness -= 7; leave if hotness < 0
//!     i := i + 1           i := i + 1
//! }                    }
//! ```

use super::Plan;
use super::decisions::StmtPlan;
use super::widths::{self, Uniform};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::StmtKind;
use crate::compiler::ir::visit::{any_statement, for_each_statement};

/// How much slower baseline code is when it calls a helper for each operation.
const HELPER_SLOWDOWN: u32 = 8;

pub fn assume_one_width(plan: &mut Plan<'_>) {
    // Everything is in the frame, so one version can serve for coming back from every call.
    for_each_statement(&plan.unit.body, &mut |stmt| {
        plan.side_entries.extend(stmt.as_call().map(|_| stmt.point.landing()))
    });
    let reads = any_statement(&plan.unit.body, &|stmt| matches!(stmt.kind, StmtKind::Read(_)));
    assume(
        plan,
        if reads || plan.assumptions.speculation.is_none() { Width::Big } else { Width::Word },
    );
}

fn assume(plan: &mut Plan<'_>, width: Width) {
    plan.variable_widths.fill(width);
    let slowdown =
        if width == Width::Big && !plan.unit.cells.is_empty() { HELPER_SLOWDOWN } else { 1 };
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let trip_cost = stmt.is_loop().then(|| stmt.weight.saturating_mul(slowdown));
        plan.statements[stmt.point.index()] =
            StmtPlan { reached: true, trip_cost, ..StmtPlan::default() };
        stmt.for_each_expr(&mut |expr| {
            _ = widths::infer(expr, &Uniform(width), width, plan.widths, &mut plan.nodes)
        });
    });
    // A huge numeral, or an overflow that is certain, rules words out.
    if plan.nodes.iter().flatten().any(|node| node.operation > width) {
        assume(plan, Width::Big);
    }
}
