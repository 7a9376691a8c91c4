//! A linked listing as one page with no script: a style rule for each line of source marks all that is its.

use std::collections::BTreeSet;

use super::LinkedListing;
use crate::base::html::{escape, page};
use crate::base::source::Source;
use crate::compiler::ir::display::Line;

pub fn render(listing: &LinkedListing, title: &str, source: &Source) -> String {
    let row = |text: &str, line: Option<usize>, more: &str| match line {
        Some(line) => format!("<span data-line=\"{line}\"{more}>{}</span>", escape(text)),
        None => format!("<span>{}</span>", escape(text)),
    };
    let line_of = |line: &Line| line.origin.map(|offset| source.line_number(offset));
    let pane = |heading: &str, rows: String| {
        format!("<section><h2>{heading}</h2><pre>{rows}</pre></section>\n")
    };
    let rows =
        |lines: &[Line]| lines.iter().map(|line| row(&line.text, line_of(line), "")).collect();
    let source_rows = source
        .text()
        .lines()
        .zip(1..)
        .map(|(text, line)| row(text, Some(line), " tabindex=\"0\""))
        .collect();
    let panes = [
        pane("Source", source_rows),
        pane("IR", rows(&listing.ir)),
        pane("CLIF", rows(&listing.clif)),
        pane("Assembly", rows(&listing.assembly)),
    ];

    let compiled: BTreeSet<usize> =
        listing.ir.iter().chain(&listing.clif).filter_map(line_of).collect();
    let rule = |line| {
        format!(
            "main:has([data-line=\"{line}\"]:is(:hover, :focus)) [data-line=\"{line}\"] {{ \
             background: var(--mark); }}\n"
        )
    };
    let style =
        include_str!("page.css").to_owned() + &compiled.into_iter().map(rule).collect::<String>();
    let title = format!("Compilation of {title}");
    let header = format!(
        "<header><h1>{}</h1> Point at a line to mark what belongs to it, or click one of the \
         source to keep it marked.</header>",
        escape(&title)
    );
    page(&title, &style, &format!("{header}\n<main>\n{}</main>\n", panes.concat()))
}
