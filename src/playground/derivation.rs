//! A derivation cut into parts that fit the page, and its LaTeX.

use serde::Serialize;

use super::request::Job;
use crate::base::diagnostic::Error;
use crate::base::source::first_characters;
use crate::editor::places::Place;
use crate::semantics::derivation::layout::Layout;
use crate::semantics::derivation::{self, Options, Sort, build, latex};

/// A browser lays this many out in well under a second.
const MAX_NODES: usize = 2000;
/// In rules.
const MAX_HEIGHT: usize = 16;
/// The most characters shown of one term or store.
const MAX_SHOWN: usize = 600;

#[derive(Serialize)]
pub struct Derivation {
    nodes: Vec<Node>,
    /// The root of each part, the whole tree's first.
    parts: Vec<usize>,
    legend: Vec<(String, String)>,
    latex: String,
}

#[derive(Serialize)]
struct Node {
    rule: String,
    /// Each fragment, and whether it is a store or a value rather than program text.
    judgement: Vec<(String, bool)>,
    premises: Vec<usize>,
    place: Place,
    /// That of the part whose root this is.
    name: Option<String>,
}

pub fn derive(
    Job { request, program, store, limits, places }: &Job<'_>,
) -> (Option<Derivation>, Option<Error>) {
    let options = Options { max_nodes: MAX_NODES, abbreviate: true };
    let tree = match build::derive(program, store, limits, &mut request.input.as_bytes(), options) {
        Ok(tree) => tree,
        Err(error) => return (None, Some(error)),
    };
    let layout = Layout::new(&tree, request.columns, MAX_HEIGHT);
    let shown = |text: &str| first_characters(text, MAX_SHOWN);
    let node = |(index, node): (usize, &derivation::Node)| Node {
        rule: node.rule.clone(),
        judgement: tree
            .fragments(node)
            .map(|(text, sort)| (shown(text), sort.is_some_and(|sort| sort != Sort::Term)))
            .collect(),
        premises: node.premises.clone(),
        place: places.of(node.span),
        name: layout.name(index),
    };
    let derivation = Derivation {
        nodes: tree.nodes.iter().enumerate().map(node).collect(),
        legend: tree.legend.iter().map(|(name, meaning)| (name.clone(), shown(meaning))).collect(),
        latex: latex::render(&tree),
        parts: layout.parts,
    };
    (Some(derivation), None)
}
