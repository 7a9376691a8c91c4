//! A derivation for the terminal: as inference rules if that fits, and otherwise as an outline.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::Derivation;
use super::layout::{GAP, Layout};

const WIDTH: usize = 100;
const MAX_OUTLINE_DEPTH: usize = 14;

pub fn render(derivation: &Derivation) -> String {
    let mut text = String::new();
    // The layout's estimate of width is generous, because here labels can overhang their neighbours.
    let may_fit = Layout::new(derivation, 2 * WIDTH, MAX_OUTLINE_DEPTH).is_whole();
    if let Some(drawing) = may_fit
        .then(|| draw(derivation, derivation.root()))
        .filter(|drawing| drawing.width() <= WIDTH)
    {
        drawing.rows.iter().rev().for_each(|row| _ = writeln!(text, "{}", row.trim_end()));
    } else {
        let layout = Layout::new(derivation, usize::MAX, MAX_OUTLINE_DEPTH);
        for &part in &layout.parts {
            if let Some(name) = layout.name(part) {
                let _ = writeln!(text, "{}{name}:", if text.is_empty() { "" } else { "\n" });
            }
            outline(derivation, &layout, part, "", &mut text);
        }
    }
    for (index, (name, meaning)) in derivation.legend.iter().enumerate() {
        let _ =
            writeln!(text, "{} {name} = {meaning}", if index == 0 { "\nwhere" } else { "     " });
    }
    text
}

fn outline(derivation: &Derivation, layout: &Layout, node: usize, indent: &str, text: &mut String) {
    let node = &derivation.nodes[node];
    let _ = writeln!(text, "[{}] {}", node.rule, derivation.conclusion(node));
    for (index, &premise) in node.premises.iter().enumerate() {
        let (branch, below) = if index + 1 == node.premises.len() {
            ("└─ ", "   ")
        } else {
            ("├─ ", "│  ")
        };
        let _ = write!(text, "{indent}{branch}");
        match layout.name(premise) {
            Some(name) => _ = writeln!(text, "{name}"),
            None => outline(derivation, layout, premise, &format!("{indent}{below}"), text),
        }
    }
}

/// A subtree as rows of text, the conclusion first.
#[derive(Default)]
struct Drawing {
    rows: Vec<String>,
    /// The columns that the bottom row's text lies between.
    start: usize,
    end: usize,
}

impl Drawing {
    fn width(&self) -> usize {
        self.rows.iter().map(|row| row.width()).max().unwrap_or(0)
    }

    /// Adds `other` on the right, its left edge at `column`.
    fn place(&mut self, other: Self, column: usize) {
        if self.rows.is_empty() {
            self.start = column + other.start;
        }
        self.end = column + other.end;
        self.rows.resize(self.rows.len().max(other.rows.len()), String::new());
        for (row, addition) in self.rows.iter_mut().zip(other.rows) {
            *row += &(" ".repeat(column - row.width()) + &addition);
        }
    }
}

fn draw(derivation: &Derivation, node: usize) -> Drawing {
    let node = &derivation.nodes[node];
    let mut premises = Drawing::default();
    for &premise in &node.premises {
        let column = if premises.rows.is_empty() { 0 } else { premises.width() + GAP };
        premises.place(draw(derivation, premise), column);
    }
    let conclusion = derivation.conclusion(node);
    let (above, below) = (premises.end - premises.start, conclusion.width());
    let overhang = below.saturating_sub(above) / 2;
    let mut drawing = Drawing::default();
    let shift = overhang.saturating_sub(premises.start);
    drawing.place(premises, shift);

    let (bar_start, bar) = (drawing.start - overhang, above.max(below));
    let start = bar_start + (bar - below) / 2;
    let bar = format!("{}{} {}", " ".repeat(bar_start), "─".repeat(bar), node.rule);
    drawing.rows.splice(0..0, [" ".repeat(start) + &conclusion, bar]);
    Drawing { start, end: start + below, ..drawing }
}
