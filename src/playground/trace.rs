//! A whole trace, so that the page can step either way through it.

use serde::Serialize;

use super::elements::ElementChange;
use super::request::Job;
use crate::base::array::text::Abridged;
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::memory::MIB;
use crate::base::source::first_characters;
use crate::base::value::Value;
use crate::editor::places::Place;
use crate::semantics::reference::bindings::Binding;
use crate::semantics::trace;

const MAX_STEPS: u64 = 10_000;
/// The page cannot answer a key while it takes in a reply, so the reply must be modest.
const MAX_BYTES: usize = 16 * MIB;
/// The most characters shown of one value, of a redex, or of the term on either side of it.
const MAX_SHOWN: usize = 600;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    rule: String,
    /// What comes before the next redex, that redex, and what comes after it.
    term: [String; 3],
    place: Option<Place>,
    is_expression: bool,
    /// Names, values and versions, with any that are shadowed. Two long values may be shown alike,
    /// so the page compares their versions.
    store: Vec<(String, String, String)>,
    elements: Vec<ElementChange>,
    printed: String,
}

/// Each variable at the latest step: its name, its value, and how often that has changed.
type Versions = Vec<(String, Value, u64)>;

pub fn trace(job: &Job<'_>) -> (Option<Vec<Step>>, Option<Error>) {
    let Job { request, program, store, limits, .. } = job;
    let line_end = if program.tree.prints_lines() { "\n" } else { "" };
    let (mut steps, mut bytes, mut versions) = (Vec::new(), 0, Versions::new());
    let ending = trace::trace(
        program,
        store,
        limits,
        &mut request.input.as_bytes(),
        MAX_STEPS,
        &mut |step| {
            if bytes <= MAX_BYTES {
                let step = Step::new(step, job, line_end, &mut versions);
                bytes += step.bytes();
                steps.push(step);
            }
        },
    );
    let too_long = (bytes > MAX_BYTES).then(|| {
        let message = format!("stopped at the limit of {} MiB of text", MAX_BYTES / MIB);
        Error::new(ErrorKind::Steps, message).with_remedy(Remedy::MoreSteps)
    });
    (Some(steps), too_long.or(ending.err()))
}

impl Step {
    fn new(step: &trace::Step<'_>, job: &Job<'_>, line_end: &str, versions: &mut Versions) -> Self {
        let trace::Step { term, redex, .. } = step;
        let shown = |text: &str| first_characters(text, MAX_SHOWN);
        let (earlier, mut elements) = (std::mem::take(versions), Vec::new());
        for (position, Binding { name, value, .. }) in step.bindings.iter().enumerate() {
            let version = match earlier.get(position).filter(|(other, ..)| other == name) {
                Some((_, old, version)) if *old != *value => {
                    elements.extend(ElementChange::between(position, name, old, &value));
                    version + 1
                }
                same => same.map_or(0, |(.., version)| *version),
            };
            versions.push((name.to_owned(), value.into_owned(), version));
        }
        elements
            .iter_mut()
            .flat_map(|change| &mut change.text)
            .for_each(|part| *part = shown(part));
        let store = versions.iter().map(|(name, value, version)| {
            let text = shown(&Abridged(value).to_string());
            let is_whole = !text.contains('…');
            (name.clone(), text, if is_whole { String::new() } else { version.to_string() })
        });
        let printed =
            step.printed.map(ToString::to_string).or(step.printed_text.map(str::to_owned));
        Self {
            rule: step.rule.to_owned(),
            term: [
                last_characters(&term[..redex.start]),
                shown(&term[redex.clone()]),
                shown(&term[redex.end..]),
            ],
            place: step.origin.map(|span| job.places.of(span)),
            is_expression: step.is_expression,
            store: store.collect(),
            elements,
            printed: printed.map(|text| shown(&text) + line_end).unwrap_or_default(),
        }
    }

    fn bytes(&self) -> usize {
        let bindings = self.store.iter().flat_map(|(name, value, version)| [name, value, version]);
        self.term
            .iter()
            .chain(bindings)
            .chain(self.elements.iter().flat_map(|change| &change.text))
            .chain([&self.printed])
            .map(|text| size_of::<String>() + text.len())
            .sum()
    }
}

fn last_characters(text: &str) -> String {
    match text.char_indices().nth_back(MAX_SHOWN) {
        Some((start, dropped)) => format!("…{}", &text[start + dropped.len_utf8()..]),
        None => text.to_owned(),
    }
}
