//! Runs a program natively, and checks what it did against the reference evaluator.

use std::hash::{DefaultHasher, Hasher};
use std::io;

use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::outcome::Answer;
use crate::base::output::{Printout, Sink};
use crate::base::source::abridged;
use crate::base::tape::Tape;
use crate::base::value::Store;
use crate::jit::compiled::Compiled;
use crate::semantics::reference;

/// The rules that the reference may apply by default: about a millisecond's work.
const DEFAULT_BUDGET: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verification {
    Never,
    WithinBudget,
    Always,
}

pub struct Verdict {
    pub result: Result<Answer, Error>,
    /// Whether the reference ran to its end and agreed.
    pub verified: bool,
}

pub fn run_verified(
    compiled: &Compiled,
    store: &Store,
    limits: &Limits,
    verification: Verification,
    input: &Tape,
    output: &mut dyn Sink,
) -> Verdict {
    let budget = match verification {
        Verification::Never => {
            return Verdict {
                result: compiled.run_on(
                    store,
                    limits,
                    Streams { input: &mut input.play(), output },
                ),
                verified: false,
            };
        }
        Verification::WithinBudget => Some(DEFAULT_BUDGET),
        Verification::Always => None,
    };
    let native = Observed::of(input, output, |streams| compiled.run_on(store, limits, streams));
    if matches!(
        native.error_kind(),
        Some(
            ErrorKind::Timeout
                | ErrorKind::Output
                | ErrorKind::Memory
                | ErrorKind::Mismatch
                | ErrorKind::Type
        )
    ) {
        return Verdict { result: native.result, verified: false };
    }
    let reference = Observed::of(input, &mut io::sink(), |streams| {
        reference::evaluate(compiled.program(), store, limits, budget, streams, &mut ())
    });
    let is_skipped = reference.result.as_ref().is_err_and(|error| compiled.may_skip(error))
        && native.may_go_on_from(&reference, limits);
    judge(native, reference, is_skipped, verification)
}

/// `is_skipped` says that the reference stopped at a value which a formula rightly skipped.
fn judge(
    native: Observed,
    reference: Observed,
    is_skipped: bool,
    verification: Verification,
) -> Verdict {
    let verified = native.agrees_with(&reference);
    let result = match reference.error_kind() {
        _ if verified || is_skipped => native.result,
        Some(ErrorKind::Timeout | ErrorKind::Memory) if verification == Verification::Always => {
            reference.result
        }
        Some(ErrorKind::Timeout | ErrorKind::Memory | ErrorKind::Steps) => native.result,
        _ => {
            let message = format!(
                "the engines disagree\nnative:    {}\nreference: {}",
                native.summary(),
                reference.summary()
            );
            Err(Error::new(ErrorKind::Mismatch, message).with_remedy(Remedy::UseReference))
        }
    };
    Verdict { result, verified }
}

/// A result, and enough of the output to compare it and to show it.
pub struct Observed {
    pub result: Result<Answer, Error>,
    digest: u64,
    length: usize,
    opening: Vec<u8>,
}

impl Observed {
    pub fn of(
        input: &Tape,
        output: &mut dyn Sink,
        run: impl FnOnce(Streams<'_>) -> Result<Answer, Error>,
    ) -> Self {
        let mut tap = Tap { output, hasher: DefaultHasher::new(), length: 0, opening: Vec::new() };
        let result = run(Streams { input: &mut input.play(), output: &mut tap });
        Self { result, digest: tap.hasher.finish(), length: tap.length, opening: tap.opening }
    }

    pub fn error_kind(&self) -> Option<ErrorKind> {
        self.result.as_ref().err().map(Error::kind)
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        self.digest == other.digest && self.result == other.result
    }

    /// Whether this run did what `stopped` did, as far as can be told, and then kept to the limit.
    fn may_go_on_from(&self, stopped: &Self, limits: &Limits) -> bool {
        self.length >= stopped.length
            && self.opening.starts_with(&stopped.opening)
            && self.result.iter().all(|answer| answer.most_bits() <= limits.max_int_bits)
    }

    fn summary(&self) -> String {
        summarise(&self.result, &String::from_utf8_lossy(&self.opening))
    }
}

/// A run's result and output on one short line.
pub fn summarise(result: &Result<Answer, Error>, output: &str) -> String {
    let mut parts = Vec::new();
    if !output.is_empty() {
        parts.push(format!("prints {}", abridged(output, 80)));
    }
    match result {
        Ok(answer) => {
            parts.extend(
                answer
                    .value
                    .iter()
                    .map(|value| format!("value {}", abridged(&value.to_string(), 80))),
            );
            let store: Vec<_> =
                answer.store.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            parts.extend(
                (!store.is_empty() || parts.is_empty())
                    .then(|| format!("store {{{}}}", abridged(&store.join(", "), 400))),
            );
        }
        Err(error) if error.kind().is_limit() => parts.push(format!("unfinished: {error}")),
        Err(error) => parts.push(format!("error at {error}")),
    }
    parts.join("; ")
}

/// Passes output on while taking its digest, so that no run has to hold it all.
struct Tap<'a> {
    output: &'a mut dyn Sink,
    hasher: DefaultHasher,
    length: usize,
    opening: Vec<u8>,
}

impl Sink for Tap<'_> {
    fn put(&mut self, item @ Printout { bytes: line, .. }: Printout<'_>) -> io::Result<()> {
        const OPENING: usize = 100;
        self.output.put(item)?;
        self.hasher.write(line);
        self.length += line.len();
        self.opening.extend(line.iter().take(OPENING - self.opening.len()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Opt, ParseOptions, Program, Settings, Value};

    fn observed(printed: &str, value: i64) -> Observed {
        Observed::of(&Tape::new(io::empty(), 0), &mut io::sink(), |streams| {
            streams
                .output
                .put(Printout { bytes: printed.as_bytes(), is_text: false, is_line: true })
                .unwrap();
            Ok(Answer { value: Some(Value::from(value)), store: Store::new() })
        })
    }

    #[test]
    fn only_an_oversized_value_inside_a_solved_loop_is_excused() {
        let may_skip = |text: &str, opt| {
            let program = Program::parse(text, &ParseOptions::default()).unwrap();
            let (store, limits) =
                (Store::new().with("a", 1 << 40), Limits::default().with_max_int_bits(64));
            let compiled = program.compile(&Settings { opt, ..Settings::default() });
            compiled.run(&store, &limits);
            compiled.may_skip(&program.evaluate(&store, &limits).result.unwrap_err())
        };
        let inside = "while i < 9 do (b := a * a - a * a; i := i + 1)";
        assert!(may_skip(inside, Opt::Speed));
        assert!(!may_skip(inside, Opt::None));
        assert!(!may_skip("while i < 9 do i := i + 1; b := a * a", Opt::Speed));
    }

    #[test]
    fn an_excused_run_must_keep_the_output_and_the_limit() {
        let limits = Limits::default().with_max_int_bits(3);
        assert!(observed("1\n2\n", 7).may_go_on_from(&observed("1\n", 0), &limits));
        assert!(!observed("2\n", 7).may_go_on_from(&observed("1\n", 0), &limits));
        assert!(!observed("1\n", 8).may_go_on_from(&observed("1\n", 0), &limits));
    }

    #[test]
    fn a_disagreement_shows_both_results() {
        for (reference, shown) in
            [(observed("1\n", 8), "prints 1; value 8"), (observed("2\n", 7), "prints 2; value 7")]
        {
            let verdict = judge(observed("1\n", 7), reference, false, Verification::WithinBudget);
            let error = verdict.result.unwrap_err();
            assert!(!verdict.verified);
            assert_eq!(error.kind(), ErrorKind::Mismatch);
            assert!(
                error
                    .message()
                    .ends_with(&format!("native:    prints 1; value 7\nreference: {shown}"))
            );
        }
    }
}
