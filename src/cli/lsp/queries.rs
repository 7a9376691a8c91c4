//! The requests that ask about one text, and the list of them that the editor is given.

use gen_lsp_types::*;
use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::document::Document;
use super::jobs::Work;
use super::protocol::{Refusal, answer};
use super::{actions, colours, completion, navigation};

/// The answer to `initialize`.
pub fn greeting() -> Value {
    json!({
        "serverInfo": { "name": "imp", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::Full },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": { "prepareProvider": true },
            "completionProvider": {},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": true,
            "executeCommandProvider": { "commands": Work::ALL.map(Work::command) },
            "semanticTokensProvider": {
                "legend": { "tokenTypes": colours::TYPES, "tokenModifiers": [] },
                "full": true,
            },
        },
    })
}

pub fn query(
    document: &Document,
    method: LspRequestMethod<'_>,
    params: Value,
) -> Result<Value, Refusal> {
    use LspRequestMethod::*;
    let at = |params: &TextDocumentPositionParams| document.positions.offset(params.position);
    match method {
        TextDocumentHover => answer::<HoverRequest>(params, |params| {
            Ok(navigation::hover(document, at(&params.text_document_position_params)))
        }),
        TextDocumentDefinition => answer::<DefinitionRequest>(params, |params| {
            let found = navigation::definition(document, at(&params.text_document_position_params));
            Ok(found.map(|location| Definition::Location(location).into()))
        }),
        TextDocumentReferences => answer::<ReferencesRequest>(params, |params| {
            let offset = at(&params.text_document_position_params);
            Ok(navigation::references(document, offset, params.context.include_declaration))
        }),
        TextDocumentPrepareRename => answer::<PrepareRenameRequest>(params, |params| {
            let name = document.analysis.index.at(at(&params.text_document_position_params));
            Ok(name.map(|name| document.positions.range(name.span).into()))
        }),
        TextDocumentRename => answer::<RenameRequest>(params, |params| {
            let offset = at(&params.text_document_position_params);
            Ok(Some(navigation::rename(document, offset, &params.new_name)?))
        }),
        TextDocumentCompletion => answer::<CompletionRequest>(params, |params| {
            Ok(Some(
                completion::completions(document, at(&params.text_document_position_params)).into(),
            ))
        }),
        TextDocumentCodeAction => answer::<CodeActionRequest>(params, |params| {
            Ok(Some(actions::code_actions(document, &params).into_iter().map(Into::into).collect()))
        }),
        TextDocumentDocumentSymbol => Ok(json!(navigation::symbols(document))),
        TextDocumentFormatting => Ok(json!(actions::formatting(document)?)),
        TextDocumentSemanticTokensFull => Ok(json!(colours::semantic_tokens(document))),
        _ => Err(unknown(method)),
    }
}

pub fn unknown(method: LspRequestMethod<'_>) -> Refusal {
    Refusal(ErrorCode::MethodNotFound, format!("imp does not answer `{}`", method.as_str()))
}
