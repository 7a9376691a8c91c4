//! Writes a comparison as a person would: `x + -1 * y <= -1` becomes `x < y`.

use std::collections::BTreeMap;

use dashu_int::IBig;

use super::term::{Op, Sort, Term};
use super::terms::Terms;
use crate::base::operator::{Arithmetic, Comparison};

/// Past this, the terms that were shared in a sum would be written too often.
const MAX_HEIGHT: u32 = 14;

/// A sum of multiples of terms, and a constant.
#[derive(Default)]
pub struct Linear {
    multiples: BTreeMap<Term, IBig>,
    constant: IBig,
}

impl Linear {
    pub fn add(&mut self, t: &Terms, term: Term, factor: IBig) {
        if let Some(integer) = t.as_integer(term) {
            return self.constant += integer * factor;
        }
        match t.as_operation(term).filter(|_| t.height(term) <= MAX_HEIGHT) {
            Some((Op::Negate, operand)) => self.add(t, operand[0], -factor),
            Some((Op::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract)), sides)) => {
                self.add(t, sides[0], factor.clone());
                self.add(t, sides[1], if operator == Arithmetic::Add { factor } else { -factor });
            }
            Some((Op::Arithmetic(Arithmetic::Multiply), sides))
                if let Some(by) = t.as_integer(sides[0]) =>
            {
                self.add(t, sides[1], factor * by)
            }
            _ => *self.multiples.entry(term).or_default() += factor,
        }
    }

    /// That it compares so with 0. Neither side has a negative multiple.
    pub fn compared(self, t: &Terms, comparison: Comparison) -> Term {
        use Comparison::*;
        let side = |sign: i8| {
            let multiples = self.multiples.iter().map(|(term, factor)| (*term, factor * sign));
            let parts =
                multiples.filter(|(_, factor)| *factor > IBig::ZERO).map(|(term, factor)| {
                    match factor.is_one() {
                        true => term,
                        _ => t.arithmetic(t.integer(factor), Arithmetic::Multiply, term),
                    }
                });
            parts.reduce(|sum, part| t.arithmetic(sum, Arithmetic::Add, part))
        };
        let (left, comparison, right, constant) = match (side(1), side(-1)) {
            (None, Some(right)) => (right, comparison.mirrored(), None, self.constant),
            (left, right) => {
                (left.unwrap_or_else(|| t.integer(0)), comparison, right, -self.constant)
            }
        };
        let (comparison, constant) = match (comparison, i8::try_from(&constant)) {
            (LessOrEqual, Ok(-1)) => (Less, IBig::ZERO),
            (GreaterOrEqual, Ok(1)) => (Greater, IBig::ZERO),
            (Less, Ok(1)) => (LessOrEqual, IBig::ZERO),
            (Greater, Ok(-1)) => (GreaterOrEqual, IBig::ZERO),
            _ => (comparison, constant),
        };
        t.compare(
            left,
            comparison,
            right.map_or_else(|| t.integer(constant.clone()), |sum| t.plus(sum, constant.clone())),
        )
    }
}

/// `formula` with each comparison of integers rewritten so.
pub fn tidy(t: &Terms, formula: Term) -> Term {
    t.rewrite(formula, &mut |part| {
        let (Op::Compare(comparison), sides) = t.as_operation(part)? else { return None };
        (t.sort(sides[0]) == Sort::INTEGER).then(|| {
            let mut difference = Linear::default();
            difference.add(t, sides[0], IBig::ONE);
            difference.add(t, sides[1], IBig::NEG_ONE);
            difference.compared(t, comparison)
        })
    })
}
