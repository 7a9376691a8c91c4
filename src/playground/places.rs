//! Places in the source, and the errors at them, as an editor wants them.

use serde_json::{Value as Json, json};

use crate::base::diagnostic::{Diagnostic, Error, Remedy};
use crate::base::source::{Source, Span};

/// The line from 1, and the column from 0 in JavaScript's units, of each end.
pub fn place(span: Span, source: &Source) -> Json {
    let end = |offset: u32| {
        let before = source.slice(Span { start: source.line_at(offset).start, end: offset });
        [source.line_number(offset), before.encode_utf16().count()]
    };
    json!([end(span.start), end(span.end)])
}

pub fn diagnostic(error: &Error, severity: &str, source: &Source) -> Json {
    let Diagnostic { kind, message, span, backtrace, help, remedy, related, .. } = &*error.0;
    let related = related
        .iter()
        .map(|(span, label)| format!("line {}: {label}", source.line_number(span.start)));
    let notes: Vec<String> = related
        .chain(backtrace.iter().chain(help).cloned())
        .chain(remedy.as_ref().map(advice))
        .collect();
    json!({ "severity": severity, "kind": kind.name(), "message": message, "notes": notes, "place": span.map(|span| place(span, source)) })
}

fn advice(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Give { names, .. } => format!(
            "put {} in the initial store",
            names.iter().map(|name| format!("`{name} = …`")).collect::<Vec<_>>().join(", ")
        ),
        Remedy::Define(form) => format!("define it first, as in {form}"),
        Remedy::Settle([default, other]) => format!(
            "say which you mean, with a first line `// with: {default}` or `// with: {other}`"
        ),
        Remedy::Dereference => {
            "if `!x` is meant to read `x`, turn on the switch `deref`".to_owned()
        }
        Remedy::Greed => {
            "if your course's bodies go on to the enclosing bracket, turn on the switch `greedy`"
                .to_owned()
        }
        Remedy::MoreInput => "put more integers in the input field".to_owned(),
        Remedy::MoreDepth => "this recursion may never end".to_owned(),
        Remedy::MoreNodes | Remedy::MoreSteps => "try smaller values".to_owned(),
        Remedy::UseReference => "this is a bug in impjit".to_owned(),
        Remedy::AllowExtensions | Remedy::MoreFuel | Remedy::MoreBits | Remedy::MoreMemory => {
            "the `imp` command allows more".to_owned()
        }
    }
}
