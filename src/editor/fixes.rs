//! Quick fixes: the edit that an error's hint comes to, where it comes to just one.

use crate::base::diagnostic::{Edit, Error, Remedy};
use crate::base::source::{Source, Span, abridged};
use crate::language::switches::Switch;

pub struct Fix {
    pub title: String,
    pub edit: Edit,
}

/// The likeliest comes first.
pub fn fixes(Error(error): &Error, source: &Source) -> Vec<Fix> {
    let switches = match &error.remedy {
        Some(Remedy::Settle(both)) => both.to_vec(),
        Some(Remedy::Dereference) => vec![Switch::Deref.name()],
        Some(Remedy::Greed) => vec![Switch::Greedy.name()],
        _ => Vec::new(),
    };
    let directives = switches.into_iter().map(|switch| directive(switch, source));
    let edits = error.edit.iter().cloned().chain(directives);
    edits.map(|edit| Fix { title: title(&edit, source), edit }).collect()
}

/// A `#!` line must stay the first.
fn directive(switch: &str, source: &Source) -> Edit {
    let text = source.text();
    let start = text.find('\n').filter(|_| text.starts_with("#!")).map_or(0, |end| end + 1);
    Edit { span: Span::new(start, start), text: format!("// with: {switch}\n") }
}

fn title(Edit { span, text }: &Edit, source: &Source) -> String {
    match [source.slice(*span), text].map(|words| abridged(words, 30)) {
        [old, new] if old.is_empty() => format!("Add `{new}`"),
        [old, new] if new.is_empty() => format!("Remove `{old}`"),
        [old, new] => format!("Change `{old}` to `{new}`"),
    }
}
