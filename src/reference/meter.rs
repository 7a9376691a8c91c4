//! The reference evaluator's arithmetic, and its account of the limits.

use dashu_int::IBig;

use crate::diagnostic::{Error, ErrorKind};
use crate::limits::{Limits, StopFlag};
use crate::operator::Arithmetic;
use crate::outcome::{Cause, Fault};
use crate::source::Span;
use crate::value::bit_length;

/// Arithmetic on this many machine words takes about as long as applying one rule.
const WORDS_PER_RULE: u64 = 16;

pub struct Meter<'a> {
    fuel: Option<u128>,
    max_int_bits: u64,
    /// The work left, in rules applied.
    pub budget: u64,
    stop: &'a StopFlag,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &Limits, stop: &'a StopFlag) -> Self {
        let (fuel, max_int_bits) = (limits.fuel, limits.max_int_bits);
        Self { fuel, max_int_bits, budget: u64::MAX, stop }
    }

    #[inline]
    pub fn spend(&mut self, rules: u64) -> Result<(), Fault> {
        match self.budget.checked_sub(rules) {
            Some(left) if !self.stop.is_raised() => {
                self.budget = left;
                Ok(())
            }
            _ => Err(self.exhausted()),
        }
    }

    #[cold]
    fn exhausted(&self) -> Fault {
        match self.stop.is_raised() {
            true => Cause::Stopped.into(),
            false => Error::new(ErrorKind::Steps, "the reference used up its budget").into(),
        }
    }

    /// Accounts for work that is linear in the size of `integer`, such as copying it.
    #[inline]
    pub fn spend_on_copy(&mut self, integer: &IBig) -> Result<(), Fault> {
        match words(integer) / WORDS_PER_RULE {
            0 => Ok(()),
            rules => self.spend(rules),
        }
    }

    pub fn spend_on_decimal(&mut self, integer: &IBig) -> Result<(), Fault> {
        self.spend(2 + words(integer).saturating_pow(2) / WORDS_PER_RULE)
    }

    /// Running out is blamed on the outermost loop, which an optimiser can still name exactly.
    pub fn enter_loop_body(&mut self, outermost_loop: Span) -> Result<(), Fault> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(1).ok_or_else(|| Cause::Fuel.at(outermost_loop))?;
        }
        Ok(())
    }

    #[inline]
    pub fn within_limit(&self, integer: IBig, at: Span) -> Result<IBig, Fault> {
        if bit_length(&integer) > self.max_int_bits {
            Err(Cause::IntSize.at(at))
        } else {
            Ok(integer)
        }
    }

    #[inline]
    pub fn apply(
        &mut self,
        operator: Arithmetic,
        left: IBig,
        right: IBig,
        at: Span,
    ) -> Result<IBig, Fault> {
        if operator.divides() && right.is_zero() {
            return Err(Cause::DivisionByZero.at(at));
        }
        if !operator.is_additive() {
            self.spend(words(&left).saturating_mul(words(&right)) / WORDS_PER_RULE)?;
        }
        let result = match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
            Arithmetic::Remainder => left % right,
        };
        self.within_limit(result, at)
    }
}

fn words(integer: &IBig) -> u64 {
    integer.as_sign_words().1.len() as u64
}
