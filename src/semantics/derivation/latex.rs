//! A derivation as a LaTeX document that needs only the packages of a basic installation.

use std::fmt::Write;

use super::Derivation;
use super::layout::Layout;
use crate::base::latex::{breakable, code, math, subscript_digit};

/// What an A4 page on its side holds, in characters and in rules, with a little shrinking.
const MAX_WIDTH: usize = 215;
const MAX_HEIGHT: usize = 14;
const MAX_PREMISES_LISTED: usize = 8;

pub fn render(derivation: &Derivation) -> String {
    let layout = Layout::new(derivation, MAX_WIDTH, MAX_HEIGHT);
    let mut text = include_str!("preamble.tex").to_owned();
    for &part in &layout.parts {
        let name = layout.name(part).map(|name| format!("{} = \\quad", part_name(&name)));
        let _ = writeln!(text, "\\imptree{{{}", name.unwrap_or_default());
        tree(derivation, &layout, part, 1, &mut text);
        text.push_str("}\n");
    }
    for (index, (name, meaning)) in derivation.legend.iter().enumerate() {
        text.push_str(if index == 0 { "\\par\\bigskip where\n" } else { "" });
        let _ =
            writeln!(text, "\\par\\hangindent=4em\\quad {} $=$ {}", code(name), breakable(meaning));
    }
    text + "\\par\\endgroup\n\\end{document}\n"
}

fn tree(derivation: &Derivation, layout: &Layout, node: usize, depth: usize, text: &mut String) {
    let (node, indent) = (&derivation.nodes[node], "  ".repeat(depth));
    let rule = node
        .rule
        .split_once('_')
        .map_or(node.rule.clone(), |(stem, index)| format!("{stem}\\textsubscript{{{index}}}"));
    let _ = write!(text, "{indent}\\imprule{{{rule}}}{{");
    let names: Option<Vec<String>> =
        node.premises.iter().map(|&premise| layout.name(premise)).collect();
    match names.as_deref() {
        Some(all @ [first, .., last]) if all.len() > MAX_PREMISES_LISTED => {
            let _ = write!(text, "{} \\quad\\cdots\\quad {}", part_name(first), part_name(last));
        }
        _ => {
            for (index, &premise) in node.premises.iter().enumerate() {
                text.push_str(if index == 0 { "\n" } else { " \\quad\n" });
                match layout.name(premise) {
                    Some(name) => _ = write!(text, "{indent}  {}", part_name(&name)),
                    None => tree(derivation, layout, premise, depth + 1, text),
                }
            }
        }
    }
    let fragment =
        |(text, sort): (&str, Option<_>)| if sort.is_some() { code(text) } else { notation(text) };
    let _ = write!(text, "}}{{{}}}", derivation.fragments(node).map(fragment).collect::<String>());
}

fn part_name(name: &str) -> String {
    format!("\\mathcal{{D}}_{{{}}}", name.chars().filter_map(subscript_digit).collect::<String>())
}

/// A judgement's own marks, in math mode.
fn notation(mark: &str) -> String {
    match mark {
        "evaluate" | "execute" | "elaborate" => format!("\\mathit{{{mark}}}"),
        " | " => " \\mid ".to_owned(),
        " ; " => " \\;;\\; ".to_owned(),
        " →* " => " \\to^{*} ".to_owned(),
        " " => "\\;".to_owned(),
        _ => mark
            .chars()
            .map(|character| {
                math(character).map_or(character.to_string(), |command| format!("{command} "))
            })
            .collect(),
    }
}
