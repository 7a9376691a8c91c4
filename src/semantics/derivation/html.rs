//! A derivation as one page with no script: `<details>` folds a subtree, and `:target` marks source.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt::Write;

use super::layout::Layout;
use super::{Derivation, Sort};
use crate::base::html::{escape, page};
use crate::base::source::{Source, Span};

/// A little more than a wide screen holds.
const MAX_WIDTH: usize = 220;
/// Browsers stop nesting elements at a few hundred levels, and each rule takes three.
const MAX_HEIGHT: usize = 24;

pub fn render(derivation: &Derivation, title: &str, source: &Source) -> String {
    let layout = Layout::new(derivation, MAX_WIDTH, MAX_HEIGHT);
    let mut trees = String::new();
    for &part in &layout.parts {
        trees.extend(layout.name(part).map(|name| format!("<h2 id=\"part-{part}\">{name}</h2>\n")));
        trees.push_str("<div class=\"tree\">\n");
        tree(derivation, &layout, part, &mut trees);
        trees.push_str("</div>\n");
    }
    let entry = |(name, meaning): &(String, String)| {
        format!("<dt>{name}</dt><dd>= {}</dd>\n", escape(meaning))
    };
    let legend = match derivation.legend.iter().map(entry).collect::<String>() {
        entries if entries.is_empty() => entries,
        entries => format!("<section><h2>Short names</h2><dl>\n{entries}</dl></section>"),
    };
    let (title, listing) = (format!("Derivation of {title}"), listing(derivation, source));
    let heading = escape(&title);
    let body = format!(
        r#"<header><h1>{heading}</h1>
Click a rule to fold its premises, or a judgement to see its source.</header>
<main>
{trees}</main>
<footer>
<section><h2>Source</h2><pre>
{listing}</pre></section>
{legend}
</footer>
"#
    );
    page(&title, include_str!("page.css"), &body)
}

fn anchor(span: Span) -> String {
    format!("source-{}-{}", span.start, span.end)
}

fn tree(derivation: &Derivation, layout: &Layout, node: usize, page: &mut String) {
    let node = &derivation.nodes[node];
    let rule = &node.rule;
    let _ = write!(page, "<div class=\"node\" style=\"margin-right:{}ch\">", rule.len() + 1);
    if node.premises.is_empty() {
        let _ = write!(page, "<div class=\"above\"><span class=\"rule\">{rule}</span></div>");
    } else {
        let _ = writeln!(
            page,
            "<details class=\"above\" open><summary class=\"rule\">{rule}</summary><div class=\"premises\">"
        );
        for &premise in &node.premises {
            match layout.name(premise) {
                Some(name) => _ = writeln!(page, "<a href=\"#part-{premise}\">{name}</a>"),
                None => tree(derivation, layout, premise, page),
            }
        }
        page.push_str("</div></details>");
    }
    let fragment = |(text, sort)| match sort {
        None | Some(Sort::Term) => escape(text),
        Some(_) => format!("<span class=\"data\">{}</span>", escape(text)),
    };
    let judgement: String = derivation.fragments(node).map(fragment).collect();
    let _ = writeln!(
        page,
        "<a class=\"judgement\" href=\"#{}\">{judgement}</a></div>",
        anchor(node.span)
    );
}

/// The source, with an element around each part that a judgement is about.
fn listing(derivation: &Derivation, source: &Source) -> String {
    let spans: BTreeSet<_> =
        derivation.nodes.iter().map(|node| (node.span.start, Reverse(node.span.end))).collect();
    let mut tags: Vec<(u32, String)> = Vec::new();
    let mut open_ends: Vec<u32> = Vec::new();
    let close = |end| (end, "</span>".to_owned());
    for (start, Reverse(end)) in spans {
        tags.extend(std::iter::from_fn(|| open_ends.pop_if(|end| *end <= start)).map(close));
        tags.push((start, format!("<span id=\"{}\">", anchor(Span { start, end }))));
        // Brackets are in no command's span, so one span can run past the one around it.
        open_ends.push(open_ends.last().map_or(end, |outer| end.min(*outer)));
    }
    tags.extend(open_ends.into_iter().rev().map(close));

    let (mut text, mut start) = (String::new(), 0);
    for (end, tag) in tags {
        text += &(escape(source.slice(Span { start, end })) + &tag);
        start = end;
    }
    text + &escape(&source.text()[start as usize..])
}
