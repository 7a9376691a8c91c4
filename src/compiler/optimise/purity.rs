//! Which routines have no effects.
//!
//! A routine gets the outer variables that it uses as arguments, and gives them back as results. So
//! unless it reads or prints, equal arguments give equal results.

use crate::compiler::ir::effects::Effect;
use crate::compiler::ir::unit::Interface;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Stmt, partition};
use crate::compiler::parameters::Tuning;
use crate::language::check::call_graph::CallGraph;

/// By routine. One that is too large for a unit is taken to have effects. So is one that has an array,
/// since equal handles need not mean equal elements.
pub fn pure_routines(
    bodies: &[Vec<Stmt>],
    interface: &Interface,
    graph: &CallGraph,
    tuning: &Tuning,
) -> Vec<bool> {
    let mut is_pure = vec![true; bodies.len()];
    let has_array = |stmt: &Stmt| {
        let mut found =
            stmt.footprint().writes.iter().any(|written| interface.arrays.contains_key(written));
        stmt.for_each_use(&mut |used| found |= interface.arrays.contains_key(&used));
        found
    };
    // Callees come first.
    for group in &graph.groups {
        let has_effect = |stmt: &Stmt| match stmt.as_call() {
            _ if has_array(stmt) => true,
            Some(call) => !is_pure[call.routine],
            None => stmt.footprint().effect == Effect::Observable,
        };
        let are_pure = group.iter().map(|routine| &bodies[*routine]).all(|body| {
            partition::fits_one_unit(body, tuning.unit_weight) && !any_statement(body, &has_effect)
        });
        group.iter().for_each(|routine| is_pure[*routine] = are_pure);
    }
    is_pure
}
