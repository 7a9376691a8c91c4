//! A run on the reference evaluator.

use serde::Serialize;

use super::request::Job;
use crate::base::array::text::Abridged;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Streams;
use crate::base::outcome::Outcome;
use crate::semantics::reference;

/// A few seconds' work. The page stops a worker that takes much longer, but then loses the output.
const MAX_MILLIONS_OF_RULES: u64 = 100;

#[derive(Serialize)]
pub struct Run {
    output: String,
    value: Option<String>,
    /// `None` if the run did not reach its end.
    store: Option<Vec<(String, String)>>,
}

pub fn run(Job { request, program, store, limits, .. }: &Job<'_>) -> (Option<Run>, Option<Error>) {
    let Outcome { output, result } = Outcome::collect(limits, |mut output| {
        let streams = Streams { input: &mut request.input.as_bytes(), output: &mut output };
        reference::evaluate(
            program,
            store,
            limits,
            Some(MAX_MILLIONS_OF_RULES * 1_000_000),
            streams,
            &mut (),
        )
    });
    match result.map(|answer| program.shown(answer)) {
        Ok((value, store)) => {
            let store = store
                .iter()
                .map(|(name, value)| (name.to_owned(), Abridged(value).to_string()))
                .collect();
            (
                Some(Run {
                    output,
                    value: value.map(|value| value.to_string()),
                    store: Some(store),
                }),
                None,
            )
        }
        Err(error) => (Some(Run { output, value: None, store: None }), Some(reworded(error))),
    }
}

fn reworded(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Steps => Error::new(
            ErrorKind::Steps,
            format!("stopped after {MAX_MILLIONS_OF_RULES} million steps"),
        )
        .with_help("this may never end; if it does, the `imp` command will run it far faster"),
        ErrorKind::Output => {
            error.with_help("this may never end; if it does, the `imp` command prints it all")
        }
        _ => error,
    }
}
