//! Joins pairs of operations on big integers, which a library that sees one at a time cannot.
//!
//! ```text
//! a := a - b * q                      one pass over a and b, if q is a word
//! d := x % 10; x := x / 10            one division, which keeps its quotient for the second
//! x % 2                               no call at all: a cell shows its lowest word
//! ```

use super::Plan;
use super::decisions::{Fusion, NodePlan};
use crate::base::operator::Arithmetic;
use crate::compiler::abi::KEPT_PLACES;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt};

pub fn fuse_big_operations(plan: &mut Plan<'_>) {
    if !plan.variable_widths.contains(&Width::Big) {
        return;
    }
    pair_divisions(plan, &plan.unit.body);
    for_each_statement(&plan.unit.body, &mut |stmt| {
        stmt.blocks().into_iter().for_each(|block| pair_divisions(plan, block));
        stmt.for_each_node(&mut |expr| {
            if let Some(side) = multiple_in(plan, expr) {
                set(plan, expr, Fusion::AddMultiple(side));
            } else if matches!(expr.as_binary(), Some((Arithmetic::Remainder, [dividend, divisor])) if is_big(plan, dividend) && is_mask(divisor) && plan.widths.words) {
                set(plan, expr, Fusion::LowBits);
            }
        });
    });
}

fn set(plan: &mut Plan<'_>, expr: &Expr, fusion: Fusion) {
    plan.nodes[expr.id as usize] = Some(NodePlan { fusion: Some(fusion), ..*plan.node(expr) });
}

fn is_big(plan: &Plan<'_>, expr: &Expr) -> bool {
    plan.is_evaluated(expr) && plan.node(expr).width == Width::Big
}

/// Which operand of a big sum is a product of a big integer and a word.
fn multiple_in(plan: &Plan<'_>, sum: &Expr) -> Option<u8> {
    let (Arithmetic::Add | Arithmetic::Subtract, [left, right]) = sum.as_binary()? else {
        return None;
    };
    let is_multiple = |expr: &Expr| matches!(expr.as_binary(), Some((Arithmetic::Multiply, factors)) if factors.iter().any(|factor| plan.node(factor).width == Width::Word) && factors.iter().any(|factor| is_big(plan, factor)));
    if !(is_big(plan, left) && is_big(plan, right)) {
        return None;
    }
    // A product on the left is put off until after the right operand, which must not be able to fail.
    is_multiple(right)
        .then_some(1)
        .or((is_multiple(left) && matches!(right.kind, ExprKind::Variable(_))).then_some(0))
}

fn is_mask(divisor: &Expr) -> bool {
    divisor
        .as_constant()
        .is_some_and(|divisor| (1..1 << 63).contains(&divisor) && divisor.count_ones() == 1)
}

fn pair_divisions(plan: &mut Plan<'_>, block: &[Stmt]) {
    // The divisions that every run has made by now, and whose operands are unchanged.
    let mut made: Vec<&Expr> = Vec::new();
    let mut places = 0..KEPT_PLACES as u8;
    for stmt in block {
        if stmt.height > 1 || stmt.footprint().condition.is_some() || stmt.as_call().is_some() {
            (made, places) = (Vec::new(), 0..KEPT_PLACES as u8);
        }
        for operand in stmt
            .footprint()
            .operands
            .iter()
            .filter(|_| plan.statement(stmt.point).runs())
            .collect::<Vec<_>>()
        {
            operand.for_each_node(&mut |expr| {
                let Some((operator, [dividend, divisor])) =
                    expr.as_binary().filter(|(operator, _)| operator.divides())
                else {
                    return;
                };
                if !(dividend.as_variable().is_some()
                    && is_big(plan, dividend)
                    && divisor.as_binary().is_none())
                    || is_mask(divisor)
                {
                    return;
                }
                let is_other_half = |earlier: &&Expr| {
                    earlier.as_binary().is_some_and(|(other, operands)| {
                        other != operator
                            && (other == other.plain()) == (operator == operator.plain())
                            && operands[0].is_same(dividend)
                            && operands[1].is_same(divisor)
                    })
                };
                match made
                    .iter()
                    .position(is_other_half)
                    .and_then(|index| Some((made.remove(index), places.next()?)))
                {
                    Some((earlier, place)) => {
                        set(plan, earlier, Fusion::Keeps(place));
                        set(plan, expr, Fusion::TakesKept(place));
                    }
                    None => made.push(expr),
                }
            });
        }
        let writes = stmt.footprint().writes;
        made.retain(|division| {
            stmt.as_call().is_none() && !division.reads(&|read| writes.contains(&read))
        });
    }
}
