//! Reassociation of sums: the term that is ready last is added last.
//!
//! ```text
//! d := d + x + x - y + 1        d := d + (1 + x + x - y)
//!     four additions after d        one, and at most one check
//! ```
//!
//! Sums of words are done modulo 2^64, where order does not matter. So only the whole has to fit.

use fixedbitset::FixedBitSet;

use super::decisions::{Addend, NodePlan};
use super::{Plan, overflow_checks};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::visit::{for_each_statement, written_variables};
use crate::compiler::ir::{Expr, StmtKind};

/// A sum of words cannot pass a limit of this many bits on its way.
const BITS_OUT_OF_REACH: u64 = 128;

pub fn regroup_sums(plan: &mut Plan<'_>) {
    let (loops, unit) = (plan.ir.loops(), plan.unit);
    if plan.environment.max_int_bits < BITS_OUT_OF_REACH {
        return;
    }
    for_each_statement(&unit.body, &mut |whole| {
        let Some(index) = whole.is_loop().then(|| loops.index_of(whole.point)).flatten() else {
            return;
        };
        let written = written_variables(whole.blocks()[0]);
        for_each_statement(whole.blocks()[0], &mut |stmt| {
            let is_own = || {
                loops
                    .updates_in(index)
                    .iter()
                    .any(|update| update.point == stmt.point && update.innermost == Some(index))
            };
            if let StmtKind::Assign(target, value) = &stmt.kind
                && plan.runs(stmt)
                && plan.is_evaluated(value)
                && is_own()
            {
                visit(plan, value, &|term| {
                    if term.as_variable() == Some(*target) {
                        u32::MAX
                    } else {
                        depth(term, &written)
                    }
                });
            }
        });
    });
}

/// How many operations lie between `expr` and the variables that the loop changes.
fn depth(expr: &Expr, written: &FixedBitSet) -> u32 {
    match expr.as_binary() {
        Some((_, operands)) => operands
            .iter()
            .map(|operand| depth(operand, written))
            .max()
            .filter(|depth| *depth > 0)
            .map_or(0, |depth| depth + 1),
        None => expr.reads(&|read| written.contains(read.index())).into(),
    }
}

fn visit<'a>(plan: &mut Plan<'a>, expr: &'a Expr, rank: &impl Fn(&Expr) -> u32) {
    let (mut terms, mut sums) = (Vec::new(), Vec::new());
    flatten(plan, expr, false, &mut terms, &mut sums);
    if sums.is_empty() {
        return expr
            .as_binary()
            .into_iter()
            .flat_map(|(_, operands)| operands)
            .for_each(|operand| visit(plan, operand, rank));
    }
    for term in &mut terms {
        term.rank = rank(term.value);
        visit(plan, term.value, rank);
    }
    if sums.len() > 1 {
        regroup(plan, terms, &sums);
    }
}

/// Lists the terms of `expr`, and the additions and subtractions that join them, the whole first.
fn flatten<'a>(
    plan: &Plan<'_>,
    expr: &'a Expr,
    is_subtracted: bool,
    terms: &mut Vec<Addend<'a>>,
    sums: &mut Vec<&'a Expr>,
) {
    let node = plan.node(expr);
    match expr.as_binary() {
        Some((operator, [left, right]))
            if operator.is_additive()
                && node.operation == Width::Word
                && node.adjustment.is_none() =>
        {
            sums.push(expr);
            flatten(plan, left, is_subtracted, terms, sums);
            flatten(plan, right, is_subtracted != (operator != Arithmetic::Add), terms, sums);
        }
        _ => terms.push(Addend { value: expr, is_subtracted, rank: 0 }),
    }
}

fn regroup<'a>(plan: &mut Plan<'a>, terms: Vec<Addend<'a>>, sums: &[&'a Expr]) {
    let mut in_order = terms.clone();
    in_order.sort_by_key(|term| term.rank);
    let Some((last, rest)) = in_order.split_last().filter(|(last, _)| !last.is_subtracted) else {
        return;
    };
    let mut check = None;
    if sums.iter().any(|sum| plan.node(sum).may_overflow()) {
        let add = |sum: Range, term: &Addend<'_>| {
            sum.apply(
                if term.is_subtracted { Arithmetic::Subtract } else { Arithmetic::Add },
                plan.node(term.value).range,
            )
        };
        let rest = rest.iter().fold(Range::between(0, 0), add);
        check = overflow_checks::check_addend(
            plan.node(last.value).range,
            rest,
            plan.node(sums[0]).range,
        );
        if check.is_none() {
            return;
        }
    }
    for (index, sum) in sums.iter().enumerate() {
        plan.nodes[sum.id as usize] =
            Some(NodePlan { overflow_check: check.filter(|_| index == 0), ..*plan.node(sum) });
    }
    plan.regroupings.insert(sums[0].id, terms);
}
