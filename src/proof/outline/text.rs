//! An outline as plain text.

use super::layout::{Kind, Line};

const MAX_WIDTH: usize = 96;
/// Those that bind least come first.
const CONNECTIVES: [&str; 3] = [" ==> ", " || ", " && "];

pub fn render(lines: &[Line]) -> String {
    let line = |Line { depth, text, kind }: &Line| {
        let indent = "  ".repeat(*depth);
        let opening = match kind {
            Kind::Code => return format!("{indent}{text}\n"),
            Kind::Assertion => indent + "{ ",
            Kind::Consequence => indent + "==> { ",
        };
        format!("{opening}{} }}\n", wrapped(text, opening.len()))
    };
    lines.iter().map(line).collect()
}

/// Breaks a formula that starts in column `margin` before its outermost connectives, as often as it must.
fn wrapped(formula: &str, margin: usize) -> String {
    let (mut text, mut column) = (String::new(), margin);
    let pieces = outermost_parts(formula);
    if margin + formula.len() <= MAX_WIDTH || pieces.len() == 1 || margin > MAX_WIDTH / 2 {
        return formula.to_owned();
    }
    for (connective, part) in pieces {
        if column + connective.len() + part.len() <= MAX_WIDTH {
            text += connective;
            column += connective.len() + part.len();
            text += part;
            continue;
        }
        if !connective.is_empty() {
            text += &format!("\n{:margin$}{}", "", connective.trim_start());
        }
        let part = wrapped(part, margin + 4);
        column =
            if part.contains('\n') { MAX_WIDTH } else { margin + connective.len() + part.len() };
        text += &part;
    }
    text
}

/// Each comes with the connective before it.
fn outermost_parts(formula: &str) -> Vec<(&str, &str)> {
    let (mut depth, mut breaks) = (0, Vec::new());
    for (at, character) in formula.char_indices() {
        depth +=
            i32::from(matches!(character, '(' | '[')) - i32::from(matches!(character, ')' | ']'));
        let rank = CONNECTIVES.iter().position(|connective| formula[at..].starts_with(connective));
        breaks.extend(rank.map(|rank| ((depth, rank), at)));
    }
    let outermost = breaks.iter().map(|(level, _)| *level).min();
    let (mut parts, mut connective, mut start) = (Vec::new(), "", 0);
    for ((_, rank), at) in breaks.into_iter().filter(|(level, _)| Some(*level) == outermost) {
        parts.push((connective, &formula[start.min(at)..at]));
        (connective, start) = (CONNECTIVES[rank], at + CONNECTIVES[rank].len());
    }
    parts.push((connective, &formula[start..]));
    parts
}
