//! Derivation trees: recorded from the reference evaluator, then drawn as text, LaTeX or HTML.

pub mod build;
pub mod html;
pub mod latex;
pub mod layout;
mod naming;
mod recorder;
mod steps;
pub mod text;
mod types;

use crate::base::source::Span;

pub struct Derivation {
    /// Each comes after its premises, so the last is the root.
    pub nodes: Vec<Node>,
    /// The distinct terms, stores and values in the judgements.
    phrases: Vec<Phrase>,
    /// Each short name, and what it stands for.
    pub legend: Vec<(String, String)>,
}

pub struct Node {
    pub rule: String,
    conclusion: Vec<Fragment>,
    pub premises: Vec<usize>,
    pub span: Span,
    pub height: u32,
}

/// A part of a judgement.
#[derive(Clone, Copy)]
pub enum Fragment {
    /// Notation, such as `⇓`.
    Mark(&'static str),
    Phrase(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Term,
    Store,
    Environment,
    Value,
}

pub struct Phrase {
    sort: Sort,
    text: String,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub max_nodes: usize,
    /// Give short names to long loops, repeated stores and anything else that would not fit a page.
    pub abbreviate: bool,
}

impl Derivation {
    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The text of each fragment of a judgement, and its sort unless it is notation.
    pub fn fragments(&self, node: &Node) -> impl Iterator<Item = (&str, Option<Sort>)> {
        node.conclusion.iter().map(|fragment| match *fragment {
            Fragment::Mark(mark) => (mark, None),
            Fragment::Phrase(index) => {
                (self.phrases[index].text.as_str(), Some(self.phrases[index].sort))
            }
        })
    }

    pub fn conclusion(&self, node: &Node) -> String {
        self.fragments(node).map(|(text, _)| text).collect()
    }
}
