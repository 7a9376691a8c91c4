//! A routine's body as a tree of `if`s, each of whose *leaves* ends in a `return`.
//!
//! ```text
//! if k < 2 { return k }             if k < 2 { return k }
//! t := f(k - 1)                     else { t := f(k - 1); return t }
//! r := t
//! return r
//! ```
//!
//! In that form it is plain what each path does last, and a copy of the body needs no jumps.

use crate::base::source::Span;
use crate::base::stack;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt, StmtKind, Var, partition};
use crate::compiler::parameters::Tuning;

/// Puts `body` in that form as far as it can. Returns whether it now is, and is recursive.
pub fn normalise(body: &mut Vec<Stmt>, tuning: &Tuning) -> bool {
    // The walks recurse, and a routine that is cut into units would gain nothing.
    if !partition::fits_one_unit(body, tuning.unit_weight) {
        return false;
    }
    let mut nested = body.clone();
    nest_after_returns(&mut nested);
    if partition::fits_one_unit(&nested, tuning.unit_weight) {
        *body = nested;
    }
    if !(always_returns(body) && any_statement(body, &makes_recursive_call)) {
        return false;
    }
    for_each_leaf_mut(body, &mut |leaf| {
        if let Some(Stmt { kind: StmtKind::Return(results), span, .. }) = leaf.pop() {
            let variable =
                |result: &Expr| result.as_variable().expect("a routine returns variables");
            sink_return(leaf, results.iter().map(variable).collect(), span);
        }
    });
    true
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

pub fn makes_recursive_call(stmt: &Stmt) -> bool {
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
