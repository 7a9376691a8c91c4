//! What the editor offers to do with a text: fix it, format it, run it and prove it.

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionParams, Command, TextEdit};

use super::diagnostics;
use super::document::Document;
use super::jobs::Work;
use crate::editor::fixes::{Fix, fixes};
use crate::language::format::format;

pub fn code_actions(document: &Document, params: &CodeActionParams) -> Vec<CodeAction> {
    let (analysis, mut actions) = (&document.analysis, Vec::new());
    let lines = params.range.start.line..=params.range.end.line;
    for (severity, error) in &analysis.problems {
        let diagnostic = diagnostics::describe(document, *severity, error);
        for Fix { title, edit } in fixes(error, analysis.source()) {
            // A `;` is missed on one line, and added on the line before.
            let on_line = [diagnostic.range, document.positions.range(edit.span)]
                .map(|range| range.start.line);
            if lines.contains(&on_line[0])
                || (error.0.edit.as_ref() == Some(&edit) && lines.contains(&on_line[1]))
            {
                actions.push(CodeAction {
                    title,
                    kind: Some(CodeActionKind::QuickFix),
                    diagnostics: Some(vec![diagnostic.clone()]),
                    edit: Some(document.edit(&[edit.span], &edit.text)),
                    ..CodeAction::default()
                });
            }
        }
    }
    if analysis.reading.is_ok() {
        actions.extend(Work::ALL.map(|work| start(work, document)));
    }
    let only = params.context.only.as_ref();
    actions.retain(|action| {
        only.zip(action.kind.as_ref()).is_none_or(|(only, kind)| only.contains(kind))
    });
    actions
}

fn start(work: Work, document: &Document) -> CodeAction {
    let command = Command {
        title: work.title().to_owned(),
        command: work.command().to_owned(),
        arguments: Some(vec![document.uri.0.clone().into()]),
        tooltip: None,
    };
    let (title, kind) = (command.title.clone(), Some(CodeActionKind::Source));
    CodeAction { title, kind, command: Some(command), ..CodeAction::default() }
}

/// A text with errors is left alone. They are shown already, and many editors format at every save.
pub fn formatting(document: &Document) -> Result<Option<Vec<TextEdit>>, String> {
    if document.analysis.reading.is_err() || document.course_failure.is_some() {
        return Ok(None);
    }
    let new_text =
        format(&document.text, &document.analysis.options).map_err(|why| why.to_string())?;
    let has_changed = new_text != document.text;
    let edit = TextEdit { range: document.positions.whole_text(), new_text };
    Ok(Some(has_changed.then_some(edit).into_iter().collect()))
}
