//! Reads a request's program, does what is asked with it, and puts the reply together.

use serde::Serialize;

use super::diagnostics::{Diagnostic, Severity};
use super::places::Places;
use super::request::{Action, Job, Request};
use super::{derivation, highlight, run, trace};
use crate::base::diagnostic::Error;
use crate::language::detect::Rejection;
use crate::language::dialects::Dialect;
use crate::language::switches::Switches;
use crate::language::syntax::parse::Parser;
use crate::language::syntax::respell::Respelled;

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

/// A text that is not yet a program is coloured too, in the dialect that it comes closest to.
fn check(request: &Request) -> Reply<Vec<highlight::Highlight>> {
    let course = request.course().unwrap_or_default();
    match request.job() {
        Ok(job) => {
            let program = &job.program;
            let text = &Respelled::new(&program.source, &course);
            let parser = Parser { text, dialect: program.dialect, switches: program.switches };
            Reply {
                result: Some(highlight::highlights(parser, &job.places)),
                ..accepted(&job, None)
            }
        }
        Err(rejection) => {
            let Rejection { source, read_as, .. } = &rejection;
            let places = Places::new(&request.program, source);
            let text = &Respelled::new(source, &course);
            let parser =
                read_as.map(|dialect| Parser { text, dialect, switches: Switches::default() });
            Reply {
                result: parser.map(|parser| highlight::highlights(parser, &places)),
                ..rejected(request, &rejection)
            }
        }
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
