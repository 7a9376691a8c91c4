//! Writes the tokens out, with the separators and indents of a layout.

use super::comments;
use super::layout::{Indent, Layout};
use super::spacing::Separator;
use super::tokens::Tokens;

const SPACES_PER_LEVEL: usize = 2;
/// Deeper lines are indented no further, or the text would grow with the square of the depth.
const MAX_LEVEL: usize = 60;

pub fn write(tokens: &Tokens<'_>, layout: &Layout) -> String {
    let mut indents = layout.indents.iter().peekable();
    // The stretches that the writer is in, each as its last token and the level of its lines.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let (mut text, mut level_of_line) = (String::new(), 0);
    let margin = |level: usize| level.min(MAX_LEVEL) * SPACES_PER_LEVEL;

    for (index, separator) in layout.separators.iter().enumerate() {
        while open.pop_if(|(last, _)| *last < index).is_some() {}
        let mut level = open.last().map_or(0, |(_, level)| *level);
        while let Some((body, _)) =
            indents.next_if(|(stretch, indent)| stretch.first == index && *indent == Indent::Body)
        {
            level += 1;
            open.push((body.last, level));
        }

        let gap = tokens.gap(index);
        match separator {
            Separator::LineBreak => {
                level_of_line = level;
                // A comment before a closer is the last thing in the body that it closes.
                let of_comments = margin(level + usize::from(layout.closers.contains(&index)));
                comments::break_line(&mut text, tokens.source, gap, of_comments, margin(level));
            }
            _ if !tokens.source.slice(gap).trim().is_empty() => text += tokens.source.slice(gap),
            Separator::Space => text.push(' '),
            Separator::Nothing => {}
        }
        text += tokens.text(index);

        while let Some((stretch, Indent::Hanging(levels))) =
            indents.next_if(|(stretch, _)| stretch.first == index)
        {
            open.push((stretch.last, level.min(level_of_line) + levels));
        }
    }
    comments::break_line(&mut text, tokens.source, tokens.gap(tokens.count()), 0, 0);
    text.truncate(text.trim_end().len());
    if text.is_empty() { text } else { text + "\n" }
}
