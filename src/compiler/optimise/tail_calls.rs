//! Tail-call elimination. A routine that ends by calling itself becomes a loop:
//!
//! ```text
//! gcd(a, b):                            gcd(a, b):
//!     r := a                                r := a
//!     if b != 0 {                           while b != 0 {
//!         r := gcd(b, a % b)                    a, b := b, a % b
//!     }                                         r := a
//!     return r                              }
//!                                           return r
//! ```
//!
//! A tail call of another routine in the same recursion is marked, so that it can be a jump.

use std::collections::BTreeSet;

use crate::base::source::Span;
use crate::base::stack;
use crate::compiler::ir::unit::WholeProgram;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var, partition, weight_of};
use crate::compiler::parameters::{MAX_REPEATED_OPENING, Tuning};
use crate::language::check::call_graph::CallGraph;

pub fn eliminate_tail_calls(program: &mut WholeProgram, _: &CallGraph, tuning: &Tuning) {
    for (routine, body) in program.routines.iter_mut().enumerate() {
        // The walks below recurse, and a loop that was cut into units would be no gain.
        if !partition::fits_one_unit(body, tuning.unit_weight) {
            continue;
        }
        let mut nested = body.clone();
        nest_after_returns(&mut nested);
        if partition::fits_one_unit(&nested, tuning.unit_weight) {
            *body = nested;
        }
        if let Some(span) = body
            .last()
            .map(|last| last.span)
            .filter(|_| always_returns(body) && any_statement(body, &makes_recursive_call))
        {
            for_each_leaf_mut(body, &mut |leaf| {
                if let Some(Stmt { kind: StmtKind::Return(results), span, .. }) = leaf.pop() {
                    sink_return(leaf, results.iter().filter_map(Expr::as_variable).collect(), span);
                }
            });
            if leaves(body).into_iter().any(|leaf| ends_in_call_of(leaf, routine)) {
                make_loop(body, routine, &program.interface.routines[routine].parameters, span);
            }
        }
    }
}

pub fn always_returns(block: &[Stmt]) -> bool {
    leaves(block)
        .into_iter()
        .all(|leaf| matches!(leaf.last(), Some(Stmt { kind: StmtKind::Return(_), .. })))
}

/// Turns `if c { return }; rest` into `if c { return } else { rest }`, so that returns are at the ends.
fn nest_after_returns(block: &mut Vec<Stmt>) {
    let ends_path = |stmt: &Stmt| match &stmt.kind {
        StmtKind::If(_, then, otherwise) => always_returns(then) || always_returns(otherwise),
        kind => matches!(kind, StmtKind::Return(_)),
    };
    let Some(index) = block.iter().position(ends_path) else { return };
    let mut rest = block.split_off(index + 1);
    for arm in block[index].blocks_mut() {
        if !always_returns(arm) {
            arm.append(&mut rest);
        }
        stack::descend(u32::MAX, || nest_after_returns(arm));
    }
    block[index].measure();
}

fn makes_recursive_call(stmt: &Stmt) -> bool {
    stmt.as_call().is_some_and(|call| call.is_recursive)
}

/// Ends `block` by returning `results`, in each arm of a final `if` and ahead of final copies.
fn sink_return(block: &mut Vec<Stmt>, mut results: Vec<Var>, span: Span) {
    while let Some(Stmt {
        kind: StmtKind::Assign(copy, Expr { kind: ExprKind::Variable(original), .. }),
        ..
    }) = block.last()
    {
        results.iter_mut().filter(|result| *result == copy).for_each(|result| *result = *original);
        block.pop();
    }
    match block.as_mut_slice() {
        [.., last]
            if matches!(last.kind, StmtKind::If(..))
                && any_statement(std::slice::from_ref(last), &makes_recursive_call) =>
        {
            last.blocks_mut().for_each(|arm| sink_return(arm, results.clone(), span));
            return last.measure();
        }
        [.., Stmt { kind: StmtKind::Call(call), .. }, _landing] => {
            call.is_tail = call.is_recursive && call.results == results
        }
        _ => {}
    }
    block
        .push(Stmt::new(StmtKind::Return(results.into_iter().map(Expr::variable).collect()), span));
}

/// The blocks with which `block` can end: itself, or those of the arms of its final `if`.
pub fn leaves(block: &[Stmt]) -> Vec<&[Stmt]> {
    match block.last() {
        Some(Stmt { kind: StmtKind::If(_, then, otherwise), .. }) => {
            [leaves(then), leaves(otherwise)].concat()
        }
        _ => vec![block],
    }
}

pub fn for_each_leaf_mut(block: &mut Vec<Stmt>, change: &mut impl FnMut(&mut Vec<Stmt>)) {
    match block.last_mut().filter(|last| matches!(last.kind, StmtKind::If(..))) {
        Some(last) => {
            last.blocks_mut().for_each(|arm| for_each_leaf_mut(arm, change));
            last.measure();
        }
        None => change(block),
    }
}

fn ends_in_call_of(leaf: &[Stmt], routine: usize) -> bool {
    let [.., call, _landing, _return] = leaf else { return false };
    call.as_call().is_some_and(|call| call.is_tail && call.routine == routine)
}

fn make_loop(body: &mut Vec<Stmt>, routine: usize, parameters: &[Var], span: Span) {
    let (last, before) = body.split_last().expect("it ends in a call or an `if`");
    let recurs = |arm: &[Stmt]| {
        leaves(arm)
            .into_iter()
            .map(|leaf| ends_in_call_of(leaf, routine))
            .collect::<BTreeSet<bool>>()
    };
    // If one test decides between going on and stopping, it becomes the loop's condition.
    let goes_on_if =
        match last.blocks().map(|arm| Vec::from_iter(recurs(arm))).each_ref().map(Vec::as_slice) {
            _ if weight_of(before) > MAX_REPEATED_OPENING => None,
            [[true], [false]] => Some(true),
            [[false], [true]] => Some(false),
            _ => None,
        };
    for_each_leaf_mut(body, &mut |leaf| {
        if ends_in_call_of(leaf, routine) {
            assign_parameters(leaf, parameters);
        }
    });
    match goes_on_if.and_then(|truth| Some((truth, body.pop()?))) {
        Some((truth, Stmt { kind: StmtKind::If(condition, then, otherwise), backtrace, .. })) => {
            let (condition, mut trip, rest) = if truth {
                (condition, then, otherwise)
            } else {
                (condition.negated(), otherwise, then)
            };
            trip.extend_from_slice(body);
            body.push(Stmt::new(StmtKind::While(condition, trip), span).with_backtrace(backtrace));
            body.extend(rest);
        }
        _ => {
            *body =
                vec![Stmt::new(StmtKind::While(Cond::Constant(true), std::mem::take(body)), span)]
        }
    }
}

/// Replaces the final call. No argument reads another's parameter, since lowering saved each first.
fn assign_parameters(leaf: &mut Vec<Stmt>, parameters: &[Var]) {
    let Stmt { kind: StmtKind::Call(call), span, .. } =
        leaf.split_off(leaf.len() - 3).swap_remove(0)
    else {
        unreachable!("the leaf ends in a call")
    };
    let changed = parameters
        .iter()
        .zip(call.arguments)
        .filter(|(parameter, argument)| argument.as_variable() != Some(**parameter));
    leaf.extend(changed.map(|(parameter, argument)| Stmt::assign(*parameter, argument, span)));
}
