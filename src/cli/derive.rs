//! `imp derive`.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::args::{DeriveArgs, Format};
use super::status::Status;
use super::{Task, json, terminal, with_program};
use crate::explain::derivation::{self, Derivation, Options, html, latex, text};
use crate::stack;

pub fn derive(DeriveArgs { program, format, max_nodes, common }: DeriveArgs) -> Status {
    with_program(
        (&program).into(),
        &common,
        move |Task { file, program, store, limits, common }| {
            let derivation = derivation::derive(
                program,
                store,
                limits,
                Options { max_nodes, abbreviate: !common.json },
            )?;
            terminal::print(&match format {
                _ if common.json => json::line(&Subtree(&derivation, derivation.root())),
                Format::Text => text::render(&derivation),
                Format::Latex => latex::render(&derivation),
                Format::Html => html::render(&derivation, file, &program.source),
            });
            Ok(Status::Ok)
        },
    )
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
