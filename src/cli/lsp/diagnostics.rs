//! Errors, warnings and hints, as the editor shows them in the text.

use gen_lsp_types::{
    Code, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity,
    PublishDiagnosticsNotification, PublishDiagnosticsParams, Range,
};

use super::document::Document;
use super::jobs::Outcome;
use super::protocol;
use crate::base::diagnostic::{Error, Remedy};
use crate::base::source::abridged;
use crate::cli::failure::advice;
use crate::editor::analysis::Severity;

pub fn publish(document: &Document) {
    let problems = document.analysis.problems.iter();
    let of_course = document.course_failure.iter().map(|failure| {
        let message = format!("the course file is not used: {}", failure.in_one_line());
        note(Range::default(), DiagnosticSeverity::Error, message)
    });
    let diagnostics = of_course
        .chain(problems.map(|(severity, error)| describe(document, *severity, error)))
        .chain(document.outcome.clone());
    protocol::notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams {
        uri: document.uri.clone(),
        version: Some(document.version),
        diagnostics: diagnostics.collect(),
    });
}

pub fn describe(document: &Document, severity: Severity, Error(error): &Error) -> Diagnostic {
    let lines = [&error.message].into_iter().chain(&error.backtrace).chain(&error.help).cloned();
    let lines: Vec<_> = lines.chain(error.remedy.as_ref().map(advice)).collect();
    let related = error.related.as_ref().map(|(span, label)| {
        vec![DiagnosticRelatedInformation {
            location: document.location(*span),
            message: label.clone(),
        }]
    });
    // These tell an editor what to ask for before a run.
    let code = match error.remedy {
        Some(Remedy::Give { .. }) => Some("needs-values"),
        Some(Remedy::MoreInput) => Some("needs-input"),
        _ => None,
    };
    let severity = match severity {
        Severity::Error => DiagnosticSeverity::Error,
        Severity::Warning => DiagnosticSeverity::Warning,
        Severity::Hint => DiagnosticSeverity::Hint,
    };
    Diagnostic {
        code: code.map(|code| Code::String(code.to_owned())),
        related_information: related,
        ..note(document.positions.range(error.span.unwrap_or_default()), severity, lines.join("\n"))
    }
}

/// An error stands at its place. Any other result stands on the last line, where the run has ended.
pub fn of_outcome(document: &Document, Outcome { text, error }: &Outcome) -> Diagnostic {
    let source = document.analysis.source();
    let last_line = source.line_at(source.text().trim_end().len() as u32);
    let summary = abridged(&Vec::from_iter(text.lines().map(str::trim)).join("; "), 200);
    let Some(mut error) = error.clone() else {
        let message = if summary.is_empty() { "the run ends".to_owned() } else { summary };
        return note(document.positions.range(last_line), DiagnosticSeverity::Information, message);
    };
    // The editor's limits are fixed, so advice on the options for them would be a riddle.
    if error.kind().is_limit() && error.0.remedy.take().is_some() {
        error = error.with_help("the `imp` command allows more");
    }
    error.0.span.get_or_insert(last_line);
    error.0.help.extend((!summary.is_empty()).then_some(summary));
    describe(
        document,
        if error.kind().is_limit() { Severity::Warning } else { Severity::Error },
        &error,
    )
}

fn note(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(severity),
        source: Some("imp".to_owned()),
        message: message.into(),
        ..Diagnostic::default()
    }
}
