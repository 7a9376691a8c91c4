//! Prepares each recursion without effects to be memoised. `jit/runtime/recall.rs` does that, if it pays.
//!
//! This keeps the routines as they were written, since the other passes hide some of their calls, and
//! gives the recursion the cells through which it is watched.

use rustc_hash::FxHashMap;

use super::leaves::makes_recursive_call;
use super::purity::pure_routines;
use crate::compiler::abi::CellId;
use crate::compiler::ir::unit::{Definition, Watch, WholeProgram};
use crate::compiler::ir::visit::{any_statement, for_each_statement_mut};
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::parameters::Tuning;
use crate::language::check::call_graph::CallGraph;

pub fn watch_recursions(program: &mut WholeProgram, graph: &CallGraph, tuning: &Tuning) {
    let WholeProgram { routines: bodies, interface, .. } = program;
    let is_pure = pure_routines(bodies, interface, graph, tuning);
    for group in graph.groups.iter().filter(|group| is_pure[group[0]]) {
        let is_recursive = any_statement(&bodies[group[0]], &makes_recursive_call);
        let most = group.iter().map(|routine| interface.routines[*routine].parameters.len()).max();
        let mut cell = || CellId::new(interface.add_variable("").0);
        let watch = is_recursive.then(|| Watch {
            countdown: cell(),
            callee: cell(),
            arguments: (0..most.unwrap_or(0)).map(|_| cell()).collect(),
        });
        for &routine in group {
            let own = &mut interface.routines[routine];
            own.definition = Some(definition(&bodies[routine], &own.parameters));
            own.watch.clone_from(&watch);
        }
    }
}

/// A recursion that the other passes have made into a loop cannot repeat a call.
pub fn unwatch_loops(program: &mut WholeProgram, graph: &CallGraph) {
    for group in &graph.groups {
        let is_watched = program.interface.routines[group[0]].watch.is_some();
        if is_watched
            && !group
                .iter()
                .any(|routine| any_statement(&program.routines[*routine], &makes_recursive_call))
        {
            group.iter().for_each(|routine| program.interface.routines[*routine].watch = None);
        }
    }
}

fn definition(body: &[Stmt], parameters: &[Var]) -> Definition {
    let mut numbers: FxHashMap<Var, Var> = parameters.iter().copied().zip((0..).map(Var)).collect();
    let mut body = body.to_vec();
    for_each_statement_mut(&mut body, &mut |stmt| {
        stmt.for_each_variable_mut(&mut |variable| {
            let next = Var(numbers.len() as u32);
            *variable = *numbers.entry(*variable).or_insert(next);
        });
    });
    Definition { body, variables: numbers.len() }
}
