//! Semantic tokens: the lexer's classes, with each name coloured by what it stands for.

use gen_lsp_types::{Position, Range, SemanticToken, SemanticTokens};

use super::document::Document;
use crate::base::source::Span;
use crate::editor::highlight::{Class, highlights};
use crate::editor::index::Kind;

/// A token's type is sent as its place in this list.
pub const TYPES: [&str; 7] =
    ["keyword", "number", "string", "comment", "variable", "parameter", "function"];

pub fn semantic_tokens(document: &Document) -> SemanticTokens {
    let analysis = &document.analysis;
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for (class, span) in highlights(analysis.reading.as_ref(), &analysis.options.course) {
        let name = match class {
            Class::Keyword => "keyword",
            Class::Literal => "number",
            Class::Text => "string",
            Class::Comment => "comment",
            Class::Name => match analysis.index.entity_at(span.end).map(|entity| entity.kind) {
                Some(Kind::Routine(_)) => "function",
                Some(Kind::Parameter) => "parameter",
                _ => "variable",
            },
        };
        let token_type = TYPES.iter().take_while(|other| **other != name).count() as u32;
        for line in lines(span, analysis.source().slice(span)) {
            let Range { start, end } = document.positions.range(line);
            let delta_line = start.line - previous.line;
            let delta_start =
                start.character - if delta_line == 0 { previous.character } else { 0 };
            let length = end.character - start.character;
            data.push(SemanticToken {
                delta_line,
                delta_start,
                length,
                token_type,
                token_modifiers_bitset: 0,
            });
            previous = start;
        }
    }
    SemanticTokens { result_id: None, data }
}

/// Few editors take a token that goes on past its line.
fn lines(span: Span, text: &str) -> impl Iterator<Item = Span> {
    let next = |start: &mut usize, line: &str| {
        let span = Span::new(*start, *start + line.len());
        *start += line.len() + 1;
        Some(span)
    };
    text.split('\n').scan(span.range().start, next).filter(|line| !line.is_empty())
}
