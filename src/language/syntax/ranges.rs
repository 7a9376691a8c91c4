//! Finds the range of a quantified variable, so that a run can try each value in it.
//!
//! ```text
//! forall i j, 0 <= i && i < j && j < n ==> P          i goes from 0 to n - 2, and j from i + 1 to n - 1
//! ```
//!
//! A value matters only if it makes the body of a `forall` false, or that of an `exists` true. The
//! comparisons that must hold for that are its bounds.

use super::ast::*;
use super::walk::Node;
use crate::base::operator::{Arithmetic, Comparison, Logic};

/// How much of a body is searched, and how large a bound may be. These keep parsing linear.
const MAX_CONDITIONS: usize = 256;
pub const MAX_COPIED_NODES: usize = 64;

/// `low + gap <= high`
struct Inequality<'a> {
    sides: [&'a Expr; 2],
    gap: i64,
    /// Whether a condition before it may keep it from being evaluated, and so from failing.
    is_guarded: bool,
}

struct Finder<'a> {
    /// The variable, and those of the quantifiers directly inside its own.
    variables: Vec<Symbol>,
    inequalities: Vec<Inequality<'a>>,
}

pub fn range_of(quantified: &Quantified, is_natural: bool) -> Option<[Bound; 2]> {
    let variable = quantified.variable.symbol;
    let finder = Finder::of(quantified);
    let [low, high] = [0, 1].map(|end| finder.bound(variable, end, &mut vec![variable]));
    let zero = || Expr::new(ExprKind::Number(0.into()), quantified.variable.span.after());
    let low = match is_natural {
        true => {
            low.filter(|low| low.offset >= 0).or_else(|| Some(Bound { base: zero(), offset: 0 }))
        }
        false => low,
    };
    Some([low?, high?])
}

impl<'a> Finder<'a> {
    fn of(quantified: &'a Quantified) -> Self {
        let mut finder =
            Self { variables: vec![quantified.variable.symbol], inequalities: Vec::new() };
        let (mut pending, mut is_guarded) =
            (vec![(&quantified.body, !quantified.is_universal)], false);
        for _ in 0..MAX_CONDITIONS {
            let Some((condition, truth)) = pending.pop() else { break };
            match &condition.kind {
                ExprKind::Not(operand) => pending.push((operand, !truth)),
                ExprKind::Binary(Operator::Logic(logic), _, operands)
                    if truth == (*logic == Logic::And) =>
                {
                    pending.extend(operands.iter().rev().map(|operand| (operand, truth)))
                }
                ExprKind::Quantified(inner)
                    if inner.is_universal != truth
                        && pending.is_empty()
                        && !finder.variables.contains(&inner.variable.symbol) =>
                {
                    // What came before it may speak of another variable of that name.
                    let sides = finder.inequalities.iter().flat_map(|known| known.sides);
                    if sides.into_iter().any(|side| !is_free_of(side, &[inner.variable.symbol])) {
                        break;
                    }
                    finder.variables.push(inner.variable.symbol);
                    pending.push((&inner.body, truth));
                }
                ExprKind::Binary(Operator::Comparison(comparison), _, operands) => {
                    let comparison = if truth { *comparison } else { comparison.negated() };
                    is_guarded |= !finder.add(comparison, operands, is_guarded);
                }
                _ => is_guarded = true,
            }
        }
        finder
    }

    /// Returns whether it bounds one of the variables.
    fn add(
        &mut self,
        comparison: Comparison,
        [left, right]: &'a [Expr; 2],
        is_guarded: bool,
    ) -> bool {
        let (rising, falling) = ([left, right], [right, left]);
        let found: &[_] = match comparison {
            _ if rising.iter().all(|side| self.as_variable(side).is_none()) => &[],
            Comparison::Less => &[(rising, 1)],
            Comparison::LessOrEqual => &[(rising, 0)],
            Comparison::Greater => &[(falling, 1)],
            Comparison::GreaterOrEqual => &[(falling, 0)],
            Comparison::Equal => &[(rising, 0), (falling, 0)],
            Comparison::NotEqual => &[],
        };
        self.inequalities.extend(found.iter().map(|&(sides, gap)| Inequality {
            sides,
            gap,
            is_guarded,
        }));
        !found.is_empty()
    }

    /// `side` as one of the variables, plus a constant.
    fn as_variable(&self, side: &Expr) -> Option<(Symbol, i64)> {
        let (base, offset) = match &side.kind {
            ExprKind::Binary(Operator::Arithmetic(operator), _, operands) => {
                let ExprKind::Number(constant) = &operands[1].kind else { return None };
                let constant = i64::from(i32::try_from(constant).ok()?);
                match operator {
                    Arithmetic::Add => (&operands[0], constant),
                    Arithmetic::Subtract => (&operands[0], -constant),
                    _ => return None,
                }
            }
            _ => (side, 0),
        };
        let ExprKind::Variable(name) = base.kind else { return None };
        self.variables.contains(&name.symbol).then_some((name.symbol, offset))
    }

    /// The lower bound if `end` is 0, and the upper if it is 1. It may come by way of other variables.
    fn bound(&self, variable: Symbol, end: usize, tried: &mut Vec<Symbol>) -> Option<Bound> {
        self.inequalities.iter().find_map(|Inequality { sides, gap, is_guarded }| {
            let (own, other) = (sides[1 - end], sides[end]);
            let (_, shift) = self.as_variable(own).filter(|(found, _)| *found == variable)?;
            let offset = if end == 0 { gap - shift } else { -gap - shift };
            match self.as_variable(other) {
                Some((next, _)) if tried.contains(&next) => None,
                Some((next, more)) => {
                    tried.push(next);
                    let further = self.bound(next, end, tried)?;
                    Some(Bound { offset: further.offset + more + offset, ..further })
                }
                None => (is_free_of(other, &self.variables) && !(*is_guarded && may_fail(other)))
                    .then(|| Bound { base: other.clone(), offset }),
            }
        })
    }
}

/// Whether it is small enough to copy, and mentions none of the `variables`.
fn is_free_of(expr: &Expr, variables: &[Symbol]) -> bool {
    Node::Expr(expr).descendants().enumerate().all(|(count, node)| {
        count < MAX_COPIED_NODES
            && node.variable_read().is_none_or(|name| !variables.contains(&name.symbol))
            && !matches!(node, Node::Expr(Expr { kind: ExprKind::Quantified(_), .. }))
    })
}

fn may_fail(expr: &Expr) -> bool {
    Node::Expr(expr).descendants().any(|node| match node {
        Node::Expr(Expr {
            kind: ExprKind::Binary(Operator::Arithmetic(operator), _, operands),
            ..
        }) => {
            operator.divides() && !matches!(&operands[1].kind, ExprKind::Number(n) if !n.is_zero())
        }
        Node::Expr(Expr { kind, .. }) => {
            matches!(
                kind,
                ExprKind::Element(_) | ExprKind::Call(_) | ExprKind::Builtin(Builtin::Power, _)
            )
        }
        Node::Command(_) => true,
    })
}
