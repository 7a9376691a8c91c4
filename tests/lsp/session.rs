//! Nothing that an editor sends ends the server, until it says so.

use serde_json::{Value, json};

use crate::client::Client;

#[test]
fn every_request_is_answered_at_every_stage_of_typing() {
    let program =
        "// é\r\nfun f(𝑥) { return ¬(𝑥 ≤ 2) }\ra\u{200B} := [f(1)]; /* c */ print \"\\n\", a[0]";
    let mut client = Client::open("");
    for end in (0..=program.len()).filter(|end| program.is_char_boundary(*end)) {
        client.change(&program[..end]);
        for (line, character) in [(0, 0), (1, 7), (1, 8), (2, 1), (1, u32::MAX), (u32::MAX, 3)] {
            let at = json!({ "line": line, "character": character });
            let context =
                json!({ "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 });
            let params =
                json!({ "position": at, "range": { "start": at, "end": at }, "context": context });
            for method in
                ["hover", "definition", "references", "prepareRename", "completion", "codeAction"]
            {
                client.ask(method, params.clone()).unwrap();
            }
        }
        for method in ["documentSymbol", "formatting", "semanticTokens/full"] {
            client.ask(method, json!({})).unwrap();
        }
    }
    assert_eq!((client.diagnostics.len(), client.others.len()), (0, 1), "{:?}", client.others);
}

#[test]
fn a_very_deep_text_gets_an_error() {
    let mut client = Client::open(&format!("x := {}1{}", "(".repeat(9000), ")".repeat(9000)));
    assert_eq!(client.diagnostics, [Value::Null; 0]);
    client.change(&"while x do (".repeat(50_000));
    assert_eq!(client.diagnostics[0]["severity"], 1);
}

#[test]
fn after_a_lost_change_no_edit_is_made_to_the_old_text() {
    let mut client = Client::open("x:=1");
    client.send_bytes(br#"{"method":"textDocument/didChange","params":{"text":"\ud835"}}"#);
    assert_eq!(client.ask("formatting", json!({})), Ok(Value::Null));
    client.change("x:=2");
    assert_eq!(client.ask("formatting", json!({})).unwrap()[0]["newText"], "x := 2\n");
}

#[test]
fn a_wrong_request_is_refused_and_only_exit_ends_the_server() {
    let mut client = Client::open("x := 1");
    assert!(client.ask("foldingRange", json!({})).unwrap_err().contains("does not answer"));
    assert!(client.ask("hover", json!({})).unwrap_err().contains("position"));
    assert_eq!(client.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(client.exit_code(), Some(0));
    assert_eq!(Client::open("").exit_code(), Some(1));
}
