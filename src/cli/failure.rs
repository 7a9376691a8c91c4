//! Errors and warnings as a person sees them, in rustc's style.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::status::Status;
use crate::base::diagnostic::{Error, Remedy, Warning, spelling_advice};
use crate::base::source::{Source, Span};
use crate::language::check::checker::MAX_DIAGNOSTICS;
use crate::language::detect::{Rejection, is_last_resort};
use crate::language::dialects::Dialect;
use crate::language::program::Program;

/// Why a command did not succeed on one program.
pub struct Failure {
    /// There is at least one.
    pub errors: Vec<Error>,
    pub dialect: Option<Dialect>,
    /// Those of the program, if it got as far as being one.
    pub warnings: Arc<[Warning]>,
    /// The dialect that rejected it.
    read_as: Option<Dialect>,
    source: Arc<Source>,
    /// The name of the file that `source` is from, if that is not the program.
    other_file: Option<String>,
}

impl From<Rejection> for Failure {
    fn from(Rejection { errors, dialect, read_as, source, .. }: Rejection) -> Self {
        Self { errors, dialect, warnings: Arc::default(), read_as, source, other_file: None }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Rejection::from(error).into()
    }
}

impl Failure {
    pub fn of(program: &Program, error: Error) -> Self {
        Self {
            errors: vec![error],
            dialect: Some(program.dialect),
            warnings: program.warnings.clone(),
            read_as: None,
            source: program.source.clone(),
            other_file: None,
        }
    }

    pub fn in_other_file(error: Error, name: String, source: Source) -> Self {
        Self { source: source.into(), other_file: Some(name), ..error.into() }
    }

    pub fn status(&self) -> Status {
        self.errors[0].kind().into()
    }

    /// Its first error, for where there is no room to draw it.
    pub fn in_one_line(&self) -> String {
        let file = self.other_file.as_ref().map(|file| format!("{file}:"));
        format!("{}{}", file.unwrap_or_default(), self.errors[0])
    }

    pub fn render(&self, file: &str) -> String {
        let (file, last) = (self.other_file.as_deref().unwrap_or(file), self.errors.len() - 1);
        // The last resort takes every form, so its name would explain nothing.
        let mut note = self.read_as.filter(|dialect| !is_last_resort(*dialect)).map(|dialect| {
            let is_unusual = dialect.spec().spelling.equals_assigns();
            let aside = if is_unusual { ", where `=` assigns; the others use `:=`" } else { "" };
            format!("read in the {dialect} dialect{aside}")
        });
        if self.errors.len() >= MAX_DIAGNOSTICS {
            let cut = format!("only the first {MAX_DIAGNOSTICS} errors are shown");
            note = Some(note.into_iter().chain([cut]).collect::<Vec<_>>().join("; "));
        }
        let render = |(index, error)| {
            render(
                Level::ERROR,
                error,
                file,
                &self.source,
                note.as_deref().filter(|_| index == last),
            )
        };
        self.errors.iter().enumerate().map(render).collect()
    }
}

pub fn render_warnings(program: &Program, file: &str) -> String {
    program.warnings.iter().map(|warning| render_warning(warning, program, file)).collect()
}

pub fn render_warning(warning: &Warning, program: &Program, file: &str) -> String {
    render(Level::WARNING, &warning.details, file, &program.source, None)
}

fn render(
    level: Level<'_>,
    error: &Error,
    file: &str,
    source: &Source,
    note: Option<&str>,
) -> String {
    let diagnostic = &*error.0;
    let mut lines = diagnostic.message.lines();
    let mut group = Group::with_title(level.primary_title(lines.next().unwrap_or_default()));
    let excerpts: Vec<Excerpt>;
    if let Some((span, position)) = diagnostic.span.zip(diagnostic.position) {
        let related = diagnostic.related.as_ref();
        let main = Excerpt::around(span, source);
        let other = related
            .filter(|(span, _)| main.locate(*span).is_none())
            .map(|(span, _)| Excerpt::around(*span, source));
        excerpts = [main].into_iter().chain(other).collect();
        // The renderer counts the column itself, which it cannot do in a line whose start is cut.
        let is_cut = excerpts[0].lead > 0;
        group = group.elements(
            is_cut.then(|| Origin::path(file).line(position.line).char_column(position.column)),
        );
        for excerpt in &excerpts {
            let primary = excerpt.locate(span).map(|range| AnnotationKind::Primary.span(range));
            let context = related.and_then(|(span, label)| {
                Some(AnnotationKind::Context.span(excerpt.locate(*span)?).label(label))
            });
            let snippet = Snippet::source(&excerpt.text)
                .path((excerpt.lead == 0).then_some(file))
                .line_start(excerpt.line);
            group = group.element(snippet.annotations(primary.into_iter().chain(context)));
        }
    } else if !diagnostic.message.contains(file) {
        group = group.element(Origin::path(file));
    }
    let help = diagnostic.help.iter().cloned().chain(diagnostic.remedy.as_ref().map(advice));
    let group = group
        .elements(
            lines
                .chain(diagnostic.backtrace.iter().map(String::as_str))
                .chain(note)
                .map(|line| Level::NOTE.message(line)),
        )
        .elements(help.map(|help| Level::HELP.message(help)));
    Renderer::styled().render(&[group]) + "\n"
}

pub fn advice(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Give { names, declaration } => {
            let values: Vec<_> = names.iter().map(|name| format!("{name}=…")).collect();
            let option = format!("`--set {}`", values.join(","));
            return match (declaration, names.len()) {
                (Some(form), 1) => format!("declare it with `{form}`, or give it with {option}"),
                (Some(form), _) => {
                    format!("give them with {option}, or declare each, as in `{form}`")
                }
                (None, 1) => format!("give it one with {option}"),
                (None, _) => format!("give them values with {option}"),
            };
        }
        Remedy::Define(form) => return format!("define it first, as in {form}"),
        Remedy::Spell { written, meaning } => {
            return spelling_advice(written, meaning, "in a file `imp.toml` beside the program");
        }
        Remedy::Settle([default, other]) => {
            return format!(
                "say which you mean: `--with {default}` or `--with {other}`, or a \
                first line such as `// with: {other}`"
            );
        }
        Remedy::Dereference => "if `!x` is meant to read `x`, use `--with deref`",
        Remedy::Greed => {
            "if your course's bodies go on to the enclosing bracket, use `--with greedy`"
        }
        Remedy::MoreInput => "give integers on standard input, or in a file with `--input FILE`",
        Remedy::MoreDepth => "this recursion may never end; if it does, raise `--max-depth`",
        Remedy::AllowExtensions => "it is an extension, which `--strict` turns off",
        Remedy::MoreFuel => "this may never end; if it does, raise `--fuel`",
        Remedy::MoreBits => "`--max-int-bits` raises the limit",
        Remedy::MoreMemory => "`--max-memory` raises the limit",
        Remedy::MoreSteps => "`--max-steps` raises the limit",
        Remedy::MoreNodes => {
            "try a smaller input, follow the run with `imp trace`, or raise `--max-nodes`"
        }
        Remedy::UseReference => {
            "this is a bug in impjit; `--engine reference` runs the program without compiling it"
        }
    }
    .to_owned()
}

/// A line of source, or the part of a long one that is near some place.
struct Excerpt {
    text: String,
    line: usize,
    shown: Span,
    /// The length of the ellipsis at the start, if there is one.
    lead: usize,
}

impl Excerpt {
    fn around(span: Span, source: &Source) -> Self {
        const REACH: usize = 60;
        let (whole, at) = (source.line_at(span.start).range(), span.start as usize);
        let wanted = if at < whole.start + 2 * REACH - 10 { 0 } else { at - REACH };
        let start = source.text().ceil_char_boundary(wanted).max(whole.start);
        let end = source.text().floor_char_boundary(start + 2 * REACH).min(whole.end);
        let ellipsis = |is_cut| if is_cut { "..." } else { "" };
        let (lead, shown) = (ellipsis(start > whole.start), Span::new(start, end));
        let text = format!("{lead}{}{}\n", source.slice(shown), ellipsis(end < whole.end));
        Self { text, line: source.line_number(span.start), shown, lead: lead.len() }
    }

    /// The part of `text` that shows `span`, if it starts there.
    fn locate(&self, span: Span) -> Option<Range<usize>> {
        let offset = |at: u32| self.lead + (at.min(self.shown.end) - self.shown.start) as usize;
        (self.shown.start..=self.shown.end)
            .contains(&span.start)
            .then(|| offset(span.start)..offset(span.end))
    }
}
