//! Reads a request's program, does what is asked with it, and puts the reply together.

use serde::Serialize;

use super::diagnostics::{Diagnostic, Severity};
use super::request::{Action, Job, Request};
use super::{derivation, run, trace};
use crate::base::diagnostic::Error;
use crate::editor::highlight::{Class, highlights};
use crate::editor::places::{Place, Places};
use crate::language::detect::Rejection;
use crate::language::dialects::Dialect;
use crate::language::format::format;

#[derive(Serialize)]
struct Reply<T> {
    dialect: Option<&'static str>,
    /// The errors that keep the program from running, or else its warnings.
    diagnostics: Vec<Diagnostic>,
    /// What ended its run early.
    failure: Option<Diagnostic>,
    /// A run that fails still has what it did until then.
    result: Option<T>,
}

pub fn reply_to(request: &Request) -> Vec<u8> {
    match request.action {
        Action::ListDialects => {
            let names: Vec<_> = Dialect::ALL.iter().map(|dialect| dialect.name()).collect();
            to_json(&Reply {
                dialect: None,
                diagnostics: Vec::new(),
                failure: None,
                result: Some(names),
            })
        }
        Action::Check => to_json(&check(request)),
        Action::Format => to_json(&formatted(request)),
        Action::Run => to_json(&act(request, run::run)),
        Action::Trace => to_json(&act(request, trace::trace)),
        Action::Derive => to_json(&act(request, derivation::derive)),
        #[cfg(feature = "playground-compiler")]
        Action::Compile => to_json(&act(request, super::compilation::compile)),
    }
}

fn to_json(reply: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(reply).expect("a reply has no maps, whose keys could be unfit")
}

fn act<T>(request: &Request, action: fn(&Job<'_>) -> (Option<T>, Option<Error>)) -> Reply<T> {
    match request.job() {
        Ok(job) => {
            let (result, error) = action(&job);
            Reply { result, ..accepted(&job, error) }
        }
        Err(rejection) => rejected(request, &rejection),
    }
}

fn check(request: &Request) -> Reply<Vec<(Class, Place)>> {
    let course = request.course().unwrap_or_default();
    let coloured = |reading, places: &Places| {
        let tokens = highlights(reading, &course).into_iter();
        let coloured = tokens.filter(|(class, _)| *class != Class::Name);
        Some(coloured.map(|(class, span)| (class, places.of(span))).collect())
    };
    match &request.job() {
        Ok(job) => Reply { result: coloured(Ok(&job.program), &job.places), ..accepted(job, None) },
        Err(rejection) => {
            let places = Places::new(&request.program, &rejection.source);
            Reply { result: coloured(Err(rejection), &places), ..rejected(request, rejection) }
        }
    }
}

fn formatted(request: &Request) -> Reply<String> {
    let options = request.parse_options().map_err(Rejection::from);
    match options.and_then(|options| format(&request.program, &options)) {
        Ok(text) => {
            Reply { dialect: None, diagnostics: Vec::new(), failure: None, result: Some(text) }
        }
        Err(rejection) => rejected(request, &rejection),
    }
}

fn accepted<T>(Job { program, places, .. }: &Job<'_>, error: Option<Error>) -> Reply<T> {
    let describe = |error, severity| Diagnostic::new(error, severity, &program.source, places);
    let warnings =
        program.warnings.iter().map(|warning| describe(&warning.details, Severity::Warning));
    let failure = error.as_ref().map(|error| describe(error, Severity::Error));
    Reply {
        dialect: Some(program.dialect.name()),
        diagnostics: warnings.collect(),
        failure,
        result: None,
    }
}

fn rejected<T>(
    request: &Request,
    Rejection { errors, dialect, source, .. }: &Rejection,
) -> Reply<T> {
    let places = Places::new(&request.program, source);
    let describe = |error| Diagnostic::new(error, Severity::Error, source, &places);
    Reply {
        dialect: dialect.map(Dialect::name),
        diagnostics: errors.iter().map(describe).collect(),
        failure: None,
        result: None,
    }
}
