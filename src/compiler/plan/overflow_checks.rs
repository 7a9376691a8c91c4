//! Instruction selection for sums and products of words, and for their overflow checks.
//!
//! Cranelift turns `sadd_overflow` and a branch into `add; seto; test; jnz`, but fuses a comparison
//! with its branch. So where the ranges allow, the check becomes a comparison:
//!
//! ```text
//! r, o = sadd_overflow x, y; leave if o        r = x + y; leave if r < x       if y is not negative
//! r, o = smul_overflow x, 3; leave if o        leave if x > MAX / 3; r = x + (x << 1)
//! ```

use super::Plan;
use super::decisions::OverflowCheck;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};

pub fn choose_overflow_checks(plan: &mut Plan<'_>) {
    plan.for_each_operation(|plan, expr, operator, operands| {
        let (node, operator) = (*plan.node(expr), operator.plain());
        if operator.divides() || node.operation > Width::Word {
            return;
        }
        let [mut left, mut right] = operands.each_ref().map(|operand| plan.node(operand).range);
        let method = plan.method_mut(expr);
        // The rules below look at the right operand, so the better known one goes there.
        let knowledge = |range: Range| (range.as_constant().is_some(), sign(range).is_some());
        if operator != Arithmetic::Subtract && knowledge(left) > knowledge(right) {
            (left, right, method.commuted) = (right, left, true);
        }
        let factor = right.as_constant().filter(|_| operator == Arithmetic::Multiply);
        // These are one `lea`, or one shifted `add`, in a third of the time of a multiplication.
        method.shift_and_add =
            factor.filter(|factor| matches!(factor, 3 | 5 | 9)).map(|factor| factor.ilog2() as u8);
        method.overflow_check = match (operator, factor, sign(right)) {
            _ if !node.may_overflow => return,
            (_, Some(factor), _) => check_operand(left, factor, node.range),
            (Arithmetic::Add, _, Some(true)) | (Arithmetic::Subtract, _, Some(false)) => {
                OverflowCheck::Falls
            }
            (Arithmetic::Add, _, Some(false)) | (Arithmetic::Subtract, _, Some(true)) => {
                OverflowCheck::Rises
            }
            _ => OverflowCheck::Flag,
        };
    });
}

/// Whether all of `range` is at least 0 (true) or at most 0 (false).
fn sign(range: Range) -> Option<bool> {
    if range.is_natural() { Some(true) } else { (range.high <= Bound::At(0)).then_some(false) }
}

/// The check that `x`, which is in `operand`, keeps `x * factor` within `product`.
fn check_operand(operand: Range, factor: i128, product: Range) -> OverflowCheck {
    let (low, high) = product.bounds().expect("a word has bounds");
    let (low, high) = if factor > 0 { (low, high) } else { (-high, -low) };
    let (low, high) = (-(-low).div_euclid(factor.abs()), high.div_euclid(factor.abs()));
    assert!(low <= high, "a product's range ends at a multiple, or else has 0 in it");
    if operand.low >= Bound::At(low) {
        OverflowCheck::Above(high as i64)
    } else {
        OverflowCheck::Outside(low as i64, high as i64)
    }
}
