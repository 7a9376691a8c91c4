//! `for x := first to bound step e`, as the test and the assignment that it stands for.

use dashu_int::IBig;

use super::ast::*;
use super::builder::{Builder, Refusal};
use super::forms::variable;
use super::walk::Node;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::language::switches::Switch;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// A negative step makes it count down, and a switch can leave out its bound.
    To,
    Upto,
    Downto,
}

pub struct Counting {
    pub counter: Name,
    pub direction: Direction,
    /// The place of the word for the direction.
    pub word: Span,
    pub bound: Expr,
    pub step: Option<Expr>,
}

fn numeral(expr: &Expr) -> Option<&IBig> {
    match &expr.kind {
        ExprKind::Number(value) => Some(value),
        _ => None,
    }
}

impl Builder {
    pub fn counting(&mut self, start: Command, counting: Counting) -> Result<Control, Refusal> {
        self.check_step(&counting)?;
        let Counting { counter, direction, word, bound, step } = counting;
        if direction == Direction::To {
            self.observed.for_to.get_or_insert(word);
        }
        let is_exclusive = direction == Direction::To && self.switches.has(Switch::Exclusive);
        let rising = if is_exclusive { Comparison::Less } else { Comparison::LessOrEqual };
        let implied = |operator, left, right| {
            Expr::new(ExprKind::Binary(operator, word, Box::new([left, right])), word.after())
        };
        let test =
            |comparison, bound| implied(Operator::Comparison(comparison), variable(counter), bound);
        let condition = match (direction, step.as_ref().map(|step| (step, numeral(step)))) {
            (Direction::Downto, _) => test(rising.mirrored(), bound),
            (Direction::To, Some((_, Some(known)))) if *known < IBig::ZERO => {
                test(rising.mirrored(), bound)
            }
            (Direction::To, Some((step, None))) if !self.switches.has(Switch::Natural) => {
                let way = |sign, comparison| {
                    let zero = Expr::new(ExprKind::Number(IBig::ZERO), word.after());
                    let has_sign = implied(Operator::Comparison(sign), step.clone(), zero);
                    implied(Operator::Logic(Logic::And), has_sign, test(comparison, bound.clone()))
                };
                implied(
                    Operator::Logic(Logic::Or),
                    way(Comparison::GreaterOrEqual, rising),
                    way(Comparison::Less, rising.mirrored()),
                )
            }
            _ => test(rising, bound),
        };
        let operator =
            if direction == Direction::Downto { Arithmetic::Subtract } else { Arithmetic::Add };
        Ok(Control::For {
            start,
            condition,
            step: self.update(counter.into(), (operator, word), step, word.after()),
        })
    }

    fn check_step(
        &self,
        Counting { direction, word, bound, step, .. }: &Counting,
    ) -> Result<(), Refusal> {
        let one = IBig::ONE;
        let known = step.as_ref().map_or(Some(&one), numeral);
        let refuse = |message, help| {
            Err(Refusal::Uncountable(message, help, step.as_ref().map_or(*word, |step| step.span)))
        };
        let has_effect = |node| match node {
            Node::Expr(Expr { kind: ExprKind::Variable(name), .. }) => {
                matches!(self.names.text(name.symbol), "input" | "read")
                    && !self.bound.contains(&name.symbol)
            }
            _ => {
                matches!(node, Node::Expr(Expr { kind: ExprKind::Call(_) | ExprKind::Read(_), .. }))
            }
        };
        if step.iter().flat_map(|step| Node::Expr(step).descendants()).any(has_effect) {
            return refuse(
                "a step cannot call a routine or read the input",
                "put its value in a variable before the loop",
            );
        }
        if known.is_some_and(|known| {
            known.is_zero() || (*known < IBig::ZERO && *direction != Direction::To)
        }) {
            return refuse(
                "with this step, the counter never reaches its bound",
                "to count down, write `downto` with a positive step, or `to` with a negative one",
            );
        }
        let can_pass_bound = known.zip(numeral(bound)).is_some_and(|(step, bound)| step <= bound);
        if *direction == Direction::Downto && self.switches.has(Switch::Natural) && !can_pass_bound
        {
            return refuse(
                "a natural number stops at 0, so this counter may never pass its bound",
                "count down to a numeral no less than the step, or write a `while` loop",
            );
        }
        Ok(())
    }
}
