//! Hands out the slices of one shared loop, and merges them in order.
//!
//! Each thread sizes its next slice by how long its last took, and slices shrink toward the end. So
//! trips of very different lengths still keep every thread busy.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use dashu_int::IBig;

use super::code::{MAX_ENTRANTS, SliceCode};
use super::merge::Merger;
use super::stripes::Stripes;
use crate::base::stop::StopFlag;
use crate::base::sync::lock;
use crate::compiler::parameters::{MAX_WAITING_SLICES, WORK_PER_COPY};
use crate::jit::executable::Executable;
use crate::jit::runtime::heap::{Heap, Parts};
use crate::jit::shortcuts::budget::Budget;
use crate::jit::shortcuts::runner::{Finished, Runner};

pub struct Slices<'a> {
    /// The flag that slices on several threads poll.
    abandon: &'a StopFlag,
    code: &'a SliceCode,
    merger: &'a Merger<'a>,
    trips: u64,
    /// That of the whole program.
    whole: &'a Executable,
    progress: Mutex<Progress<'a>>,
    has_merged: Condvar,
}

/// What the slices are merged into.
pub struct Totals<'a> {
    pub values: Vec<IBig>,
    pub heap: &'a mut Heap,
    pub stripes: Stripes,
}

/// A slice's variables and elements.
type State = (Vec<IBig>, Parts);

struct Progress<'a> {
    /// How many trips have been handed out.
    taken: u64,
    /// How many have been merged into `totals`.
    merged: u64,
    totals: Totals<'a>,
    /// By first trip: the trip after the last, and the variables unless the slice failed.
    waiting: BTreeMap<u64, (u64, Option<State>)>,
    /// Whether no more are handed out, because one has failed or sharing does not pay.
    is_closed: bool,
    budget: &'a mut Budget,
    /// The time in native code, and the trips made in it. They give the loop's pace.
    native: (Duration, u64),
}

impl<'a> Slices<'a> {
    pub fn new(
        code: &'a SliceCode,
        whole: &'a Executable,
        merger: &'a Merger<'a>,
        totals: Totals<'a>,
        trips: u64,
        budget: &'a mut Budget,
        abandon: &'a StopFlag,
    ) -> Self {
        let progress = Mutex::new(Progress {
            taken: 0,
            merged: 0,
            totals,
            waiting: BTreeMap::new(),
            is_closed: false,
            budget,
            native: Default::default(),
        });
        Self { abandon, code, merger, trips, whole, progress, has_merged: Condvar::new() }
    }

    /// One thread's work.
    pub fn work(&self, new_runner: impl Fn(&'a Executable, Heap) -> Runner<'a>) {
        let (mut length, mut runners) = (2, [const { None }; MAX_ENTRANTS]);
        let tuning = &self.whole.pipeline.settings.tuning;
        while let (Some((entrant, executable)), first_compiling) =
            tuning.clock.time(|| self.code.next(self.whole))
        {
            let started = tuning.clock.now();
            let Some((trips, (start, mut parts))) = self.take(length) else { return };
            let (fuel, count) = (self.merger.fuel(&start), trips.end - trips.start);
            let view = || lock(&self.progress).totals.heap.view();
            let run = runners[entrant].get_or_insert_with(|| new_runner(executable, view()));
            let Some(Finished { mut values, running, compiling }) = run(start, &mut parts) else {
                return self.hand_in(trips, None);
            };
            // What the slice has added to the fuel merges like any sum.
            fuel.into_iter().for_each(|(variable, before)| values[variable.index()] -= before);
            self.code.record(entrant, running, count, &self.whole.journal);
            self.hand_in(trips, Some((values, parts)));
            self.account(count, running, first_compiling + compiling);

            let copying = tuning.clock.since(started).saturating_sub(running + compiling);
            let target = tuning.slice_time.max(copying * WORK_PER_COPY);
            length = match running {
                time if time < target / 2 => count.saturating_mul(2),
                // Two trips can be interleaved.
                time if time > 2 * target => (count / 2).max(2),
                _ => count,
            };
        }
    }

    fn account(&self, trips: u64, running: Duration, compiling: Duration) {
        let Progress { budget, native, is_closed, .. } = &mut *lock(&self.progress);
        *native = (native.0 + running, native.1 + trips);
        budget.excuse(compiling);
        budget.record(&trips.into());
        budget.set_pace(native.0.as_secs_f64() / native.1 as f64);
        *is_closed |= budget.is_losing();
    }

    fn take(&self, length: u64) -> Option<(std::ops::Range<u64>, State)> {
        let must_wait = |progress: &mut Progress<'_>| {
            progress.waiting.len() >= MAX_WAITING_SLICES && !progress.is_closed
        };
        let mut progress = self.has_merged.wait_while(lock(&self.progress), must_wait).ok()?;
        let fair_share = (self.trips - progress.taken)
            .div_ceil(2 * self.whole.pipeline.settings.threads() as u64);
        let trips = Some(progress.taken..progress.taken + length.min(fair_share))
            .filter(|trips| !trips.is_empty() && !progress.is_closed)?;
        progress.taken = trips.end;
        let Totals { values, heap, stripes } = &progress.totals;
        let start = self.merger.start(&self.code.slice, values, trips.clone());
        Some((trips.clone(), (start, stripes.parts(heap, trips))))
    }

    fn hand_in(&self, trips: std::ops::Range<u64>, end: Option<State>) {
        let progress = &mut *lock(&self.progress);
        progress.is_closed |= end.is_none();
        progress.waiting.insert(trips.start, (trips.end, end));
        while let Some((next, end)) = progress.waiting.remove(&progress.merged) {
            if let Some((end, parts)) = end
                && self.merger.merge(&self.code.slice, &mut progress.totals.values, end).is_some()
            {
                progress.totals.heap.take_back(&parts);
                progress.merged = next;
            } else {
                progress.is_closed = true;
                self.abandon.raise();
            }
        }
        self.has_merged.notify_all();
    }

    pub fn abandon_all(&self) {
        lock(&self.progress).is_closed = true;
        self.abandon.raise();
        self.has_merged.notify_all();
    }

    /// How many trips were merged, and the totals after them.
    pub fn finish(self) -> (u64, Vec<IBig>) {
        let progress = self.progress.into_inner().unwrap_or_else(PoisonError::into_inner);
        (progress.merged, progress.totals.values)
    }
}
