//! All that is known of one version of a text, though not what a run will be given.

use std::sync::Arc;

use super::index::{Index, Kind};
use super::indexer;
use crate::base::diagnostic::{Error, ErrorKind, Warning, WarningKind};
use crate::base::source::Source;
use crate::language::detect::{ParseOptions, Rejection};
use crate::language::dialects::Dialect;
use crate::language::program::Program;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    /// It is about a variable that a run may yet be given.
    Hint,
}

pub struct Analysis {
    pub options: ParseOptions,
    pub reading: Result<Program, Rejection>,
    pub index: Index,
    pub problems: Vec<(Severity, Error)>,
}

impl Analysis {
    /// While the text is not a program, it keeps what it can of the index of the version before.
    pub fn of(text: &str, options: ParseOptions, previous: Option<&Self>) -> Self {
        let (reading, unbound) = Program::parse_without_store(text, &options);
        let mut analysis = Self { options, reading, index: Index::default(), problems: Vec::new() };
        analysis.index = match (&analysis.reading, previous) {
            (Ok(program), _) => indexer::index(program),
            (Err(Rejection { source, .. }), Some(previous)) => {
                previous.index.clone().moved(previous.source().text(), source.text())
            }
            (Err(_), None) => Index::default(),
        };
        analysis.problems = analysis.problems(unbound);
        analysis
    }

    pub fn source(&self) -> &Arc<Source> {
        self.reading.as_ref().map_or_else(|rejection| &rejection.source, |program| &program.source)
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.reading
            .as_ref()
            .map_or_else(|rejection| rejection.read_as, |program| Some(program.dialect))
    }

    /// `without_store` are the errors for a run that is given nothing.
    fn problems(&self, without_store: Vec<Error>) -> Vec<(Severity, Error)> {
        let mut problems: Vec<_> = match &self.reading {
            Ok(program) => program
                .warnings
                .iter()
                .map(|one| (self.severity(one), one.details.clone()))
                .collect(),
            Err(rejection) => {
                rejection.errors.iter().map(|one| (Severity::Error, one.clone())).collect()
            }
        };
        let is_cured = |error: &Error| {
            error.kind() == ErrorKind::Scope
                && problems.iter().all(|(_, other)| other.0.span != error.0.span)
        };
        let cured: Vec<_> = without_store.into_iter().filter(is_cured).collect();
        problems.extend(cured.into_iter().map(|error| (mildest(&error), error)));
        problems
    }

    fn severity(&self, Warning { kind, details }: &Warning) -> Severity {
        let entity = details.0.span.and_then(|span| self.index.entity_at(span.end));
        let may_be_given = entity.is_some_and(|entity| {
            matches!(entity.kind, Kind::Undeclared { .. }) && entity.owner.is_none()
        });
        if *kind == WarningKind::Unassigned && may_be_given {
            mildest(details)
        } else {
            Severity::Warning
        }
    }
}

/// A name that is very like another is more often mistyped than given.
fn mildest(error: &Error) -> Severity {
    if error.0.edit.is_some() { Severity::Warning } else { Severity::Hint }
}
