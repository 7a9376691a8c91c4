//! What the runs of one compiled program have done: for `--log-jit`, `dump --after-run`, and the tests.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crate::base::source::{Source, Span};
use crate::base::sync::lock;
use crate::compiler::listing::stages::Stage;
use crate::compiler::passes::{Pass, PassSet};

/// Something that was compiled, or a choice that a run made.
pub struct Note {
    pub place: Span,
    pub text: String,
    /// The passes that this shows to have been at work.
    pub passes: PassSet,
}

impl Note {
    pub fn describe(&self, source: &Source) -> String {
        let (line, text) = (source.line_number(self.place.start), &self.text);
        let names: Vec<_> = self.passes.iter().map(Pass::name).collect();
        match &names[..] {
            [] => format!("line {line}: {text}"),
            names => format!("line {line}: {text} [{}]", names.join(", ")),
        }
    }
}

pub type Listener = Box<dyn Fn(Note) + Send + Sync>;

#[derive(Default)]
pub struct Journal {
    pub listener: Option<Listener>,
    /// The stages at which each version is listed as it is compiled.
    pub stages: Vec<Stage>,
    pub source: Arc<Source>,
    usage: Mutex<Usage>,
}

#[derive(Default)]
pub struct Usage {
    /// The most that a loop was shared among, or 0.
    pub threads: usize,
    pub gmp: bool,
    /// At the end of the last run that had a limit on fuel, and finished.
    pub fuel_left: Option<u128>,
    /// The source of the statements that a solver has passed over, and of regrouped operators.
    pub solved: BTreeSet<Span>,
    /// By whether it was run in slices, and by its source: each outermost loop, if versions are listed.
    pub stays: BTreeMap<(bool, Span), Stay>,
    /// By routine: the listing of its latest function.
    pub routines: BTreeMap<usize, Arc<str>>,
}

/// The time spent in one loop, and the listing of the version that ran it last.
#[derive(Default)]
pub struct Stay {
    pub time: Duration,
    pub listing: Arc<str>,
    pub calls_routines: bool,
}

impl Journal {
    pub fn new(source: Arc<Source>) -> Self {
        Self { source, ..Self::default() }
    }

    pub fn usage(&self) -> MutexGuard<'_, Usage> {
        lock(&self.usage)
    }

    /// `text` is made only if someone is listening.
    pub fn note(
        &self,
        place: Span,
        passes: impl IntoIterator<Item = Pass>,
        text: impl FnOnce() -> String,
    ) {
        if let Some(listener) = &self.listener {
            listener(Note { place, text: text(), passes: passes.into_iter().collect() });
        }
    }

    /// The code in which the loop that took longest has ended, and the routines if it calls any.
    pub fn hottest_code(&self) -> String {
        let usage = self.usage();
        let Some(stay) = usage.stays.values().max_by_key(|stay| stay.time) else {
            return String::new();
        };
        let routines = usage.routines.values().filter(|_| stay.calls_routines);
        [&stay.listing]
            .into_iter()
            .chain(routines)
            .map(|listing| &**listing)
            .collect::<Vec<_>>()
            .join("\n")
    }
}
