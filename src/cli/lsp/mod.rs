//! `imp lsp`: a language server, which an editor starts and talks to on standard input and output.
//!
//! One thread reads the editor's messages, and a run or a proof gets a thread of its own. All else is done
//! in turn, from one queue of events.

mod actions;
mod colours;
mod completion;
mod diagnostics;
mod document;
mod jobs;
mod navigation;
mod positions;
mod protocol;
mod queries;
mod server;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender};

use gen_lsp_types::{DidChangeTextDocumentNotification, Notification};
use lsp_server::Message;

use super::args::Reading;
use super::status::Status;
use super::terminal;
use crate::base::threads;
use server::{Event, Server};

pub fn lsp(reading: Reading) -> Status {
    if io::stdin().is_terminal() {
        terminal::complain("note: `imp lsp` is for an editor to start; Ctrl-D ends it\n");
    }
    let (sender, events) = mpsc::channel();
    let mut server = Server::new(reading, sender.clone());
    if threads::spawn(move || read_messages(&sender)).is_none() {
        terminal::complain("error: the system refused a thread\n");
        return Status::Limit;
    }
    let wait = || events.recv().unwrap_or(Event::Closed);
    let mut event = wait();
    loop {
        let next = events.try_recv().ok();
        // Each change has the whole text, so of a fast typist's only the last counts.
        let is_outdated = changed_file(&event)
            .is_some_and(|file| next.as_ref().and_then(changed_file) == Some(file));
        if !is_outdated && let ControlFlow::Break(status) = server.handle(event) {
            return status;
        }
        event = next.unwrap_or_else(wait);
    }
}

fn read_messages(events: &Sender<Event>) {
    let mut stdin = io::stdin().lock();
    loop {
        let event = match Message::read(&mut stdin) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Unreadable,
            _ => break,
        };
        _ = events.send(event);
    }
    _ = events.send(Event::Closed);
}

fn changed_file(event: &Event) -> Option<&serde_json::Value> {
    let Event::Message(Message::Notification(notification)) = event else { return None };
    let is_change = notification.method == DidChangeTextDocumentNotification::METHOD.as_str();
    notification.params.pointer("/textDocument/uri").filter(|_| is_change)
}
