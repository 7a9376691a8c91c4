//! The rules for powers, `abs`, `min` and `max`.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::evaluator::Evaluator;
use super::observer::Observer;
use super::state::{State, into_integer};
use crate::base::operator::Arithmetic;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::syntax::ast::*;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    /// The values of the operands are on the stack.
    pub(super) fn apply_builtin(&mut self, whole: &Expr) -> Result<(), Fault> {
        let ExprKind::Builtin(builtin, operands) = &whole.kind else {
            unreachable!("only a builtin is applied")
        };
        let first = self.stacks.operands.len() - operands.len();
        let mut values = self.stacks.operands.split_off(first).into_iter().map(into_integer);
        let first = values.next().expect("each has an operand");
        let result = match builtin {
            Builtin::Abs => first.abs(),
            Builtin::Min => values.fold(first, Ord::min),
            Builtin::Max => values.fold(first, Ord::max),
            Builtin::Power => {
                self.power(&first, &values.next().expect("it has an exponent"), whole.span)?
            }
        };
        self.push(Value::integer(result));
        Ok(())
    }

    /// Each bit of the exponent, from the highest, doubles it and may add 1 to it.
    fn power(&mut self, base: &IBig, exponent: &IBig, at: Span) -> Result<IBig, Fault> {
        if *exponent < IBig::ZERO {
            return Err(Cause::Exponent.at(at));
        }
        let State { meter, bindings, .. } = &mut *self.state;
        meter.check_power(base, exponent, at)?;
        let mut power = IBig::ONE;
        for bit in (0..exponent.bit_len()).rev() {
            meter.spend(1, || Some(at))?;
            let factors = [Some(power.clone()), exponent.bit(bit).then(|| base.clone())];
            for factor in factors.into_iter().flatten() {
                let live = || self.stacks.bytes(bindings);
                power = meter.apply(Arithmetic::Multiply, power, factor, live, at)?;
            }
        }
        Ok(power)
    }
}
