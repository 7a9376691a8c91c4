//! Running and proving in the background.

use serde_json::{Value, json};

use crate::client::Client;
use crate::problems::shown;

const ENDLESS: &str = "x := 1; while x > 0 do x := x % 7 + 1";

fn start(client: &mut Client, command: &str, rest: &[&str]) -> i32 {
    let arguments = [&[client.uri.as_str()], rest].concat();
    client.start("workspace/executeCommand", json!({ "command": command, "arguments": arguments }))
}

/// The message that is shown in the text.
fn finish(client: &mut Client, command: &str, rest: &[&str]) -> String {
    let id = start(client, command, rest);
    let report = client.await_response(id).unwrap();
    assert_eq!(client.diagnostics.last(), Some(&report["diagnostic"]));
    report["diagnostic"]["message"].as_str().unwrap().to_owned()
}

#[test]
fn a_result_is_shown_in_place_until_the_text_changes() {
    let mut client = Client::open("read a; print a;\nx := a / n\n\n");
    assert_eq!(finish(&mut client, "imp.run", &["n=2", "8"]), "8; a = 8; n = 2; x = 4");
    assert_eq!(shown(&client), ["hint n", "result x := a / n"]);
    assert!(finish(&mut client, "imp.run", &["n=0", "8"]).starts_with("division by zero"));
    assert_eq!(shown(&client), ["hint n", "error /"]);
    finish(&mut client, "imp.run", &[]);
    assert_eq!(client.diagnostics[1]["code"], "needs-input");
    assert!(finish(&mut client, "imp.run", &["n"]).starts_with("in the initial values"));
    client.change("x := 1");
    assert_eq!(shown(&client), [""; 0]);
}

#[test]
fn a_run_is_held_to_limits() {
    for (text, words) in [
        (ENDLESS, "timeout of 10 s"),
        ("while true do print 1234567890", "1 MiB"),
        ("x := 3; while true do x := x * x + 1", "bits"),
        ("int a[10000000000]; a[1] := 1", "memory"),
    ] {
        let message = finish(&mut Client::open(text), "imp.run", &[]);
        assert!(message.contains(words) && !message.contains("--"), "{message}");
    }
}

#[test]
fn the_server_answers_during_a_run_and_a_change_stops_it() {
    let mut client = Client::open(ENDLESS);
    let id = start(&mut client, "imp.run", &[]);
    assert_eq!(client.ask("documentSymbol", json!({})).unwrap()[0]["name"], "x");
    client.notify("$/cancelRequest", json!({ "id": id }));
    assert_eq!(client.await_response(id), Ok(Value::Null));

    let id = start(&mut client, "imp.run", &[]);
    client.type_in("y := 2");
    assert_eq!(client.await_response(id), Ok(Value::Null));
    assert_eq!(finish(&mut client, "imp.run", &[]), "y = 2");
}

#[test]
#[ignore = "needs a solver"]
fn a_proof_or_the_run_that_fails_is_shown_in_place() {
    let mut client = Client::open("y := x * x;\nassert y >= 0");
    assert!(finish(&mut client, "imp.prove", &[]).starts_with("proved"));
    client.change("y := x * x;\nassert y != 49 || x < 0");
    assert!(finish(&mut client, "imp.prove", &[]).contains("refuted: the run with x = 7"));
    assert_eq!(shown(&client), ["hint x", "error assert y != 49 || x < 0"]);
}
