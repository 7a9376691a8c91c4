//! A trace to step through, and a derivation to draw.

use serde_json::{Value as Json, json};

use super::places;
use super::request::{Request, Session};
use crate::base::diagnostic::Error;
use crate::semantics::derivation::layout::Layout;
use crate::semantics::derivation::{Node, Options, Sort, build, latex};
use crate::semantics::trace::{self, Step};

const MAX_STEPS: u64 = 10_000;
const MAX_NODES: usize = 3000;
/// The most characters shown of one value, or of a term on either side of its redex.
const MAX_SHOWN: usize = 1500;
/// A tree is cut into parts of about this many characters across, and rules high.
const PART_SIZE: (usize, usize) = (150, 24);

pub fn trace(
    request: &Request,
    Session { program, store, limits }: &Session,
) -> (Json, Option<Error>) {
    let mut steps = Vec::new();
    let ending = trace::trace(
        program,
        store,
        limits,
        &mut request.input.as_bytes(),
        MAX_STEPS,
        &mut |step| {
            let Step { term, redex, .. } = step;
            let store: Vec<_> = step
                .bindings
                .iter()
                .map(|binding| (binding.name, shortened(&binding.value.to_string())))
                .collect();
            let before = &term[..redex.start];
            let before = before
                .char_indices()
                .nth_back(MAX_SHOWN)
                .map_or(before.to_owned(), |(start, _)| format!("…{}", &before[start..]));
            let printed =
                step.printed.map(ToString::to_string).or(step.printed_text.map(str::to_owned));
            steps.push(json!({
                "rule": step.rule,
                "term": [before, shortened(&term[redex.clone()]), shortened(&term[redex.end..])],
                "place": step.origin.map(|span| places::place(span, &program.source)),
                "isExpression": step.is_expression,
                "store": store,
                "printed": printed.as_deref().map(shortened),
            }));
        },
    );
    (steps.into(), ending.err())
}

fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(MAX_SHOWN)
        .map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

pub fn derive(
    request: &Request,
    Session { program, store, limits }: &Session,
) -> (Json, Option<Error>) {
    let derivation = match build::derive(
        program,
        store,
        limits,
        &mut request.input.as_bytes(),
        Options { max_nodes: MAX_NODES, abbreviate: true },
    ) {
        Ok(derivation) => derivation,
        Err(error) => return (Json::Null, Some(error)),
    };
    let layout = Layout::new(&derivation, PART_SIZE.0, PART_SIZE.1);
    let describe = |(index, node): (usize, &Node)| {
        let fragments: Vec<_> = derivation
            .fragments(node)
            .map(|(text, sort)| (text, sort.is_some_and(|sort| sort != Sort::Term)))
            .collect();
        json!({ "rule": node.rule, "judgement": fragments, "premises": node.premises, "place": places::place(node.span, &program.source), "name": layout.name(index) })
    };
    let nodes: Vec<_> = derivation.nodes.iter().enumerate().map(describe).collect();
    (
        json!({ "nodes": nodes, "parts": layout.parts, "legend": derivation.legend, "latex": latex::render(&derivation) }),
        None,
    )
}
