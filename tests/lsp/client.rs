//! Just enough of an editor to talk to `imp lsp`. The benchmark uses it too.

#![allow(dead_code, reason = "the benchmark uses only a part of this")]

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub struct Client {
    pub uri: String,
    pub text: String,
    /// Those that were published last.
    pub diagnostics: Vec<Value>,
    /// What the server has asked for or shown, apart from diagnostics.
    pub others: Vec<Value>,
    count: i32,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    pub fn open(text: &str) -> Self {
        Self::open_at("untitled:1", text)
    }

    pub fn open_at(uri: &str, text: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_imp"));
        let mut server =
            command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (diagnostics, others) = (Vec::new(), Vec::new());
        let mut client = Self {
            uri: uri.into(),
            text: text.into(),
            diagnostics,
            others,
            count: 0,
            server,
            input,
            output,
        };
        let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
        client
            .request("initialize", json!({ "capabilities": { "workspace": workspace } }))
            .unwrap();
        client.notify("initialized", json!({}));
        let document = json!({ "uri": uri, "languageId": "imp", "version": 0, "text": text });
        client.notify("textDocument/didOpen", json!({ "textDocument": document }));
        client.await_diagnostics();
        client
    }

    pub fn change(&mut self, text: &str) {
        self.type_in(text);
        self.await_diagnostics();
    }

    /// Changes the text, and waits for nothing.
    pub fn type_in(&mut self, text: &str) {
        (self.text, self.count) = (text.into(), self.count + 1);
        let document = json!({ "uri": self.uri, "version": self.count });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
    }

    /// Asks about the open text.
    pub fn ask(&mut self, method: &str, mut params: Value) -> Result<Value, String> {
        params["textDocument"] = json!({ "uri": self.uri });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        let id = self.start(method, params);
        self.await_response(id)
    }

    pub fn start(&mut self, method: &str, params: Value) -> i32 {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.into(), params))
            .write(&mut self.input)
            .unwrap();
        self.count
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        write!(self.input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        self.input.write_all(body).unwrap();
    }

    pub fn await_response(&mut self, id: i32) -> Result<Value, String> {
        loop {
            if let Message::Response(response) = self.receive() {
                assert_eq!(response.id, id.into());
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    pub fn await_diagnostics(&mut self) {
        while !matches!(self.receive(), Message::Notification(one) if one.params["diagnostics"].is_array())
        {
        }
    }

    fn receive(&mut self) -> Message {
        let message = Message::read(&mut self.output).unwrap().expect("the server has ended");
        match &message {
            Message::Notification(one) if let Some(all) = one.params["diagnostics"].as_array() => {
                self.diagnostics.clone_from(all)
            }
            Message::Response(_) => {}
            other => self.others.push(json!(other)),
        }
        message
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
