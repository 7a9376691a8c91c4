//! Positions and edits, counted in UTF-16 as an editor counts them.

use serde_json::{Value, json};

/// Where `needle` first starts.
pub fn position(text: &str, needle: &str) -> Value {
    let before = &text[..text.find(needle).unwrap_or_else(|| panic!("no {needle} in {text}"))];
    let line = before.rsplit('\n').next().unwrap();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

pub fn offset(text: &str, position: &Value) -> usize {
    let [line, character] =
        ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<_> = text[start..].encode_utf16().take(character).collect();
    start + String::from_utf16(&units).unwrap().len()
}

pub fn slice<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// The edits are in the order of the text.
pub fn edited(text: &str, edits: &Value) -> String {
    let mut new = text.to_owned();
    for edit in edits.as_array().unwrap().iter().rev() {
        let [start, end] = ["start", "end"].map(|end| offset(text, &edit["range"][end]));
        new.replace_range(start..end, edit["newText"].as_str().unwrap());
    }
    new
}

/// The text with `«` and `»` around each location.
pub fn marked(text: &str, locations: &[Value]) -> String {
    let mark = |one: &Value| json!({ "range": one["range"], "newText": format!("«{}»", slice(text, &one["range"])) });
    edited(text, &locations.iter().map(mark).collect())
}
