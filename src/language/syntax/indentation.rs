//! Warns of a command that is laid out as part of a body which covers only one command:
//!
//! ```text
//! while n < 4 do
//!   n := n + 1;
//!   t := t + n        runs once, after the loop
//! ```
//!
//! It also warns of an `else` that is laid out under one `if`, and belongs to another.

use super::ast::{Command, CommandKind};
use crate::base::diagnostic::{Error, ErrorKind, Remedy, Warning, WarningKind};
use crate::base::source::{Source, Span};
use crate::language::token::{Token, tokens};

/// A file does not say how wide its author's tabs were, so both usual widths are tried.
const TAB_WIDTHS: [usize; 2] = [4, 8];

/// How far inside an `if` another is looked for, that has taken its `else`.
const MAX_DEPTH: usize = 16;

/// The warning for `next`, if it looks like more of `previous`, which it only follows.
pub fn misleading(previous: &Command, next: &Command, source: &Source) -> Option<Warning> {
    previous.open_body().filter(|_| !previous.is_bracketed)?;
    let start = start_on_new_line(previous, next, source)?;
    let layouts = TAB_WIDTHS.map(|tab_width| Layout { source, tab_width });
    let owners = std::iter::successors(Some(previous), |owner| owner.open_body());
    let owner = owners
        .filter(|owner| layouts.iter().any(|layout| layout.seems_inside(owner, start)))
        .last()?;
    let (construct, when) = match owner.kind {
        CommandKind::While(..) | CommandKind::Loop(..) => ("loop", "once, after the loop"),
        CommandKind::If(..) => ("`if`", "after the `if`, whichever way that goes"),
        _ => ("declaration", "outside its scope"),
    };
    let message = format!("this command is indented as part of the {construct}, but runs {when}");
    let details = Error::new(ErrorKind::Syntax, message)
        .at(next.span, source)
        .with_related(source.first_word(owner.span), "this covers only one command")
        .with_help("put brackets around the whole body, or indent this command less")
        .with_remedy(Remedy::Greed);
    Some(Warning { kind: WarningKind::Indentation, details })
}

/// The warning for an `else` that stands under `outer`, if that is an `if` which has none.
pub fn dangling_else(outer: &Command, source: &Source) -> Option<Warning> {
    let CommandKind::If(_, _, otherwise) = &outer.kind else { return None };
    otherwise.span.is_empty().then_some(())?;
    let layouts = TAB_WIDTHS.map(|tab_width| Layout { source, tab_width });
    let inside = std::iter::successors(outer.open_body(), |command| command.open_body());
    let (inner, keyword) = inside.take(MAX_DEPTH).find_map(|inner| {
        let keyword = else_on_new_line(inner, source)?;
        let stands_under = |layout: &Layout<'_>| layout.seems_else_of(outer, inner, keyword.start);
        layouts.iter().all(stands_under).then_some((inner, keyword))
    })?;
    let message = "this `else` is aligned with one `if`, but belongs to a later one";
    let details = Error::new(ErrorKind::Syntax, message)
        .at(keyword, source)
        .with_related(source.first_word(inner.span), "an `else` goes with the nearest `if`")
        .with_help("put brackets around the inner `if`, or indent this `else` to match it");
    Some(Warning { kind: WarningKind::Indentation, details })
}

fn else_on_new_line(conditional: &Command, source: &Source) -> Option<Span> {
    let CommandKind::If(_, then, otherwise) = &conditional.kind else { return None };
    let gap = Span { start: then.span.end, end: otherwise.span.start };
    (gap.start < gap.end && !otherwise.span.is_empty()).then_some(())?;
    let is_else = |token| matches!(token, Token::Name("else" | "ELSE"));
    let (_, offset) = tokens(source.slice(gap)).find(|(token, _)| is_else(*token))?;
    let keyword = source.first_word(Span { start: gap.start + offset as u32, ..gap });
    starts_line(keyword.start, source).then_some(keyword)
}

/// Where `next` or its opening bracket starts, if that is on a new line.
fn start_on_new_line(previous: &Command, next: &Command, source: &Source) -> Option<u32> {
    // Two commands overlap if one word of a course stands for both.
    let gap = Span { start: previous.span.end.min(next.span.start), end: next.span.start };
    let bracket = tokens(source.slice(gap)).find(|(token, _)| {
        matches!(token, Token::OpenParen | Token::OpenBrace | Token::Name("begin"))
    });
    let start = bracket.map_or(gap.end, |(_, offset)| gap.start + offset as u32);
    starts_line(start, source).then_some(start)
}

fn starts_line(offset: u32, source: &Source) -> bool {
    let before = source.text()[..offset as usize].chars().rev();
    before.take_while(|&character| character != '\n').all(char::is_whitespace)
}

struct Layout<'a> {
    source: &'a Source,
    tab_width: usize,
}

impl Layout<'_> {
    /// Whether a line whose text begins at `start` seems to continue the body of `owner`.
    fn seems_inside(&self, owner: &Command, start: u32) -> bool {
        let Some(body) = owner.open_body() else { return false };
        let indent = self.columns(start).last().unwrap_or(0);
        // Lazy, so that a very long line costs no more than the indentation that it is compared with.
        let is_within = |offset, limit| self.columns(offset).all(|column| column <= limit);
        if starts_line(body.span.start, self.source) {
            let body_indent = self.columns(body.span.start).last().unwrap_or(0);
            let is_indented = body_indent > 0 && is_within(self.margin_of(owner), body_indent - 1);
            is_indented && indent >= body_indent
        } else {
            indent > 0 && is_within(owner.span.start, indent - 1)
        }
    }

    /// Whether the `else` at `keyword` is in line with `outer`, and not with `inner`.
    fn seems_else_of(&self, outer: &Command, inner: &Command, keyword: u32) -> bool {
        let indent = self.columns(keyword).last().unwrap_or(0);
        let is_in_line =
            |offset| self.columns(offset).take(indent + 1).last().unwrap_or(0) == indent;
        let has_own_line = self.margin_of(inner) > outer.span.start;
        (is_in_line(outer.span.start) || (has_own_line && is_in_line(self.margin_of(outer))))
            && !is_in_line(inner.span.start)
            && !(has_own_line && is_in_line(self.margin_of(inner)))
    }

    /// Where the text begins on the line in which `command` starts.
    fn margin_of(&self, command: &Command) -> u32 {
        let line = self.source.line_at(command.span.start);
        line.start + self.source.slice(line).find(|c: char| !c.is_whitespace()).unwrap_or(0) as u32
    }

    /// The column after each character that comes before `offset` on its line.
    fn columns(&self, offset: u32) -> impl Iterator<Item = usize> {
        let before =
            self.source.slice(Span { start: self.source.line_at(offset).start, end: offset });
        before.chars().scan(0, |column, character| {
            *column +=
                if character == '\t' { self.tab_width - *column % self.tab_width } else { 1 };
            Some(*column)
        })
    }
}
