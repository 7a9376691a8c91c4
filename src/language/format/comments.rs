//! Carries comments and blank lines over a line break.
//!
//! The comments between two tokens move as one, so a table or a drawing in them keeps its shape.

use crate::base::source::{Source, Span};

const TAB_WIDTH: usize = 4;

/// Ends the last line of `text` and adds what `gap` holds, up to where the next token goes.
pub fn break_line(
    text: &mut String,
    source: &Source,
    gap: Span,
    mut comment_margin: usize,
    token_margin: usize,
) {
    let mut lines = source.slice(gap).split('\n');
    let beside = if text.is_empty() { None } else { lines.next() };
    let mut below: Vec<_> = lines.collect();
    let before_token = below.pop().unwrap_or_default();
    let margins = below.iter().chain([&before_token]).filter_map(|line| margin_of(line));
    let old_margin = margins.min();

    if let Some(comment) = beside.filter(|comment| !is_blank(comment)) {
        let blanks = &comment[..comment.len() - comment.trim_start().len()];
        *text += if blanks.is_empty() { " " } else { blanks };
        // Lines that start under it go on with it, and stay under it.
        let start = gap.start as usize + blanks.len();
        let column = || width(&source.text()[source.line_at(gap.start).start as usize..start]);
        if let Some(further) = old_margin.and_then(|margin| margin.checked_sub(column())) {
            comment_margin = width(text.rsplit('\n').next().unwrap_or_default()) + further;
        }
        *text += comment.trim();
    }
    if !is_blank(before_token) {
        comment_margin = token_margin;
    }
    let add_line = |text: &mut String, line: &str| {
        text.extend((!text.is_empty()).then_some('\n'));
        if let Some((own, least)) = margin_of(line).zip(old_margin) {
            *text += &" ".repeat(comment_margin + own - least);
            *text += line.trim();
        }
    };

    // Blank lines among the comments are kept. Before and after them, one is enough.
    let start = below.iter().take_while(|line| is_blank(line)).count();
    let end = below.iter().rposition(|line| !is_blank(line)).map_or(start, |last| last + 1);
    for line in &below[start.saturating_sub(1)..below.len().min(end + 1)] {
        add_line(text, line);
    }
    add_line(text, before_token);
    *text += &" ".repeat(if is_blank(before_token) { token_margin } else { 1 });
}

fn is_blank(line: &str) -> bool {
    line.trim().is_empty()
}

/// `None` if the line is blank.
fn margin_of(line: &str) -> Option<usize> {
    line.find(|character: char| !character.is_whitespace()).map(|start| width(&line[..start]))
}

fn width(text: &str) -> usize {
    let advance = |column: usize, character| match character {
        '\t' => (column + 1).next_multiple_of(TAB_WIDTH),
        _ => column + 1,
    };
    text.chars().fold(0, advance)
}
