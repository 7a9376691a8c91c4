//! Hover, definitions, references, renaming and the outline. All of them read the index of names.

use gen_lsp_types::{
    DocumentSymbol, Hover, Location, MarkupContent, MarkupKind, SymbolKind, WorkspaceEdit,
};

use super::document::Document;
use crate::base::source::{Source, Span};
use crate::editor::index::{Entity, Kind};
use crate::editor::rename;

pub fn hover(document: &Document, offset: u32) -> Option<Hover> {
    let analysis = &document.analysis;
    let occurrence = analysis.index.at(offset)?;
    let entity = &analysis.index.entities[occurrence.entity];
    let value =
        format!("```imp\n{}\n```\n{}", entity.signature, scope_of(entity, analysis.source()));
    Some(Hover {
        contents: MarkupContent { kind: MarkupKind::Markdown, value }.into(),
        range: Some(document.positions.range(occurrence.span)),
    })
}

fn scope_of(Entity { kind, owner, definition, scope, .. }: &Entity, source: &Source) -> String {
    let line = source.line_number(definition.start);
    let last = source.line_number(scope.end.saturating_sub(1));
    let lines = if line == last {
        format!("on line {line}")
    } else {
        format!("from line {line} to line {last}")
    };
    match (kind, owner) {
        (Kind::Routine(_), _) => format!("Defined on line {line}."),
        (Kind::Parameter, Some(owner)) => format!("A parameter of `{owner}`."),
        (Kind::Result, Some(owner)) => format!("The value that `{owner}` returns."),
        (Kind::Undeclared { .. }, Some(owner)) => {
            format!("Private to `{owner}`: each call has its own.")
        }
        (Kind::Undeclared { is_assigned: true }, None) => {
            format!("A global, first assigned on line {line}.")
        }
        (Kind::Undeclared { .. }, None) => "A global, which `--set` can give a value.".to_owned(),
        (Kind::Global, _) => format!("A global, declared on line {line}."),
        (Kind::Constant, _) => format!("A constant, in scope {lines}."),
        (Kind::Quantified, _) => format!("Bound by a quantifier, in scope {lines}."),
        _ => format!("A local variable, in scope {lines}."),
    }
}

pub fn definition(document: &Document, offset: u32) -> Option<Location> {
    Some(document.location(document.analysis.index.entity_at(offset)?.definition))
}

pub fn references(
    document: &Document,
    offset: u32,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let index = &document.analysis.index;
    let entity = index.at(offset)?.entity;
    let is_wanted = |span: &Span| with_definition || *span != index.entities[entity].definition;
    Some(index.spans_of(entity).filter(is_wanted).map(|span| document.location(span)).collect())
}

pub fn rename(document: &Document, offset: u32, name: &str) -> Result<WorkspaceEdit, String> {
    Ok(document.edit(&rename::rename(&document.analysis, offset, name.trim())?, name.trim()))
}

/// Each routine has its variables under it. A routine inside another stands beside it.
pub fn symbols(document: &Document) -> Vec<DocumentSymbol> {
    let mut entities: Vec<_> = document.analysis.index.entities.iter().collect();
    entities.retain(|entity| !matches!(entity.kind, Kind::Quantified | Kind::Result));
    entities.sort_by_key(|entity| entity.definition);
    let (mut outline, mut open) = (Vec::<DocumentSymbol>::new(), Vec::new());
    for entity in entities {
        while open
            .pop_if(|(extent, _): &mut (Span, usize)| !extent.contains(entity.extent))
            .is_some()
        {}
        match open.last() {
            Some((_, owner)) if !entity.is_routine() => {
                outline[*owner].children.get_or_insert_default().push(symbol(document, entity))
            }
            _ => {
                open.extend(entity.is_routine().then_some((entity.extent, outline.len())));
                outline.push(symbol(document, entity));
            }
        }
    }
    outline
}

fn symbol(document: &Document, entity: &Entity) -> DocumentSymbol {
    let kind = match entity.kind {
        Kind::Routine(_) => SymbolKind::Function,
        Kind::Constant => SymbolKind::Constant,
        _ => SymbolKind::Variable,
    };
    let detail = entity.signature[entity.name.len()..].trim_start_matches(": ").to_owned();
    let [extent, name] =
        [entity.extent, entity.definition].map(|span| document.positions.range(span));
    DocumentSymbol::new(entity.name.clone(), Some(detail), kind, None, None, extent, name, None)
}
