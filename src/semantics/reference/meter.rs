//! The reference evaluator's arithmetic, and its account of the limits.

use dashu_int::IBig;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::memory::{self, MemoryMeter, bytes_of};
use crate::base::operator::Arithmetic;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::stop::StopFlag;
use crate::base::value::bit_length;

/// Arithmetic on this many machine words takes about as long as applying one rule.
const WORDS_PER_RULE: u64 = 16;

pub struct Meter<'a> {
    fuel: Option<u128>,
    max_int_bits: u64,
    /// The work left, in rules applied.
    pub budget: u64,
    stop: &'a StopFlag,
    memory: MemoryMeter,
    pub max_depth: u64,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &Limits, stop: &'a StopFlag) -> Self {
        let (fuel, max_int_bits) = (limits.fuel, limits.max_int_bits);
        let memory = MemoryMeter::new(limits.max_memory_bytes);
        Self { fuel, max_int_bits, budget: u64::MAX, stop, memory, max_depth: limits.max_depth }
    }

    #[inline]
    pub fn spend(&mut self, rules: u64, at: impl FnOnce() -> Option<Span>) -> Result<(), Fault> {
        match self.budget.checked_sub(rules) {
            Some(left) if !self.stop.is_raised_after(rules) => {
                self.budget = left;
                Ok(())
            }
            _ => Err(self.exhausted(at())),
        }
    }

    #[cold]
    fn exhausted(&self, span: Option<Span>) -> Fault {
        match self.stop.is_raised() {
            true => Fault { cause: Cause::Stopped, span },
            false => Error::new(ErrorKind::Steps, "the reference used up its budget").into(),
        }
    }

    /// `live` counts the memory that the run holds.
    #[inline]
    pub fn reserve(
        &mut self,
        bytes: usize,
        live: impl FnOnce() -> usize,
        at: Span,
    ) -> Result<(), Fault> {
        let reserved = self.memory.reserve(bytes, live);
        reserved.map_err(|error| Cause::Other(error).at(at))
    }

    #[inline]
    pub fn spend_on_copy(
        &mut self,
        integer: &IBig,
        live: impl FnOnce() -> usize,
        at: Span,
    ) -> Result<(), Fault> {
        match words(integer) {
            // So short an integer is held inline.
            0..=2 => Ok(()),
            words => self
                .spend(words / WORDS_PER_RULE, || Some(at))
                .and_then(|()| self.reserve(bytes_of(integer), live, at)),
        }
    }

    pub fn spend_on_decimal(
        &mut self,
        integer: &IBig,
        live: impl FnOnce() -> usize,
        at: Span,
    ) -> Result<(), Fault> {
        self.spend(2 + words(integer).saturating_pow(2) / WORDS_PER_RULE, || Some(at))?;
        self.reserve(memory::for_decimal(bytes_of(integer)), live, at)
    }

    /// Running out is blamed on the outermost loop or call, which an optimiser can still name exactly.
    pub fn spend_fuel(&mut self, outermost: Span) -> Result<(), Fault> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(1).ok_or_else(|| Cause::Fuel.at(outermost))?;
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
        live: impl FnOnce() -> usize,
        at: Span,
    ) -> Result<IBig, Fault> {
        if operator.divides() && right.is_zero() {
            return Err(Cause::DivisionByZero.at(at));
        }
        if !operator.is_additive() {
            self.spend(words(&left).saturating_mul(words(&right)) / WORDS_PER_RULE, || Some(at))?;
        }
        let (left_bytes, right_bytes) = (bytes_of(&left), bytes_of(&right));
        self.reserve(
            left_bytes + right_bytes + memory::for_operation(operator, left_bytes, right_bytes),
            live,
            at,
        )?;
        let result = match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
            Arithmetic::Remainder => left % right,
            Arithmetic::Monus => (left - right).max(IBig::ZERO),
            Arithmetic::FloorDivide => (&left - modulo(&left, &right)) / right,
            Arithmetic::FloorRemainder => modulo(&left, &right),
        };
        self.within_limit(result, at)
    }
}

/// The remainder that has the sign of the divisor.
fn modulo(dividend: &IBig, divisor: &IBig) -> IBig {
    (dividend % divisor + divisor) % divisor
}

fn words(integer: &IBig) -> u64 {
    integer.as_sign_words().1.len() as u64
}
