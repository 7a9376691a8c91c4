//! What the playground in `web/` asks of the crate: one request in JSON, and one reply.
//!
//! `web/src/protocol.ts` has the same types. There are two entries, so that the module which only
//! evaluates can leave Cranelift out.

mod compilation;
mod explanations;
mod places;
mod request;
mod run;

use serde_json::{Value as Json, json};

use crate::base::diagnostic::Error;
use crate::language::detect::Rejection;
use crate::language::dialects::Dialect;
use request::{Action, Request, Session};

/// Checks, runs, traces or derives. It is public only so that a WebAssembly module can call it.
#[must_use]
pub fn evaluate(request: &str) -> String {
    answer(request, |request, session| match request.action {
        Action::Run => run::run(request, session),
        Action::Trace => explanations::trace(request, session),
        Action::Derive => explanations::derive(request, session),
        Action::Check | Action::Compile => (Json::Null, None),
    })
}

/// Lists the stages of compilation. It is public for the same reason.
#[must_use]
pub fn compile(request: &str) -> String {
    answer(request, compilation::list)
}

/// `act` gives a result, perhaps a partial one, and the error that ended it.
fn answer(request: &str, act: impl FnOnce(&Request, &Session) -> (Json, Option<Error>)) -> String {
    let request: Request = serde_json::from_str(request).expect("the page writes its own requests");
    let reply = match request.open() {
        Err(Rejection { errors, dialect, source, .. }) => {
            let errors: Vec<_> =
                errors.iter().map(|error| places::diagnostic(error, "error", &source)).collect();
            json!({ "dialect": dialect.map(Dialect::name), "diagnostics": errors, "result": null, "error": errors.first() })
        }
        Ok(session) => {
            let (program, (result, error)) = (&session.program, act(&request, &session));
            let warnings: Vec<_> = program
                .warnings
                .iter()
                .map(|warning| places::diagnostic(&warning.details, "warning", &program.source))
                .collect();
            let error = error.map(|error| places::diagnostic(&error, "error", &program.source));
            json!({ "dialect": program.dialect.name(), "diagnostics": warnings, "result": result, "error": error })
        }
    };
    reply.to_string()
}
