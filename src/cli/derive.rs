//! `imp derive`.

use std::path::Path;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::args::{DeriveArgs, Format};
use super::json;
use super::status::Status;
use super::task::{Task, with_program};
use crate::base::stack;
use crate::language::dialects::Dialect;
use crate::semantics::derivation::{Derivation, Options, build, html, latex, text};

pub fn derive(args: DeriveArgs) -> Status {
    let DeriveArgs { program: origin, format, types, flat, max_nodes, destination, mut common } =
        args;
    common.json |= flat;
    // Many of its programs are also those of the dialect that it grew from.
    let typed =
        Dialect::ALL.iter().copied().find(|dialect| types && dialect.spec().meaning.has_void);
    common.reading.dialect = common.reading.dialect.or(typed);
    let format = format.or_else(|| suggested_format(destination.file()?));
    with_program((&origin).into(), &common, move |Task { file, program, store, limits, common }| {
        let options = Options { max_nodes, abbreviate: !common.json };
        let derivation = match types {
            true => build::derive_types(program, store, options)?,
            false => build::derive(program, store, limits, &mut common.input(0).play(), options)?,
        };
        let text = match format {
            _ if flat => flattened(&derivation),
            _ if common.json => json::line(&Subtree(&derivation, derivation.root())),
            None | Some(Format::Text) => text::render(&derivation),
            Some(Format::Latex) => latex::render(&derivation),
            Some(Format::Html) => html::render(&derivation, file, &program.source),
        };
        destination.write(&origin, &text).map(|()| Status::Ok)
    })
}

fn suggested_format(file: &Path) -> Option<Format> {
    match file.extension()?.to_ascii_lowercase().to_str()? {
        "tex" => Some(Format::Latex),
        "html" | "htm" => Some(Format::Html),
        _ => None,
    }
}

/// One node to a line, each before its premises. A node's id is its line, counted from 0.
fn flattened(derivation: &Derivation) -> String {
    #[derive(serde::Serialize)]
    struct Record<'a> {
        id: usize,
        rule: &'a str,
        conclusion: String,
        premises: Vec<usize>,
    }
    let (mut order, mut ids) = (Vec::new(), vec![0; derivation.nodes.len()]);
    let mut pending = vec![derivation.root()];
    while let Some(index) = pending.pop() {
        ids[index] = order.len();
        order.push(&derivation.nodes[index]);
        pending.extend(derivation.nodes[index].premises.iter().rev());
    }
    let lines = order.into_iter().enumerate().map(|(id, node)| {
        let premises = node.premises.iter().map(|&premise| ids[premise]).collect();
        json::line(&Record {
            id,
            rule: &node.rule,
            conclusion: derivation.conclusion(node),
            premises,
        })
    });
    lines.collect()
}

struct Subtree<'a>(&'a Derivation, usize);

impl Serialize for Subtree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (derivation, node) = (self.0, &self.0.nodes[self.1]);
        stack::descend(node.height, || {
            let premises: Vec<_> =
                node.premises.iter().map(|&premise| Subtree(derivation, premise)).collect();
            let mut fields = serializer.serialize_struct("Node", 3)?;
            fields.serialize_field("rule", &node.rule)?;
            fields.serialize_field("conclusion", &derivation.conclusion(node))?;
            fields.serialize_field("premises", &premises)?;
            fields.end()
        })
    }
}
