//! Sends messages to the editor, and gives those that come from it their types.

use gen_lsp_types::{
    MessageType, Notification, Request, ShowMessageNotification, ShowMessageParams,
};
use lsp_server::{ErrorCode, Message, RequestId, Response};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::cli::terminal;

/// Why a request has no answer. The editor shows the words.
pub struct Refusal(pub ErrorCode, pub String);

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self(ErrorCode::RequestFailed, reason)
    }
}

pub fn send(message: impl Into<Message>) {
    // A write that fails ends the process, since the editor has gone.
    _ = message.into().write(&mut terminal::stdout());
}

pub fn notify<N: Notification>(params: N::Params) {
    send(lsp_server::Notification::new(N::METHOD.as_str().to_owned(), params));
}

pub fn show(kind: MessageType, message: String) {
    notify::<ShowMessageNotification>(ShowMessageParams { kind, message });
}

pub fn respond(id: RequestId, answer: Result<Value, Refusal>) {
    send(match answer {
        Ok(value) => Response { id, response_result: Ok(value) },
        Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason),
    });
}

pub fn read<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params)
        .map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

pub fn answer<R: Request>(
    params: Value,
    handler: impl FnOnce(R::Params) -> Result<R::Result, Refusal>,
) -> Result<Value, Refusal> {
    Ok(serde_json::json!(handler(read(params)?)?))
}
