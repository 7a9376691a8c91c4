//! The reference evaluator's arithmetic, and its account of the limits.

use dashu_int::IBig;

use super::bindings::Bindings;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::{Limits, StopFlag};
use crate::base::memory::{self, MemoryMeter, bytes_of};
use crate::base::operator::Arithmetic;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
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
    /// The bytes in operands that wait for their operator.
    pub waiting_bytes: usize,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &Limits, stop: &'a StopFlag) -> Self {
        let (fuel, max_int_bits) = (limits.fuel, limits.max_int_bits);
        let memory = MemoryMeter::new(limits.max_memory_bytes);
        Self { fuel, max_int_bits, budget: u64::MAX, stop, memory, waiting_bytes: 0 }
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

    #[inline]
    fn reserve(&mut self, bytes: usize, bindings: &Bindings<'_>, at: Span) -> Result<(), Fault> {
        let reserved = self.memory.reserve(bytes, || bindings.bytes() + self.waiting_bytes);
        reserved.map_err(|error| Cause::Other(error).at(at))
    }

    #[inline]
    pub fn spend_on_copy(
        &mut self,
        integer: &IBig,
        bindings: &Bindings<'_>,
        at: Span,
    ) -> Result<(), Fault> {
        match words(integer) {
            // So short an integer is held inline.
            0..=2 => Ok(()),
            words => self
                .spend(words / WORDS_PER_RULE)
                .and_then(|()| self.reserve(bytes_of(integer), bindings, at)),
        }
    }

    pub fn spend_on_decimal(
        &mut self,
        integer: &IBig,
        bindings: &Bindings<'_>,
        at: Span,
    ) -> Result<(), Fault> {
        self.spend(2 + words(integer).saturating_pow(2) / WORDS_PER_RULE)?;
        self.reserve(memory::for_decimal(bytes_of(integer)), bindings, at)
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
        bindings: &Bindings<'_>,
        at: Span,
    ) -> Result<IBig, Fault> {
        if operator.divides() && right.is_zero() {
            return Err(Cause::DivisionByZero.at(at));
        }
        if !operator.is_additive() {
            self.spend(words(&left).saturating_mul(words(&right)) / WORDS_PER_RULE)?;
        }
        let (left_bytes, right_bytes) = (bytes_of(&left), bytes_of(&right));
        self.reserve(
            left_bytes + right_bytes + memory::for_operation(operator, left_bytes, right_bytes),
            bindings,
            at,
        )?;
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
