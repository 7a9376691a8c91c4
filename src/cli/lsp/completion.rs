//! The words that could be written at the cursor. The editor keeps those that fit what is typed.

use gen_lsp_types::{CompletionItem, CompletionItemKind};
use rustc_hash::FxHashSet;

use super::document::Document;
use crate::base::source::Span;
use crate::editor::highlight::{Class, highlights};
use crate::editor::index::{Entity, Kind};
use crate::language::course::respell;

pub fn completions(document: &Document, offset: u32) -> Vec<CompletionItem> {
    let analysis = &document.analysis;
    let (index, course) = (&analysis.index, &analysis.options.course);
    let tokens = highlights(analysis.reading.as_ref(), course);
    let is_at_cursor = |span: Span| span.start < offset && offset <= span.end;
    if tokens
        .iter()
        .any(|(class, span)| matches!(class, Class::Comment | Class::Text) && is_at_cursor(*span))
    {
        return Vec::new();
    }

    // A half-typed name is a variable too, to a dialect that needs no declarations.
    let is_being_typed = |entity: &&Entity| {
        is_at_cursor(entity.definition)
            && index.at(offset).is_none_or(|here| index.spans_of(here.entity).nth(1).is_none())
    };
    let names =
        index.visible_at(offset).into_iter().filter(|one| !is_being_typed(one)).map(|entity| {
            let kind = match entity.kind {
                Kind::Routine(_) => CompletionItemKind::Function,
                Kind::Constant => CompletionItemKind::Constant,
                _ => CompletionItemKind::Variable,
            };
            CompletionItem { detail: Some(entity.signature.clone()), ..item(&entity.name, kind) }
        });
    let keywords =
        analysis.dialect().into_iter().flat_map(|dialect| dialect.spec().syntax.keywords);
    let keywords =
        keywords.map(|word| item(respell(&course.spellings, word), CompletionItemKind::Keyword));
    // The index lacks any name that has come since the text was last a program.
    let written =
        tokens.iter().filter(|(_, span)| !is_at_cursor(*span)).filter_map(|(class, span)| {
            let kind = match class {
                Class::Keyword => CompletionItemKind::Keyword,
                Class::Name if index.at(span.end).is_none() => CompletionItemKind::Variable,
                _ => return None,
            };
            Some(item(analysis.source().slice(*span).trim_start_matches('!'), kind))
        });
    let mut seen = FxHashSet::default();
    names.chain(keywords).chain(written).filter(|item| seen.insert(item.label.clone())).collect()
}

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..CompletionItem::default() }
}
