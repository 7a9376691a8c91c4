//! How a run ends, in either engine.

use std::io::{self, Write};

use super::diagnostic::{Error, ErrorKind, Remedy};
use super::limits::Limits;
use super::name::power_hint;
use super::output::HeldOutput;
use super::source::{Source, Span, abridged};
use super::value::{Store, Value};
use super::violation::Violation;

/// What a run that reached its end leaves behind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The value of a program that is an expression, or what its main routine returned. In `washington`,
    /// a command's value is that of `ans`.
    pub value: Option<Value>,
    /// The final store.
    pub store: Store,
}

impl Answer {
    /// The number of bits in its largest integer.
    pub(crate) fn most_bits(&self) -> u64 {
        self.values().map(Value::bits).max().unwrap_or(0)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &Value> {
        self.store.iter().map(|(_, value)| value).chain(&self.value)
    }
}

/// Everything that a run did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What the program printed, even if it then failed.
    pub output: String,
    /// The answer, or why there is none.
    pub result: Result<Answer, Error>,
}

impl Outcome {
    /// Calls `run` with a writer that keeps its output, up to the limit.
    pub(crate) fn collect(
        limits: &Limits,
        run: impl FnOnce(&mut dyn Write) -> Result<Answer, Error>,
    ) -> Self {
        let mut held = HeldOutput::new(limits.max_output_bytes);
        let result = run(&mut held);
        Self { output: String::from_utf8_lossy(held.bytes()).into_owned(), result }
    }
}

/// Why a run stopped early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    DivisionByZero,
    Undefined,
    Fuel,
    Stopped,
    /// Stopped, while there was nothing to read yet.
    StoppedWaiting,
    IntSize,
    Depth,
    Violation(Box<Violation>),
    Exponent,
    /// An error that was worded where it arose.
    Other(Error),
}

impl Cause {
    pub fn unwritable(error: io::Error) -> Self {
        Self::Other(error.downcast().unwrap_or_else(|error| {
            Error::new(ErrorKind::Output, format!("cannot write the output: {error}"))
        }))
    }

    pub fn at(self, span: Span) -> Fault {
        Fault { cause: self, span: Some(span) }
    }
}

/// A [`Cause`] and its place. Both engines report these, so their errors read the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub cause: Cause,
    pub span: Option<Span>,
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { cause, span: None }
    }
}

impl From<Box<Fault>> for Fault {
    fn from(boxed: Box<Fault>) -> Self {
        *boxed
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Cause::Other(error).into()
    }
}

impl Fault {
    pub fn describe(self, source: &Source, limits: &Limits) -> Error {
        // A loop may be pages long, so only its first word is marked.
        let marked = |span| if self.cause == Cause::Fuel { source.first_word(span) } else { span };
        let span = self.span.map(marked);
        let error = match self.cause {
            Cause::DivisionByZero => Error::new(ErrorKind::DivisionByZero, "division by zero")
                .with_help("the right operand is 0 here; test it with `if` first"),
            Cause::Undefined if span.is_some_and(|span| source.slice(span).ends_with(')')) => {
                Error::new(ErrorKind::Undefined, "this call ended without returning a value")
                    .with_help("end every path through the function with `return` and a value")
            }
            Cause::Undefined => {
                let name = abridged(self.span.map_or("", |span| source.slice(span)), 40);
                let help =
                    power_hint(&name).map_or(format!("assign to `{name}` first"), str::to_owned);
                Error::new(ErrorKind::Undefined, format!("`{name}` is read before it has a value"))
                    .with_help(help)
            }
            Cause::Fuel => {
                let fuel = limits.fuel.unwrap_or_default();
                let message = format!("out of fuel after {fuel} entries into loop bodies");
                Error::new(ErrorKind::Fuel, message).with_remedy(Remedy::MoreFuel)
            }
            Cause::Stopped => stopped(limits),
            Cause::StoppedWaiting => {
                let mut error = stopped(limits).with_remedy(Remedy::MoreInput);
                error.0.message += " while waiting for input";
                error
            }
            Cause::IntSize => {
                let bits = limits.max_int_bits;
                let message = format!("an integer is larger than the limit of {bits} bits");
                Error::new(ErrorKind::IntSize, message).with_remedy(Remedy::MoreBits)
            }
            Cause::Depth => {
                let message =
                    format!("more calls would be open than the limit of {}", limits.max_depth);
                Error::new(ErrorKind::Depth, message).with_remedy(Remedy::MoreDepth)
            }
            Cause::Violation(violation) => violation.error,
            Cause::Exponent => Error::new(ErrorKind::Exponent, "the exponent is negative")
                .with_help("such a power is a fraction, and IMP has only integers"),
            Cause::Other(error) => error,
        };
        match span {
            Some(span) => error.at(span, source),
            None => error,
        }
    }
}

pub fn stopped(limits: &Limits) -> Error {
    let message = match limits.expired_timeout() {
        Some(timeout) => format!("stopped by the timeout of {} s", timeout.as_secs_f64()),
        None => "interrupted".to_owned(),
    };
    Error::new(ErrorKind::Timeout, message)
}
