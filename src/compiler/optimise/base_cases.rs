//! Partial inlining. A recursive call first makes its routine's opening tests, and so is not made at
//! all for a base case. In a tree of calls, half are that.
//!
//! ```text
//! t := fib(j)                    if j < 2 { t := j } else { t := fib(j) }
//! ```
//!
//! The tests have no effects, so the call can make them again.

use std::slice;

use super::inline::Inliner;
use super::leaves::leaves;
use crate::compiler::ir::effects::Effect;
use crate::compiler::ir::unit::WholeProgram;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Stmt, StmtKind, partition, weight_of};
use crate::compiler::parameters::{MAX_BASE_CASE_WEIGHT, Tuning};
use crate::language::check::call_graph::CallGraph;

pub fn test_base_cases(program: &mut WholeProgram, _: &CallGraph, tuning: &Tuning) {
    let mut inliner = Inliner::new(&mut program.interface, tuning);
    let fits = |body: &[Stmt]| partition::fits_one_unit(body, tuning.unit_weight);
    for (routine, body) in program.routines.iter().enumerate().filter(|(_, body)| fits(body)) {
        let cases = base_cases(&Vec::from_iter(body), MAX_BASE_CASE_WEIGHT);
        let calls = leaves(&cases).iter().filter(|leaf| leaf.is_empty()).count();
        let is_worth_it = calls == 1 && (1..=MAX_BASE_CASE_WEIGHT).contains(&weight_of(&cases));
        inliner.templates[routine] = is_worth_it.then_some(cases);
    }
    for body in program.routines.iter_mut().filter(|body| fits(body)) {
        if let Some(tested) = inliner.unrolled(body, tuning.unit_weight) {
            *body = tested;
        }
    }
}

/// The paths through `statements` that return within `budget` nodes. Any other is an empty leaf.
fn base_cases(statements: &[&Stmt], mut budget: u32) -> Vec<Stmt> {
    let mut path = Vec::new();
    for (index, &stmt) in statements.iter().enumerate() {
        let (rest, footprint) = (&statements[index + 1..], stmt.footprint());
        let is_copied = is_plain(stmt) || matches!(stmt.kind, StmtKind::Return(_));
        let weight =
            footprint.condition.filter(|_| !is_copied).map_or(stmt.weight, |test| 1 + test.size());
        let Some(left) = budget.checked_sub(weight) else { break };
        budget = left;
        let go_on = |arm: &[Stmt]| {
            base_cases(&arm.iter().chain(rest.iter().copied()).collect::<Vec<_>>(), budget)
        };
        let (test, then, otherwise) = match &stmt.kind {
            StmtKind::Return(_) => return [path, vec![stmt.clone()]].concat(),
            _ if is_copied => {
                path.push(stmt.clone());
                continue;
            }
            // This is the test for room, before a call that may have been inlined.
            _ if stmt.as_check().is_some() => break,
            StmtKind::If(test, then, otherwise) => (test, go_on(then), go_on(otherwise)),
            StmtKind::While(test, _) => (test, Vec::new(), go_on(&[])),
            _ => break,
        };
        if !(then.is_empty() && otherwise.is_empty()) {
            let fork = Stmt::new(StmtKind::If(test.clone(), then, otherwise), stmt.span);
            return [path, vec![fork.with_backtrace(stmt.backtrace.clone())]].concat();
        }
        break;
    }
    Vec::new()
}

/// Whether it is quick, goes on to the next statement, and may be done twice.
fn is_plain(stmt: &Stmt) -> bool {
    !any_statement(slice::from_ref(stmt), &|inner| {
        inner.is_loop() || !matches!(inner.footprint().effect, Effect::None | Effect::ChecksLimit)
    })
}
