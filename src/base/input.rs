//! What a program reads: integers, separated by white space.

use std::io::{self, BufRead};

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::choices::Choices;
use super::diagnostic::{Error, ErrorKind, Remedy};
use super::limits::Limits;
use super::memory;
use super::outcome::Cause;
use super::output::Sink;
use super::source::abridged;
use super::stop::StopFlag;
use super::value::{Value, bit_length};

/// Room for a sign, a byte-order mark, and enough of a word that is no integer to show it.
const SHORT_WORD: usize = 40;

/// What a program asks of its input, or leaves to chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    NextInteger,
    /// Whether nothing but white space is left.
    IsAtEnd,
    AnyInteger,
    /// Whether a choice goes to its right side.
    GoesRight,
}

/// A run's two ends.
pub struct Streams<'a> {
    pub input: &'a mut dyn BufRead,
    pub output: &'a mut dyn Sink,
}

impl Streams<'_> {
    /// The same streams, for a shorter time.
    pub fn lend(&mut self) -> Streams<'_> {
        Streams { input: self.input, output: self.output }
    }
}

/// Takes no more from its source than each integer needs, so a program can answer as it goes.
pub struct Reader<'a> {
    source: &'a mut dyn BufRead,
    stop: &'a StopFlag,
    max_int_bits: u64,
    is_natural: bool,
    word: Vec<u8>,
    count: u64,
    choices: Choices,
}

impl<'a> Reader<'a> {
    pub fn new(
        source: &'a mut dyn BufRead,
        stop: &'a StopFlag,
        limits: &Limits,
        is_natural: bool,
    ) -> Self {
        let (max_int_bits, choices) = (limits.max_int_bits, limits.choices.clone());
        Self { source, stop, max_int_bits, is_natural, word: Vec::new(), count: 0, choices }
    }

    /// A truth is 0 or 1.
    pub fn answer(&mut self, query: Query) -> Result<IBig, Cause> {
        let integer = match query {
            Query::NextInteger => self.read()?,
            Query::IsAtEnd => self.is_at_end()?.into(),
            Query::AnyInteger if self.is_natural => self.choices.next_integer().abs(),
            Query::AnyInteger => self.choices.next_integer(),
            Query::GoesRight => self.choices.goes_right().into(),
        };
        if bit_length(&integer) > self.max_int_bits { Err(Cause::IntSize) } else { Ok(integer) }
    }

    /// The word that it finds is kept for the next `read`.
    fn is_at_end(&mut self) -> Result<bool, Cause> {
        if self.word.is_empty() {
            self.take_word()?;
        }
        Ok(self.word.is_empty())
    }

    fn read(&mut self) -> Result<IBig, Cause> {
        self.is_at_end()?;
        let integer = self.parse()?;
        if self.is_natural && integer < IBig::ZERO {
            return Err(self.unfit("is negative, and this program has only natural numbers"));
        }
        self.count += 1;
        self.word.clear();
        Ok(integer)
    }

    fn take_word(&mut self) -> Result<(), Cause> {
        loop {
            let chunk = match self.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                    if self.stop.is_raised() {
                        return Err(Cause::StoppedWaiting);
                    }
                    continue;
                }
                chunk => chunk.map_err(unreadable)?,
            };
            let rest = if self.word.is_empty() { chunk.trim_ascii_start() } else { chunk };
            let part = rest.split(u8::is_ascii_whitespace).next().unwrap_or_default();
            let is_whole = chunk.is_empty() || part.len() < rest.len();
            let (used, checked) =
                (chunk.len() - rest.len() + part.len(), self.word.len().max(SHORT_WORD));
            self.word.extend_from_slice(part);
            self.source.consume(used);
            if self.count == 0 && self.word.starts_with("\u{FEFF}".as_bytes()) {
                self.word.drain(..3);
                continue;
            }
            if self.stop.is_raised() {
                return Err(Cause::Stopped);
            }
            if self.word.len() > checked {
                self.check_long_word(checked)?;
            }
            if is_whole {
                return Ok(());
            }
        }
    }

    /// Refuses early, because the stream may never end. The bytes before `checked` need no look.
    fn check_long_word(&self, checked: usize) -> Result<(), Cause> {
        if !self.word[checked..].iter().all(u8::is_ascii_digit) {
            return Err(self.unfit("is not an integer"));
        }
        // Each digit is more than three bits.
        if (self.word.len() - SHORT_WORD) as u64 > self.max_int_bits / 3 {
            return Err(Cause::IntSize);
        }
        memory::probe(memory::for_decimal(self.word.len() / 2)).map_err(Cause::Other)
    }

    fn parse(&self) -> Result<IBig, Cause> {
        if self.word.is_empty() {
            let message = match self.count {
                0 => "there is no input to read".to_owned(),
                1 => "the input ended after 1 integer".to_owned(),
                count => format!("the input ended after {count} integers"),
            };
            return Err(Cause::Other(
                Error::new(ErrorKind::Input, message).with_remedy(Remedy::MoreInput),
            ));
        }
        let text = str::from_utf8(&self.word).unwrap_or_default();
        match text.parse::<i64>().map(Value::from).or_else(|_| text.parse()) {
            Ok(Value::Integer(integer)) => Ok(integer.0),
            _ => Err(self.unfit("is not an integer")),
        }
    }

    fn unfit(&self, fault: &str) -> Cause {
        let start = String::from_utf8_lossy(&self.word[..self.word.len().min(SHORT_WORD)]);
        let word = abridged(&start.escape_debug().to_string(), 30);
        let error =
            Error::new(ErrorKind::Input, format!("input {}, `{word}`, {fault}", self.count + 1));
        Cause::Other(match self.word[..] {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => {
                error.with_help("it is UTF-16; save it as UTF-8")
            }
            _ => error.with_help("input is decimal integers, separated by white space"),
        })
    }
}

fn unreadable(error: io::Error) -> Cause {
    Cause::Other(error.downcast().unwrap_or_else(|error| {
        Error::new(ErrorKind::Input, format!("cannot read the input: {error}"))
    }))
}
