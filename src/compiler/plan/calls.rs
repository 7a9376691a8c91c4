//! Sibling-call optimisation, and the saving of big variables across recursive calls.
//!
//! ```text
//! r := odd(n - 1); return r        jump to odd(n - 1)      if both return in the same registers
//! t := f(n - 1); r := x * t        spill x; t := f(n - 1); reload x; r := x * t        if x is big
//! ```
//!
//! Words are Cranelift's to save. A big variable has one cell for all the calls of its function.

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::Var;
use crate::compiler::ir::visit::for_each_statement;

pub fn plan_calls(plan: &mut Plan<'_>) {
    let Some(own) = plan.own_signature() else { return };
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let Some(call) = stmt.as_call().filter(|call| call.is_recursive && plan.runs(stmt)) else {
            return;
        };
        let Some(callee) = plan.callee(call) else { return };
        if call.is_tail && callee.result_passing() == own.result_passing() {
            plan.statements[stmt.point.index()].is_jump = true;
            return;
        }
        let survives = |variable: &Var| {
            plan.width(*variable) == Width::Big
                && plan.liveness.is_live_after(stmt.point, *variable)
                && !call.results.contains(variable)
        };
        plan.ownership.entry(stmt.point).or_default().spilled =
            plan.unit.variables().filter(survives).collect();
    });
}
