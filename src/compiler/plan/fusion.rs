//! Joins pairs of operations on big integers, which a library that sees one at a time cannot.
//!
//! ```text
//! a := a - b * q                      one pass over a and b, if q is a word
//! d := x % 10; x := x / 10            one division, which keeps its quotient for the second
//! x % 2                               no call at all: a cell shows its lowest word
//! ```

use super::Plan;
use super::decisions::Fusion;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::KEPT_PLACES;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::effects::Footprint;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt};

pub fn read_low_bits(plan: &mut Plan<'_>) {
    plan.for_each_operation(|plan, expr, operator, [dividend, divisor]| {
        if operator == Arithmetic::Remainder
            && is_big(plan, dividend)
            && is_mask(divisor)
            && plan.widths.words
        {
            plan.method_mut(expr).fusion = Some(Fusion::LowBits);
        }
    });
}

pub fn add_multiples(plan: &mut Plan<'_>) {
    plan.for_each_operation(|plan, expr, operator, [left, right]| {
        if !(matches!(operator, Arithmetic::Add | Arithmetic::Subtract)
            && is_big(plan, left)
            && is_big(plan, right))
        {
            return;
        }
        // A product on the left is put off until after the right operand, which must not be able to fail.
        let on_left = is_multiple(plan, left) && matches!(right.kind, ExprKind::Variable(_));
        let side = is_multiple(plan, right).then_some(1).or(on_left.then_some(0));
        plan.method_mut(expr).fusion = side.map(Fusion::AddMultiple);
    });
}

pub fn pair_divisions(plan: &mut Plan<'_>) {
    pair_divisions_in(plan, &plan.unit.body);
    for_each_statement(&plan.unit.body, &mut |stmt| {
        stmt.blocks().into_iter().for_each(|block| pair_divisions_in(plan, block))
    });
}

fn is_big(plan: &Plan<'_>, expr: &Expr) -> bool {
    plan.is_evaluated(expr) && plan.node(expr).width == Width::Big
}

/// Whether `expr` is a product of a big integer and a word.
fn is_multiple(plan: &Plan<'_>, expr: &Expr) -> bool {
    let Some((Arithmetic::Multiply, factors)) = expr.as_binary() else { return false };
    let has = |width| factors.iter().any(|factor| plan.node(factor).width == width);
    has(Width::Word) && has(Width::Big)
}

fn is_mask(divisor: &Expr) -> bool {
    divisor
        .as_constant()
        .is_some_and(|divisor| (1..1 << 63).contains(&divisor) && divisor.count_ones() == 1)
}

fn pair_divisions_in(plan: &mut Plan<'_>, block: &[Stmt]) {
    // The divisions that every run has made by now, and whose operands are unchanged.
    let mut made: Vec<&Expr> = Vec::new();
    let mut places = 0..KEPT_PLACES as u8;
    for stmt in block {
        let Footprint { writes, condition, .. } = stmt.footprint();
        // Other code may use the places in between.
        if condition.is_some() || stmt.as_call().is_some() {
            (made, places) = (Vec::new(), 0..KEPT_PLACES as u8);
            continue;
        }
        stmt.for_each_node(&mut |expr| {
            if !is_big_division(plan, expr) {
                return;
            }
            let index = made.iter().position(|earlier| are_a_pair(earlier, expr));
            match index.and_then(|index| Some((made.remove(index), places.next()?))) {
                Some((earlier, place)) => {
                    plan.method_mut(earlier).fusion = Some(Fusion::Keeps(place));
                    plan.method_mut(expr).fusion = Some(Fusion::TakesKept(place));
                }
                None => made.push(expr),
            }
        });
        made.retain(|division| !division.reads(&|read| writes.contains(&read)));
    }
}

/// Whether `expr` divides a big variable by a variable or a constant, and needs a helper for that.
fn is_big_division(plan: &Plan<'_>, expr: &Expr) -> bool {
    expr.as_binary().is_some_and(|(operator, [dividend, divisor])| {
        operator.divides()
            && dividend.as_variable().is_some()
            && is_big(plan, dividend)
            && divisor.operands().is_empty()
            && !is_mask(divisor)
    })
}

/// Whether one is the quotient and the other the remainder of the same division.
fn are_a_pair(one: &Expr, other: &Expr) -> bool {
    let (Some((one, left)), Some((other, right))) = (one.as_binary(), other.as_binary()) else {
        return false;
    };
    let rounds_alike = (one == one.plain()) == (other == other.plain());
    one != other && rounds_alike && left.iter().zip(right).all(|(left, right)| left.is_same(right))
}
