//! Sibling-call optimisation: a tail call within a recursion is a jump, if both return in the same registers.
//!
//! ```text
//! r := odd(n - 1); return r        jump to odd(n - 1)
//! ```

use super::Plan;
use crate::compiler::ir::visit::for_each_statement;

pub fn jump_to_siblings(plan: &mut Plan<'_>) {
    let Some(own) = plan.own_signature() else { return };
    for_each_statement(&plan.unit.body, &mut |stmt| {
        let callee = stmt.as_call().filter(|call| call.is_tail).and_then(|call| plan.callee(call));
        plan.statement_mut(stmt.point).is_jump =
            callee.is_some_and(|callee| callee.result_passing() == own.result_passing());
    });
}
