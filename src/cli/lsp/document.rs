//! A text that is open in the editor, which may differ from its file.

use std::path::PathBuf;

use gen_lsp_types::{Diagnostic, Location, TextEdit, Uri, WorkspaceEdit};
use percent_encoding::percent_decode_str;

use super::positions::Positions;
use crate::base::limits::Limits;
use crate::base::source::{Source, Span};
use crate::cli::args::Reading;
use crate::cli::failure::Failure;
use crate::editor::analysis::Analysis;
use crate::language::detect::ParseOptions;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    pub analysis: Analysis,
    pub positions: Positions,
    /// What is wrong with its course file. It is then read without one.
    pub course_failure: Option<Failure>,
    /// The result of running or proving this version.
    pub outcome: Option<Diagnostic>,
}

impl Document {
    pub fn new(
        uri: Uri,
        version: i32,
        text: String,
        reading: &Reading,
        previous: Option<&Self>,
    ) -> Self {
        let folder = path_of(&uri).and_then(|path| Some(path.parent()?.to_owned()));
        let (course, course_failure) =
            match reading.course_in(folder.as_deref(), &Limits::default()) {
                Ok(course) => (course, None),
                Err(failure) => (Default::default(), Some(failure)),
            };
        let options = ParseOptions { course, ..reading.parse_options() };
        let analysis = Analysis::of(&text, options, previous.map(|previous| &previous.analysis));
        let positions = Positions::new(Source::new(&text).text(), analysis.source());
        Self { uri, version, text, analysis, positions, course_failure, outcome: None }
    }

    pub fn location(&self, span: Span) -> Location {
        Location { uri: self.uri.clone(), range: self.positions.range(span) }
    }

    /// Writes `text` in place of each span.
    pub fn edit(&self, spans: &[Span], text: &str) -> WorkspaceEdit {
        let edit =
            |span: &Span| TextEdit { range: self.positions.range(*span), new_text: text.into() };
        let changes = [(self.uri.clone(), spans.iter().map(edit).collect())];
        WorkspaceEdit { changes: Some(changes.into()), ..WorkspaceEdit::default() }
    }
}

/// `None` for a text that has never been saved.
fn path_of(Uri(uri): &Uri) -> Option<PathBuf> {
    let path = percent_decode_str(uri.strip_prefix("file://")?).decode_utf8().ok()?;
    Some(match path.strip_prefix('/') {
        // `file:///c:/a` is on a drive, and `file://server/a` on a share.
        Some(on_drive) if cfg!(windows) => on_drive.into(),
        None if cfg!(windows) => format!("//{path}").into(),
        _ => path.trim_start_matches("localhost").into(),
    })
}
