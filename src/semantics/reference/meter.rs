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
const WORDS_PER_RULE: u64 = 8;
/// The stop flag is looked at every few microseconds.
const RULES_PER_LOOK: u64 = 1024;

pub struct Meter<'a> {
    fuel: Option<u128>,
    max_int_bits: u64,
    /// The largest magnitude that both a word and that limit allow.
    max_word: u64,
    /// The work left, in rules applied: until the stop flag is next looked at, and after that.
    until_look: u64,
    pub budget: u64,
    stop: &'a StopFlag,
    memory: MemoryMeter,
    pub max_depth: u64,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &Limits, stop: &'a StopFlag) -> Self {
        let (fuel, max_int_bits) = (limits.fuel, limits.max_int_bits);
        let memory = MemoryMeter::new(limits.max_memory_bytes);
        let max_word = (1 << max_int_bits.min(63)) - 1;
        Self {
            fuel,
            max_int_bits,
            max_word,
            until_look: 0,
            budget: u64::MAX,
            stop,
            memory,
            max_depth: limits.max_depth,
        }
    }

    #[inline(always)]
    pub fn spend(&mut self, rules: u64, at: impl FnOnce() -> Option<Span>) -> Result<(), Fault> {
        match self.until_look.checked_sub(rules) {
            Some(left) => self.until_look = left,
            None => self.look(rules, at())?,
        }
        Ok(())
    }

    #[cold]
    fn look(&mut self, rules: u64, span: Option<Span>) -> Result<(), Box<Fault>> {
        if self.stop.is_raised() {
            return Err(Fault { cause: Cause::Stopped, span }.into());
        }
        let Some(left) = self.budget.saturating_add(self.until_look).checked_sub(rules) else {
            return Err(Fault::from(Error::new(
                ErrorKind::Steps,
                "the reference used up its budget",
            ))
            .into());
        };
        self.until_look = left.min(RULES_PER_LOOK);
        self.budget = left - self.until_look;
        Ok(())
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

    /// Pays for making something of this size.
    pub fn spend_on_bytes(
        &mut self,
        bytes: usize,
        live: impl FnOnce() -> usize,
        at: Span,
    ) -> Result<(), Fault> {
        self.reserve(bytes, live, at)?;
        self.spend(bytes as u64 / size_of::<u64>() as u64 / WORDS_PER_RULE, || Some(at))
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

    pub fn stop_counting_fuel(&mut self) {
        self.fuel = None;
    }

    #[inline]
    pub fn within_limit(&self, integer: IBig, at: Span) -> Result<IBig, Fault> {
        if bit_length(&integer) > self.max_int_bits {
            Err(Cause::IntSize.at(at))
        } else {
            Ok(integer)
        }
    }

    /// Refuses at once a power that has more bits than the limit because its exponent says so.
    pub fn check_power(&self, base: &IBig, exponent: &IBig, at: Span) -> Result<(), Fault> {
        let is_vast = bit_length(base) > 1 && *exponent > IBig::from(self.max_int_bits);
        if is_vast { Err(Cause::IntSize.at(at)) } else { Ok(()) }
    }

    /// `integer`, if it is short enough for [`Self::apply_to_words`].
    #[inline(always)]
    pub fn as_word(&self, integer: &IBig) -> Option<i64> {
        i64::try_from(integer).ok().filter(|word| word.unsigned_abs() <= self.max_word)
    }

    /// What [`Self::apply`] would give, if that is a word and the processor has the operator.
    #[inline(always)]
    pub fn apply_to_words(&self, operator: Arithmetic, left: i64, right: i64) -> Option<i64> {
        let result = match operator {
            Arithmetic::Add => left.checked_add(right),
            Arithmetic::Subtract => left.checked_sub(right),
            Arithmetic::Multiply => left.checked_mul(right),
            Arithmetic::Divide => left.checked_div(right),
            Arithmetic::Remainder => left.checked_rem(right),
            Arithmetic::Monus | Arithmetic::FloorDivide | Arithmetic::FloorRemainder => None,
        };
        result.filter(|result| result.unsigned_abs() <= self.max_word)
    }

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
