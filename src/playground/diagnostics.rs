//! Errors and warnings, with their advice worded for the page's fields.

use serde::Serialize;

use crate::base::diagnostic::{Error, Remedy, spelling_advice};
use crate::base::source::Source;
use crate::editor::fixes::{Fix, fixes};
use crate::editor::places::{Place, Places};

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Serialize)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    notes: Vec<String>,
    place: Option<Place>,
    fixes: Vec<QuickFix>,
}

#[derive(Serialize)]
struct QuickFix {
    title: String,
    place: Place,
    text: String,
}

impl Diagnostic {
    pub fn new(
        whole @ Error(error): &Error,
        severity: Severity,
        source: &Source,
        places: &Places,
    ) -> Self {
        let related = error
            .related
            .iter()
            .map(|(span, label)| format!("line {}: {label}", source.line_number(span.start)));
        let notes = related
            .chain(error.backtrace.iter().chain(&error.help).cloned())
            .chain(error.remedy.as_ref().map(advice));
        let describe =
            |Fix { title, edit }| QuickFix { title, place: places.of(edit.span), text: edit.text };
        Self {
            severity,
            message: error.message.clone(),
            notes: notes.collect(),
            place: error.span.map(|span| places.of(span)),
            fixes: fixes(whole, source).into_iter().map(describe).collect(),
        }
    }
}

fn advice(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Give { names, declaration } => {
            let values: Vec<_> = names.iter().map(|name| format!("{name} = …")).collect();
            let other_way = declaration.as_ref().map(|form| format!(", or declare as in `{form}`"));
            return format!(
                "put `{}` in the initial store{}",
                values.join(", "),
                other_way.unwrap_or_default()
            );
        }
        Remedy::Define(form) => return format!("define it first, as in {form}"),
        Remedy::Spell { written, meaning } => {
            return spelling_advice(written, meaning, "under Course file");
        }
        Remedy::Settle([default, other]) => {
            return format!("say which you mean: choose `{default}` or `{other}` under Switches");
        }
        Remedy::Dereference => "if `!x` is meant to read `x`, choose `deref` under Switches",
        Remedy::Greed => {
            "if your course's bodies go on to the enclosing bracket, choose `greedy` under Switches"
        }
        Remedy::AllowExtensions => "it is an extension, and Strict is on under Switches",
        Remedy::MoreInput => "put more integers in the input",
        Remedy::MoreDepth => "this recursion may never end",
        Remedy::MoreNodes | Remedy::MoreSteps => {
            "try smaller values; the `imp` command allows more"
        }
        Remedy::MoreFuel | Remedy::MoreBits | Remedy::MoreMemory => "the `imp` command allows more",
        Remedy::UseReference => "this is a bug in impjit",
    }
    .to_owned()
}
