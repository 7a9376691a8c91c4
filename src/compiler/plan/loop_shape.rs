//! Loop rotation, unrolling and hoisting of stores, none of which Cranelift does.
//!
//! ```text
//! while c {            if c {
//!     f := 1               f := 1                hoisted: the loop never reads it
//!     body                 do {                  rotated: one jump for a trip, not two
//! }                            body
//!                              if not c break
//!                              body              unrolled: half as many jumps again
//!                          } while c
//!                      }
//! ```

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::analysis::updates::{Change, Update};
use crate::compiler::ir::Stmt;
use crate::compiler::ir::visit::for_each_statement;

const MAX_UNROLLED_WEIGHT: u32 = 40;

pub fn shape_loops(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if stmt.is_loop() {
            let unrolled = stmt.weight <= MAX_UNROLLED_WEIGHT
                && is_straight(plan, stmt)
                && !plan.is_entered_within(stmt);
            let statement = &mut plan.statements[stmt.point.index()];
            (statement.rotated, statement.unrolled) =
                (!stmt.is_formula(), unrolled && !stmt.is_formula());
            // A `halt` may come before the store and show the variable. A call may reuse its cell.
            let trip = &plan.ir.summary(stmt.point).trip;
            if !(stmt.is_formula()
                || trip.may_halt
                || trip.has_call
                || plan.is_entered_within(stmt))
            {
                hoist_flags(plan, stmt);
            }
        }
    });
}

/// A constant that every trip stores and none reads, such as an "assigned" flag, is stored once.
fn hoist_flags(plan: &mut Plan<'_>, whole: &Stmt) {
    let loops = plan.ir.loops();
    let Some(index) = loops.index_of(whole.point) else {
        return;
    };
    for update in loops.induction_updates(index).filter(|update| update.change == Change::Constant)
    {
        let mut is_read = false;
        for_each_statement(std::slice::from_ref(whole), &mut |stmt| {
            stmt.for_each_read(&mut |read| is_read |= read == update.variable);
        });
        let runs = |update: &Update| plan.statement(update.point).runs();
        let writes = loops
            .updates_in(index)
            .iter()
            .filter(|other| other.variable == update.variable && runs(other));
        plan.statements[update.point.index()].hoisted =
            runs(update) && !is_read && writes.count() == 1;
    }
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
