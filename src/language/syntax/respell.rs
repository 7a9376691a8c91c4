//! A text in the standard spellings, with the way back to what its author wrote.
//!
//! Every lexer reads this text, and gives each token its place in the author's. So errors and traces show the
//! author's words, and no parser need know of course files.

use std::borrow::Cow;
use std::ops::Range;

use logos::Logos;
use rustc_hash::FxHashSet;

use crate::base::source::{Source, Span};
use crate::language::course::{self, Course, Spelling};
use crate::language::token::{LexError, Token};

pub struct Respelled<'s> {
    pub source: &'s Source,
    pub course: &'s Course,
    text: Cow<'s, str>,
    /// In order.
    edits: Vec<Edit>,
}

struct Edit {
    written: Span,
    standard: Span,
}

/// How far a comment goes.
pub enum Extent {
    Length(usize),
    Unclosed,
}

/// Finds the comment that starts at an offset in a text, if one does.
pub type FindComment = fn(&str, usize) -> Option<Extent>;

impl<'s> Respelled<'s> {
    pub fn new(source: &'s Source, course: &'s Course) -> Self {
        match course.comments.is_empty() && course.spellings.is_empty() {
            true => Self { source, course, text: source.text().into(), edits: Vec::new() },
            false => Self::with_comments(source, course, |_, _| None),
        }
    }

    /// Like `new`, with more kinds of comment than the course has.
    pub fn with_comments(
        source: &'s Source,
        course: &'s Course,
        find_comment: FindComment,
    ) -> Self {
        let whole = source.text();
        let (mut text, mut edits, mut copied, mut offset) = (String::new(), Vec::new(), 0, 0);
        while let Some(blanks) = whole[offset..].find(|c: char| !c.is_whitespace()) {
            offset += blanks;
            let (rest, starts_line) = (
                &whole[offset..],
                whole[..offset]
                    .trim_end_matches([' ', '\t'])
                    .chars()
                    .next_back()
                    .is_none_or(|c| c == '\n'),
            );
            let standard_length = token_length(rest, starts_line);
            let replacement = in_course(rest, course, standard_length)
                .or_else(|| find_comment(whole, offset).map(|extent| as_comment(rest, extent)));
            let Some((length, standard)) = replacement else {
                offset += standard_length.unwrap_or(rest.len());
                continue;
            };
            text.push_str(&whole[copied..offset]);
            let start = text.len();
            // The blanks keep it from joining its neighbours.
            text.extend([" ", &standard, " "]);
            edits.push(Edit {
                written: Span::new(offset, offset + length),
                standard: Span::new(start, text.len()),
            });
            offset += length;
            copied = offset;
        }
        Self { source, course, text: (text + &whole[copied..]).into(), edits }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// How the course writes the word or symbol `standard`.
    pub fn spell(&self, standard: &'s str) -> &'s str {
        course::respell(&self.course.spellings, standard)
    }

    /// Those of the course's spellings that the author has used.
    pub fn spellings(&self) -> Vec<Spelling> {
        let used: FxHashSet<_> =
            self.edits.iter().map(|edit| self.source.slice(edit.written)).collect();
        self.course
            .spellings
            .iter()
            .filter(|spelling| used.contains(&*spelling.written))
            .cloned()
            .collect()
    }

    /// Where the author wrote this part of the text. Each token of a spelling has the place of the whole.
    pub fn place(&self, range: Range<usize>) -> Span {
        let Span { start, end } = Span::new(range.start, range.end);
        let back = |offset: u32, inside: fn(Span) -> u32| {
            let before =
                &self.edits[..self.edits.partition_point(|edit| edit.standard.start < offset)];
            before.last().map_or(offset, |edit| match offset.checked_sub(edit.standard.end) {
                Some(past) => edit.written.end + past,
                None => inside(edit.written),
            })
        };
        let end = back(end, |written| written.end);
        Span {
            start: if range.is_empty() { end } else { back(start, |written| written.start) },
            end,
        }
    }
}

/// The length of the standard token or comment with which `rest` starts, unless it has no end.
fn token_length(rest: &str, starts_line: bool) -> Option<usize> {
    let mut lexer = Token::lexer(rest);
    match lexer.next() {
        _ if rest.starts_with('#') && !starts_line => Some(1),
        Some(Err(LexError::UnclosedComment)) => None,
        _ => Some(rest.ceil_char_boundary(lexer.span().end.max(1))),
    }
}

/// The length of the course's own comment or spelling with which `rest` starts, and what stands for that.
fn in_course(rest: &str, course: &Course, token_length: Option<usize>) -> Option<(usize, String)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    // `<` is not the start of `<=`, nor `fin` of `final`. But a course may have its own use for `//`.
    let is_comment = ["//", "/*", "(*"].iter().any(|opener| rest.starts_with(opener));
    let least = if is_comment {
        2
    } else if rest.starts_with(['#', '"']) {
        1
    } else {
        token_length.unwrap_or(2)
    };
    let starts = |sign: &str| {
        let after = rest.strip_prefix(sign).filter(|_| sign.len() >= least);
        after.is_some_and(|after| !(sign.ends_with(is_in_word) && after.starts_with(is_in_word)))
    };
    let comment = course.comments.iter().filter(|comment| starts(&comment.opener));
    let comment = comment.max_by_key(|comment| comment.opener.len());
    let spelling = course.spellings.iter().filter(|spelling| starts(&spelling.written));
    let spelling = spelling.max_by_key(|spelling| spelling.written.len());
    if let Some(spelling) = spelling
        && comment.is_none_or(|comment| comment.opener.len() < spelling.written.len())
    {
        return Some((spelling.written.len(), spelling.meaning.clone()));
    }
    let (opener, closer) = (comment?.opener.len(), comment?.closer.as_deref());
    let inside = &rest[opener..];
    let length = match closer {
        None => Some(inside.find('\n').unwrap_or(inside.len())),
        Some(closer) => inside.find(closer).map(|end| end + closer.len()),
    };
    Some(as_comment(
        rest,
        length.map_or(Extent::Unclosed, |length| Extent::Length(opener + length)),
    ))
}

/// The length of the comment with which `rest` starts, and a standard one to stand for it.
fn as_comment(rest: &str, extent: Extent) -> (usize, String) {
    let Extent::Length(length) = extent else { return (rest.len(), "/*".to_owned()) };
    // It keeps its words, since a comment can name a dialect.
    let words = rest[..length].trim_matches(|c: char| c.is_ascii_punctuation());
    (length, format!("/* {} */", words.replace('*', " ")))
}
