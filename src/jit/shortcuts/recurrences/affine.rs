//! Runs one trip on unknowns, to find each variable's next value as a linear form in the last ones.

use dashu_int::IBig;

use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::Range;
use crate::compiler::ir::interpreter::{Domain, Exact};

/// `Σ coefficients[j] * carried[j]`, where the last coefficient is of the constant 1.
#[derive(Clone)]
pub struct Form {
    pub coefficients: Vec<IBig>,
    pub range: Range,
    /// Whether the value only agrees with the form modulo the loop's modulus.
    pub is_modular: bool,
    /// Whether it is a remainder, and so smaller in size than the modulus.
    pub is_reduced: bool,
    /// Whether only products and truncating remainders made it, so that it has the form's sign or is 0.
    pub keeps_sign: bool,
}

impl Form {
    pub fn unknown(index: usize, size: usize, range: Range, is_modular: bool) -> Self {
        let coefficients = (0..size).map(|other| (other == index).into()).collect();
        Self { coefficients, range, is_modular, is_reduced: is_modular, keeps_sign: true }
    }

    fn as_constant(&self) -> Option<&IBig> {
        let (constant, rest) = self.coefficients.split_last()?;
        (!self.is_modular && rest.iter().all(IBig::is_zero)).then_some(constant)
    }
}

pub struct Affine {
    /// How many coefficients a form has.
    pub size: usize,
    pub modulus: Option<IBig>,
    pub exact: Exact,
}

impl Domain for Affine {
    type Value = Form;

    fn constant(&mut self, value: &IBig) -> Form {
        let mut form = Form::unknown(self.size - 1, self.size, Range::exactly(value), false);
        form.coefficients[self.size - 1] = value.clone();
        form
    }

    fn apply(&mut self, operator: Arithmetic, [left, right]: [Form; 2], _: u32) -> Option<Form> {
        let (range, is_modular) =
            (left.range.apply(operator, right.range), left.is_modular || right.is_modular);
        let (coefficients, keeps_sign) =
            match (operator.plain(), left.as_constant(), right.as_constant()) {
                (_, Some(left), Some(right)) => {
                    let value = self.exact.apply(operator, [left.clone(), right.clone()], 0)?;
                    return Some(self.constant(&value));
                }
                (Arithmetic::Multiply, Some(factor), _) => {
                    (self.scale(&right, factor)?, right.keeps_sign)
                }
                (Arithmetic::Multiply, _, Some(factor)) => {
                    (self.scale(&left, factor)?, left.keeps_sign)
                }
                (Arithmetic::Remainder, _, Some(modulus))
                    if !modulus.is_zero()
                        && self.modulus.get_or_insert(modulus.clone()) == modulus =>
                {
                    return Some(Form {
                        range,
                        is_modular: true,
                        is_reduced: true,
                        keeps_sign: left.keeps_sign && operator == Arithmetic::Remainder,
                        ..left
                    });
                }
                (plain @ (Arithmetic::Add | Arithmetic::Subtract), ..)
                    if operator == plain || left.range.apply(plain, right.range).is_natural() =>
                {
                    let pairs = left.coefficients.into_iter().zip(right.coefficients);
                    (
                        pairs
                            .map(|(left, right)| self.exact.apply(plain, [left, right], 0))
                            .collect::<Option<_>>()?,
                        false,
                    )
                }
                _ => return None,
            };
        Some(Form { coefficients, range, is_modular, is_reduced: false, keeps_sign })
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [Form; 2]) -> Option<bool> {
        if let Some((left, right)) = left.as_constant().zip(right.as_constant()) {
            return Some(comparison.holds(left.cmp(right)));
        }
        let [may_hold, may_fail] = [comparison, comparison.negated()]
            .map(|comparison| left.range.restricted(comparison, right.range).is_some());
        (may_hold != may_fail).then_some(may_hold)
    }
}

impl Affine {
    fn scale(&mut self, form: &Form, factor: &IBig) -> Option<Vec<IBig>> {
        form.coefficients
            .iter()
            .map(|coefficient| {
                self.exact.apply(Arithmetic::Multiply, [coefficient.clone(), factor.clone()], 0)
            })
            .collect()
    }
}
