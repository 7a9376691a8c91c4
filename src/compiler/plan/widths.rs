//! Width inference: the range and machine type of each node of an expression, given its variables' ranges.

use super::assumptions::Tier;
use super::facts::{Adjustment, NodeFacts};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::arrays::layouts::{Layouts, MAX_LENGTH, range_of};
use crate::compiler::ir::unit::ArrayTypes;
use crate::compiler::ir::{Expr, ExprKind, Var};
use crate::compiler::passes::Pass;
use crate::compiler::settings::Settings;

/// The widths that may be used. One that holds more than the limit on bits allows may not.
#[derive(Clone, Copy)]
pub struct Widths {
    pub words: bool,
    doubles: bool,
    /// See [`WORD_WITH_HEADROOM`].
    leaves_headroom: bool,
}

impl Widths {
    pub fn new(tier: Tier, settings: &Settings, max_int_bits: u64) -> Self {
        Self {
            words: max_int_bits >= 64,
            doubles: max_int_bits >= 128 && tier == Tier::Optimising,
            leaves_headroom: tier == Tier::Optimising && settings.runs(Pass::OverflowChecks),
        }
    }

    pub fn at_least(self, width: Width) -> Width {
        match width {
            Width::Word if self.words => Width::Word,
            Width::Double if self.doubles => Width::Double,
            _ => Width::Big,
        }
    }

    pub fn holding(self, range: Range) -> Width {
        self.at_least(range.width())
    }
}

/// What is known of the variables at one place.
pub trait Knowledge {
    fn range(&self, variable: Var) -> Range;

    /// The least that `left - right` can be, if a comparison has shown one.
    fn least_difference(&self, _left: Var, _right: Var) -> Option<i128> {
        None
    }
}

/// Knows only that every variable has this width.
pub struct Uniform(pub Width);

impl Knowledge for Uniform {
    fn range(&self, _: Var) -> Range {
        self.0.range()
    }
}

/// A product by a constant is held a little short of the ends of a word, so that adding a small
/// number to it, as in `3 * x + 1`, needs no second check. The processor's flag cannot tell when it
/// is past that, so this relies on the comparison that `overflow-checks` chooses.
const WORD_WITH_HEADROOM: Range =
    Range::between(i64::MIN as i128 + (1 << 32), i64::MAX as i128 - (1 << 32));

/// What holds throughout one version of a unit.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub widths: Widths,
    pub arrays: &'a ArrayTypes,
    pub layouts: &'a Layouts,
}

/// Finds the facts of every node of `expr`, on the bet that operations fit in `bet`.
pub fn infer(
    expr: &Expr,
    known: &impl Knowledge,
    bet: Width,
    context: Context<'_>,
    nodes: &mut [Option<NodeFacts>],
) -> NodeFacts {
    let widths = context.widths;
    let plain = |range| NodeFacts::plain(range, widths.holding(range));
    let node = match &expr.kind {
        ExprKind::Constant(value) => plain(Range::exactly(value)),
        ExprKind::Variable(variable) => plain(known.range(*variable)),
        ExprKind::Defined { variable, flag, .. } => {
            NodeFacts { may_fail: known.range(*flag).contains(0), ..plain(known.range(*variable)) }
        }
        ExprKind::Bits(variable) => plain(match widths.holding(known.range(*variable)) {
            Width::Word => Range::between(64, 64),
            Width::Double => Range::between(128, 128),
            Width::Big => Range::between(0, i64::MAX.into()),
        }),
        ExprKind::Element { .. } | ExprKind::Length(..) => {
            let own = plain(match expr.as_access() {
                Some(load) => {
                    range_of(context.layouts.at(context.arrays[&load.array], load.indices.len()))
                }
                None => Range::between(0, MAX_LENGTH),
            });
            let operands = expr
                .operands()
                .iter()
                .map(|operand| infer(operand, known, bet, context, nodes).width);
            NodeFacts { operation: operands.fold(own.width, Width::max), may_fail: true, ..own }
        }
        ExprKind::Binary(operator, _, operands) => {
            let [left, right] =
                [0, 1].map(|side| infer(&operands[side], known, bet, context, nodes));
            let (exact, adjustment) =
                exact_range(*operator, [left.range, right.range], operands, known);
            let speculated = match left
                .width
                .max(right.width)
                .max(widths.at_least(bet).min(widths.holding(exact)))
            {
                // Only the helper for big integers rounds down.
                Width::Double if adjustment.is_some() && operator.divides() => Width::Big,
                width => width,
            };
            let scales = *operator == Arithmetic::Multiply
                && [left, right].iter().any(|side| side.range.as_constant().is_some());
            let allowed = match speculated {
                Width::Word if scales && widths.leaves_headroom && exact.width() > Width::Word => {
                    WORD_WITH_HEADROOM
                }
                _ => speculated.range(),
            };
            // An overflow that is certain is not worth finding out about at run time.
            let result = plain(exact.intersection(allowed).unwrap_or(exact));
            NodeFacts {
                operation: speculated.max(result.width),
                may_overflow: result.range != exact,
                may_fail: operator.divides() && right.range.contains(0),
                adjustment,
                ..result
            }
        }
    };
    nodes[expr.id as usize] = Some(node);
    node
}

/// What an operation can give, and how that differs from what the plain operator gives.
fn exact_range(
    operator: Arithmetic,
    [left, right]: [Range; 2],
    operands: &[Expr; 2],
    known: &impl Knowledge,
) -> (Range, Option<Adjustment>) {
    let plain = tightened(left.apply(operator.plain(), right), operator.plain(), operands, known);
    let adjustment = match operator {
        Arithmetic::Monus if !plain.is_natural() => Adjustment::StopAtZero,
        Arithmetic::FloorDivide | Arithmetic::FloorRemainder if !left.hull(right).is_natural() => {
            Adjustment::RoundDown { by_positive: right.is_natural() }
        }
        _ => return (plain, None),
    };
    (left.apply(operator, right), Some(adjustment))
}

/// Uses what intervals alone miss: `a - b` where `a >= b`, and `a * a`.
fn tightened(
    range: Range,
    operator: Arithmetic,
    [left, right]: &[Expr; 2],
    known: &impl Knowledge,
) -> Range {
    let least = match (left.as_variable(), operator, right.as_variable()) {
        (Some(left), Arithmetic::Subtract, Some(right)) => known.least_difference(left, right),
        (Some(left), Arithmetic::Multiply, Some(right)) if left == right => Some(0),
        _ => None,
    };
    least
        .and_then(|least| range.intersection(Range { low: Bound::At(least), high: Bound::Above }))
        .unwrap_or(range)
}
