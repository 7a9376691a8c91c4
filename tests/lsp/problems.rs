//! Diagnostics, quick fixes, colours and formatting.

use serde_json::{Value, json};

use crate::client::Client;
use crate::text::{edited, slice};

/// Each as its severity and the text that it marks.
pub fn shown(client: &Client) -> Vec<String> {
    let describe = |one: &Value| {
        let severity =
            ["error", "warning", "result", "hint"][one["severity"].as_u64().unwrap() as usize - 1];
        format!("{severity} {}", slice(&client.text, &one["range"]))
    };
    client.diagnostics.iter().map(describe).collect()
}

#[test]
fn problems_follow_the_typing() {
    let mut client = Client::open("");
    for (text, expected) in [
        ("𝑥 := 1;\r\nif ¬(𝑥 ≤ 2) then 𝑥 := ) else skip", &["error )"][..]),
        ("𝑥\u{200B} := 1; y := 𝑥 + *", &["error *"]),
        ("new x := 1 in x + n", &["hint n"]),
        ("f := n * 2", &["hint n"]),
        ("new count := 1 in cuont", &["warning cuont"]),
        ("new x := n in do g(x) return x", &["error g", "hint n"]),
        ("fun f() { return k }\nprint f()", &["warning k"]),
        ("x := 1", &[]),
    ] {
        client.change(text);
        assert_eq!(shown(&client), expected, "{text}");
    }
}

#[test]
fn a_quick_fix_does_what_the_hint_says() {
    let mut client = Client::open("");
    for (text, title, expected) in [
        (
            "𝑥 := 1; whlie 𝑥 > 0 do 𝑥 := 0",
            "Change `whlie` to `while`",
            "𝑥 := 1; while 𝑥 > 0 do 𝑥 := 0",
        ),
        ("new count := 1 in cuont", "Change `cuont` to `count`", "new count := 1 in count"),
        (
            "fun twice(x) { return 2 * x }\nprint twise(1)",
            "Change `twise` to `twice`",
            "fun twice(x) { return 2 * x }\nprint twice(1)",
        ),
        ("x := 1 y := 2", "Add `;`", "x := 1; y := 2"),
        ("x := 1; if (x := 1) x := 2", "Change `:=` to `==`", "x := 1; if (x == 1) x := 2"),
        (
            "// dialect: winskel\nx := 1; y = 2",
            "Change `=` to `:=`",
            "// dialect: winskel\nx := 1; y := 2",
        ),
        (
            "// dialect: winskel\nif true skip else skip",
            "Add `then`",
            "// dialect: winskel\nif true then skip else skip",
        ),
        ("x := 2(3 + 4)", "Add `*`", "x := 2 * (3 + 4)"),
        ("x := 1; while x 6= 0 do x := 0", "Change `6=` to `!=`", "x := 1; while x != 0 do x := 0"),
        (
            "for i := 1 to 3 do print i",
            "Add `// with: inclusive`",
            "// with: inclusive\nfor i := 1 to 3 do print i",
        ),
        (
            "#!/bin/imp\nx := 1;\nwhile x < 3 do\n  x := x + 1;\n  print x",
            "Add `// with: greedy`",
            "#!/bin/imp\n// with: greedy\nx := 1;\nwhile x < 3 do\n  x := x + 1;\n  print x",
        ),
    ] {
        client.change(text);
        let context = json!({ "diagnostics": [], "only": ["quickfix"] });
        let params = json!({ "range": client.diagnostics[0]["range"], "context": context });
        let first = client.ask("codeAction", params).unwrap()[0].take();
        assert_eq!(first["title"], title, "{text}");
        assert_eq!(edited(text, &first["edit"]["changes"][&client.uri]), expected);
        client.change(expected);
        assert_eq!(shown(&client), [""; 0], "{expected}");
    }
}

fn colours(client: &mut Client) -> Vec<String> {
    const TYPES: [&str; 7] =
        ["keyword", "number", "string", "comment", "variable", "parameter", "function"];
    let data = client.ask("semanticTokens/full", json!({})).unwrap()["data"].take();
    let (data, mut line, mut start): (Vec<usize>, _, _) =
        (serde_json::from_value(data).unwrap(), 0, 0);
    let describe = |&[down, along, length, kind, _]: &[usize; 5]| {
        (line, start) = (line + down, along + if down == 0 { start } else { 0 });
        let [start, end] =
            [start, start + length].map(|at| json!({ "line": line, "character": at }));
        format!("{} {}", TYPES[kind], slice(&client.text, &json!({ "start": start, "end": end })))
    };
    data.as_chunks().0.iter().map(describe).collect()
}

#[test]
fn colours_come_from_the_dialect_and_from_what_names_stand_for() {
    let mut client = Client::open("/* ¬\n   ≤ */ fun f(𝑥) { return 𝑥 }\nend := f(1); print \"a\"");
    let expected = "comment /* ¬|comment    ≤ */|keyword fun|function f|parameter 𝑥|keyword return|\
        parameter 𝑥|variable end|function f|number 1|keyword print|string \"a\"";
    assert_eq!(colours(&mut client).join("|"), expected);
    client.change(&(client.text.clone() + "; while"));
    assert!(colours(&mut client).join("|").starts_with(expected));
}

#[test]
fn formatting_replaces_the_text_unless_it_has_errors() {
    let mut client = Client::open("𝑥:=1;\r\nwhile 𝑥≤2 do\r\n𝑥:=𝑥+1 // 𝑥");
    let edits = client.ask("formatting", json!({})).unwrap();
    assert_eq!(edited(&client.text, &edits), "𝑥 := 1;\r\nwhile 𝑥 ≤ 2 do\r\n  𝑥 := 𝑥 + 1 // 𝑥\r\n");
    client.change("x:=");
    assert_eq!(client.ask("formatting", json!({})), Ok(Value::Null));
}

#[cfg(unix)]
#[test]
fn the_course_file_is_followed_as_it_changes() {
    let folder = tempfile::Builder::new().prefix("a é").tempdir().unwrap();
    let uri = format!("file://{}/unsaved.imp", folder.path().display());
    let uri = uri.replace(' ', "%20").replace('é', "%C3%A9");
    let mut client = Client::open_at(&uri, "x := 1; tantque x < 3 do x := x + 1");
    assert_eq!(shown(&client), ["error tantque"]);
    assert!(client.others[0].to_string().contains("**/imp.toml"));

    let mut save = |text: &str| {
        std::fs::write(folder.path().join("imp.toml"), text).unwrap();
        client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
        client.await_diagnostics();
        json!(client.diagnostics).to_string()
    };
    assert!(save("\n[spellings").contains("imp.toml:2:"));
    assert_eq!(save("[spellings]\ntantque = \"while\""), "[]");
    assert!(colours(&mut client).contains(&"keyword tantque".to_owned()));
}
