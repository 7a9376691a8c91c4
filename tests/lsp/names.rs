//! Hover, definitions, references, renaming, completion and symbols.

use serde_json::{Value, json};

use crate::client::Client;
use crate::text::{edited, marked, position};

const SHADOWS: &str = "new 𝑥 := 1 in\nnew y := (new 𝑥 := 𝑥 + 1 in 𝑥 * 2) in\n𝑥 + y + n";
const ROUTINES: &str = "int total;
fun sum(list, k) {
  s := 0;
  for (int i = 0; i < k; i++) s += list[i];
  return s
}
data := [1, 2];
total := sum(data, 2)
";

fn ask_at(
    client: &mut Client,
    method: &str,
    needle: &str,
    mut params: Value,
) -> Result<Value, String> {
    params["position"] = position(&client.text, needle);
    client.ask(method, params)
}

fn references(client: &mut Client, needle: &str) -> String {
    let found =
        ask_at(client, "references", needle, json!({ "context": { "includeDeclaration": true } }));
    marked(&client.text, found.unwrap().as_array().unwrap())
}

fn renamed(text: &str, needle: &str, name: &str) -> Result<String, String> {
    let mut client = Client::open(text);
    let edit = ask_at(&mut client, "rename", needle, json!({ "newName": name }))?;
    Ok(edited(text, &edit["changes"][&client.uri]))
}

fn completions(client: &mut Client, needle: &str) -> Vec<String> {
    let items = ask_at(client, "completion", needle, json!({})).unwrap();
    let names = items.as_array().unwrap().iter().filter(|item| item["kind"] != 14);
    let mut names: Vec<_> = names.map(|item| item["label"].as_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

#[test]
fn hover_gives_the_type_and_the_scope() {
    for (text, needle, signature, scope) in [
        (SHADOWS, "𝑥 * 2", "x: int", "A local variable, in scope on line 2."),
        (SHADOWS, "𝑥 + y", "x: int", "A local variable, in scope from line 1 to line 3."),
        (ROUTINES, "sum(data", "sum(list: array(int), k: int): int", "Defined on line 2."),
        (ROUTINES, "list[i]", "list: array(int)", "A parameter of `sum`."),
        (ROUTINES, "s +=", "s: int", "Private to `sum`: each call has its own."),
        (ROUTINES, "total :=", "total: int", "A global, declared on line 1."),
        ("b := n > 0; print b", "b :=", "b: bool", "A global, first assigned on line 1."),
        ("b := n > 0; print b", "n >", "n: int", "A global, which `--set` can give a value."),
    ] {
        let hover = ask_at(&mut Client::open(text), "hover", needle, json!({})).unwrap();
        assert_eq!(hover["contents"]["value"], format!("```imp\n{signature}\n```\n{scope}"));
    }
}

#[test]
fn definitions_and_references_respect_shadowing() {
    let mut client = Client::open(SHADOWS);
    let outer = "new «𝑥» := 1 in\nnew y := (new 𝑥 := «𝑥» + 1 in 𝑥 * 2) in\n«𝑥» + y + n";
    assert_eq!(references(&mut client, "𝑥 + 1"), outer);
    let found = ask_at(&mut client, "definition", "𝑥 * 2", json!({})).unwrap();
    assert!(marked(SHADOWS, &[found]).contains("(new «𝑥» :="));

    // They last while another part of the text is half typed.
    client.change(&format!("¬ ( {SHADOWS}"));
    assert_eq!(references(&mut client, "𝑥 + 1"), format!("¬ ( {outer}"));
}

#[test]
fn a_rename_changes_one_variable_and_nothing_else() {
    for (text, needle, expected) in [
        (SHADOWS, "𝑥 * 2", "new 𝑥 := 1 in\nnew y := (new z := 𝑥 + 1 in z * 2) in\n𝑥 + y + n"),
        ("// with: deref\nx := 1; y := !x // x", "x :=", "// with: deref\nz := 1; y := !z // x"),
        ("program x(x, y) is y := x end", "x end", "program x(z, y) is y := z end"),
        ("for i := 1 to 3 do s += i", "i :=", "for z := 1 to 3 do s += z"),
        ("fun f(f) { return f }\nprint f(1)", "f(1)", "fun z(f) { return f }\nprint z(1)"),
        (
            "function f(a: int): int; begin f := a end;\nprint f(1)",
            "f :=",
            "function z(a: int): int; begin z := a end;\nprint z(1)",
        ),
        (
            "x := 1; ensures x = old(x) + 1 && forall x, x = x",
            "x :=",
            "z := 1; ensures z = old(z) + 1 && forall x, x = x",
        ),
    ] {
        assert_eq!(renamed(text, needle, "z").as_deref(), Ok(expected));
    }
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    for (text, needle, name, reason) in [
        (SHADOWS, "y :=", "x", "would change what the program means"),
        (SHADOWS, "y :=", "n", "would change what the program means"),
        ("a := 1; b := 2", "a :=", "b", "would change what the program means"),
        ("a := 1; print input", "a :=", "input", "would change what the program means"),
        ("a := 1; print a", "a :=", "while", "would make an error"),
        ("a := 1", "a :=", "b; c", "is not a variable's name"),
        ("// dialect: washington\nans := 1", "ans", "b", "holds the program's value"),
        (
            "fun f() ensures result > 0 { return 1 }",
            "result",
            "z",
            "would change what the program means",
        ),
        ("a := 1; a :=", "a :=", "b", "errors first"),
    ] {
        let refusal = renamed(text, needle, name).unwrap_err();
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
}

#[test]
fn completion_offers_what_is_in_scope_while_a_line_is_half_typed() {
    let mut client = Client::open(ROUTINES);
    client.change(&ROUTINES.replace("return s", "return s + ;"));
    assert_eq!(completions(&mut client, ";\n}"), ["k", "list", "s", "sum", "total"]);
    client.change(&format!("{ROUTINES}print da // note"));
    assert_eq!(completions(&mut client, " // note"), ["data", "sum", "total"]);
    let in_comment = ask_at(&mut client, "completion", "note", json!({}));
    assert_eq!(in_comment, Ok(json!([])));
    assert!(
        ask_at(&mut client, "completion", "print", json!({}))
            .unwrap()
            .to_string()
            .contains("\"while\"")
    );
}

#[test]
fn the_outline_has_each_routine_with_its_variables() {
    fn names(symbols: &Value) -> String {
        let describe = |one: &Value| match &one["children"] {
            Value::Null => one["name"].as_str().unwrap().to_owned(),
            children => format!("{}({})", one["name"].as_str().unwrap(), names(children)),
        };
        Vec::from_iter(symbols.as_array().unwrap().iter().map(describe)).join(" ")
    }
    let symbols = Client::open(ROUTINES).ask("documentSymbol", json!({})).unwrap();
    assert_eq!(names(&symbols), "total sum(list k s i) data");
}
