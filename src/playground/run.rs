//! A run on the reference evaluator.

use serde_json::{Value as Json, json};

use super::request::{Request, Session};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Streams;
use crate::base::outcome::Outcome;
use crate::semantics::reference;

/// A few seconds' work. The page stops a worker that takes much longer, but then loses the output.
const MAX_RULES: u64 = 100_000_000;

pub fn run(
    request: &Request,
    Session { program, store, limits }: &Session,
) -> (Json, Option<Error>) {
    let Outcome { output, result } = Outcome::collect(limits, |mut output| {
        reference::evaluate(
            program,
            store,
            limits,
            Some(MAX_RULES),
            Streams { input: &mut request.input.as_bytes(), output: &mut output },
            &mut (),
        )
    });
    let (value, store) = result.clone().map(|answer| program.shown(answer)).unwrap_or_default();
    let store: Vec<_> = store.iter().map(|(name, value)| (name, value.to_string())).collect();
    let error = result.err().map(|error| match error.kind() {
        ErrorKind::Steps => Error::new(ErrorKind::Steps, "stopped after a hundred million steps")
            .with_help("it may never end; if it does, the `imp` command will be far faster"),
        _ => error,
    });
    (
        json!({ "output": output, "value": value.map(|value| value.to_string()), "store": store }),
        error,
    )
}
