//! The open texts, and what each event does to them.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Sender;

use gen_lsp_types::*;
use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::{Value, json};

use super::diagnostics;
use super::document::Document;
use super::jobs::{Job, Outcome, Work};
use super::protocol::{self, Refusal, read};
use super::queries::{greeting, query, unknown};
use crate::base::stop::StopFlag;
use crate::base::threads;
use crate::cli::args::Reading;
use crate::cli::status::Status;
use crate::language::course;

pub enum Event {
    Message(Message),
    /// A message that is not JSON, or has half of a character.
    Unreadable,
    Finished(RequestId, Outcome),
    Closed,
}

#[derive(PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

/// The run or proof whose result is wanted.
struct Pending {
    id: RequestId,
    uri: Uri,
    stop: StopFlag,
}

pub struct Server {
    reading: Reading,
    events: Sender<Event>,
    phase: Phase,
    can_watch_files: bool,
    documents: HashMap<Uri, Document>,
    pending: Option<Pending>,
}

impl Server {
    pub fn new(reading: Reading, events: Sender<Event>) -> Self {
        let (phase, documents) = (Phase::Starting, HashMap::new());
        Self { reading, events, phase, can_watch_files: false, documents, pending: None }
    }

    pub fn handle(&mut self, event: Event) -> ControlFlow<Status> {
        match event {
            Event::Message(Message::Request(lsp_server::Request { id, method, params })) => {
                let answer = contained(|| self.request(&id, &method, params)).transpose();
                answer.into_iter().for_each(|answer| protocol::respond(id.clone(), answer));
            }
            Event::Message(Message::Notification(one)) if one.method != "exit" => {
                if let Err(Refusal(_, reason)) =
                    contained(|| self.notification(&one.method, one.params))
                {
                    self.lose_track(&reason);
                }
            }
            Event::Message(Message::Response(_)) => {}
            Event::Unreadable => {
                self.lose_track("a message from the editor is not valid JSON in UTF-8")
            }
            Event::Finished(id, outcome) => self.finish(&id, outcome),
            Event::Message(Message::Notification(_)) | Event::Closed => {
                let is_expected = self.phase == Phase::ShutDown;
                return ControlFlow::Break(if is_expected { Status::Ok } else { Status::Rejected });
            }
        }
        ControlFlow::Continue(())
    }

    /// `None` if the answer comes later.
    fn request(
        &mut self,
        id: &RequestId,
        method: &str,
        params: Value,
    ) -> Result<Option<Value>, Refusal> {
        let refuse = |code, reason: &str| Err(Refusal(code, reason.to_owned()));
        match (&self.phase, method.into()) {
            (Phase::Starting, LspRequestMethod::Initialize) => {
                let watching = "/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration";
                self.can_watch_files = params.pointer(watching) == Some(&Value::Bool(true));
                self.phase = Phase::Serving;
                Ok(Some(greeting()))
            }
            (Phase::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Phase::ShutDown, _) => {
                refuse(ErrorCode::InvalidRequest, "only `exit` follows `shutdown`")
            }
            (_, LspRequestMethod::Shutdown) => {
                self.cancel();
                self.phase = Phase::ShutDown;
                Ok(Some(Value::Null))
            }
            (_, LspRequestMethod::WorkspaceExecuteCommand) => {
                self.start(id, read(params)?).map(|()| None)
            }
            (_, method) => {
                let uri =
                    params.pointer("/textDocument/uri").and_then(Value::as_str).map(Uri::from);
                match uri.map(|uri| self.documents.get(&uri)) {
                    Some(Some(document)) => query(document, method, params).map(Some),
                    Some(None) => Ok(Some(Value::Null)),
                    None => Err(unknown(method)),
                }
            }
        }
    }

    fn notification(&mut self, method: &str, params: Value) -> Result<(), Refusal> {
        use LspNotificationMethod::*;
        match method.into() {
            _ if self.phase != Phase::Serving => {}
            Initialized if self.can_watch_files => watch_course_files(),
            TextDocumentDidOpen => {
                let item = read::<DidOpenTextDocumentParams>(params)?.text_document;
                self.update(item.uri, item.version, item.text);
            }
            TextDocumentDidChange => {
                let DidChangeTextDocumentParams { text_document, mut content_changes } =
                    read(params)?;
                let text = match content_changes.pop() {
                    Some(
                        TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(all),
                    ) => all.text,
                    Some(_) => return Err("the editor sent a part of the text".to_owned().into()),
                    None => return Ok(()),
                };
                self.update(
                    text_document.text_document_identifier.uri,
                    text_document.version,
                    text,
                );
            }
            TextDocumentDidClose => {
                self.close(&read::<DidCloseTextDocumentParams>(params)?.text_document.uri)
            }
            WorkspaceDidChangeWatchedFiles => {
                let again = |old: &Document| (old.uri.clone(), old.version, old.text.clone());
                for (uri, version, text) in Vec::from_iter(self.documents.values().map(again)) {
                    self.update(uri, version, text);
                }
            }
            CancelRequest
                if self.pending.as_ref().is_some_and(|one| json!(one.id) == params["id"]) =>
            {
                self.cancel()
            }
            _ => {}
        }
        Ok(())
    }

    fn update(&mut self, uri: Uri, version: i32, text: String) {
        self.cancel_for(&uri);
        let document =
            Document::new(uri.clone(), version, text, &self.reading, self.documents.get(&uri));
        diagnostics::publish(&document);
        self.documents.insert(uri, document);
    }

    fn close(&mut self, uri: &Uri) {
        self.cancel_for(uri);
        self.documents.remove(uri);
        let nothing =
            PublishDiagnosticsParams { uri: uri.clone(), version: None, diagnostics: Vec::new() };
        protocol::notify::<PublishDiagnosticsNotification>(nothing);
    }

    /// A change may have been lost, and an edit to an old text would destroy the new. The next change to
    /// each text brings all of it again.
    fn lose_track(&mut self, reason: &str) {
        Vec::from_iter(self.documents.keys().cloned()).iter().for_each(|uri| self.close(uri));
        protocol::show(MessageType::Warning, format!("imp waits for the next change: {reason}"));
    }

    /// The arguments are the text's address and, if they are needed, its initial values and its input.
    fn start(&mut self, id: &RequestId, params: ExecuteCommandParams) -> Result<(), Refusal> {
        let work = Work::ALL.into_iter().find(|work| work.command() == params.command);
        let work = work.ok_or_else(|| format!("there is no command `{}`", params.command))?;
        let arguments: Vec<String> = read(json!(params.arguments))?;
        let [uri, values, input] =
            [0, 1, 2].map(|index| arguments.get(index).cloned().unwrap_or_default());
        let (uri, stop) = (Uri(uri), StopFlag::default());
        let document = self.documents.get(&uri).ok_or_else(|| format!("`{uri}` is not open"))?;
        if let Some(failure) = &document.course_failure {
            return Err(failure.in_one_line().into());
        }
        let (text, options) = (document.text.clone(), document.analysis.options.clone());
        let job = Job { work, text, options, values, input, stop: stop.clone() };
        self.cancel();
        let (events, owned) = (self.events.clone(), id.clone());
        threads::spawn(move || _ = events.send(Event::Finished(owned, job.finish())))
            .ok_or_else(|| "the system refused a thread".to_owned())?;
        self.pending = Some(Pending { id: id.clone(), uri, stop });
        Ok(())
    }

    fn finish(&mut self, id: &RequestId, outcome: Outcome) {
        let Some(Pending { id, uri, .. }) = self.pending.take_if(|one| one.id == *id) else {
            return;
        };
        let Some(document) = self.documents.get_mut(&uri) else { return };
        let shown = diagnostics::of_outcome(document, &outcome);
        let report = json!({ "output": outcome.text, "diagnostic": shown });
        document.outcome = Some(shown);
        diagnostics::publish(document);
        protocol::respond(id, Ok(report));
    }

    fn cancel_for(&mut self, uri: &Uri) {
        if self.pending.as_ref().is_some_and(|pending| pending.uri == *uri) {
            self.cancel();
        }
    }

    fn cancel(&mut self) {
        if let Some(Pending { id, stop, .. }) = self.pending.take() {
            stop.raise();
            protocol::respond(id, Ok(Value::Null));
        }
    }
}

/// A bug that one message meets must not end the server.
fn contained<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    let failure =
        |_| Err(Refusal(ErrorCode::InternalError, "impjit has failed; this is a bug".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(failure)
}

fn watch_course_files() {
    let method = DidChangeWatchedFilesNotification::METHOD.as_str();
    let watchers = json!([{ "globPattern": format!("**/{}", course::FILE_NAME) }]);
    let registration =
        json!({ "id": method, "method": method, "registerOptions": { "watchers": watchers } });
    let params = json!({ "registrations": [registration] });
    protocol::send(lsp_server::Request::new(
        0.into(),
        RegistrationRequest::METHOD.as_str().into(),
        params,
    ));
}
