//! Hands out the slices of one shared loop, and merges them in order.
//!
//! Each thread sizes its next slice by how long its last took, and slices shrink toward the end. So
//! trips of very different lengths still keep every thread busy.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use dashu_int::IBig;

use super::code::SliceCode;
use super::merge::Merger;
use crate::base::limits::StopFlag;
use crate::base::sync::lock;
use crate::jit::executable::Executable;

/// Threads wait when this many slices have finished behind one that has not, which may be endless.
const MAX_WAITING: usize = 1024;

pub struct Slices<'a> {
    /// The flag that slices on several threads poll.
    pub abandon: StopFlag,
    code: &'a SliceCode,
    merger: &'a Merger<'a>,
    trips: u64,
    /// That of the whole program.
    pub whole: &'a Executable,
    progress: Mutex<Progress>,
    has_merged: Condvar,
}

struct Progress {
    /// The trips before these have been handed out, and merged into `totals`.
    taken: u64,
    merged: u64,
    totals: Vec<IBig>,
    /// By first trip: the trip after the last, and the variables unless the slice failed.
    waiting: BTreeMap<u64, (u64, Option<Vec<IBig>>)>,
    /// Whether a slice has failed, so that later ones are of no use.
    is_closed: bool,
}

impl<'a> Slices<'a> {
    pub fn new(
        code: &'a SliceCode,
        whole: &'a Executable,
        merger: &'a Merger<'a>,
        totals: Vec<IBig>,
        trips: u64,
    ) -> Self {
        let progress = Mutex::new(Progress {
            taken: 0,
            merged: 0,
            totals,
            waiting: BTreeMap::new(),
            is_closed: false,
        });
        Self {
            abandon: StopFlag::default(),
            code,
            merger,
            trips,
            whole,
            progress,
            has_merged: Condvar::new(),
        }
    }

    /// One thread's work. `run` takes a slice's variables to their last values, unless it fails.
    pub fn work(&self, mut run: impl FnMut(usize, &'a Executable, Vec<IBig>) -> Option<Vec<IBig>>) {
        let (mut length, target) = (2, self.whole.pipeline.settings.tuning.slice_time);
        while let Some((entrant, executable)) = self.code.next(&self.whole.pipeline)
            && let Some((trips, start)) = self.take(length)
        {
            let started = Instant::now();
            let mut end = run(entrant, executable, start.clone());
            self.code.record(entrant, started.elapsed(), trips.end - trips.start);
            length = match (trips.end - trips.start, started.elapsed()) {
                (length, time) if time < target / 2 => length.saturating_mul(2),
                // Two trips can be interleaved.
                (length, time) if time > 2 * target => (length / 2).max(2),
                (length, _) => length,
            };
            end.iter_mut().for_each(|end| self.merger.finish(&start, end));
            self.hand_in(trips, end);
        }
    }

    fn take(&self, length: u64) -> Option<(std::ops::Range<u64>, Vec<IBig>)> {
        let must_wait =
            |progress: &mut Progress| progress.waiting.len() >= MAX_WAITING && !progress.is_closed;
        let mut progress = self.has_merged.wait_while(lock(&self.progress), must_wait).ok()?;
        let fair_share = (self.trips - progress.taken)
            .div_ceil(2 * self.whole.pipeline.settings.threads() as u64);
        let trips = Some(progress.taken..progress.taken + length.min(fair_share))
            .filter(|trips| !trips.is_empty() && !progress.is_closed)?;
        progress.taken = trips.end;
        Some((trips.clone(), self.merger.start(&self.code.slice, &progress.totals, trips)))
    }

    fn hand_in(&self, trips: std::ops::Range<u64>, end: Option<Vec<IBig>>) {
        let progress = &mut *lock(&self.progress);
        progress.is_closed |= end.is_none();
        progress.waiting.insert(trips.start, (trips.end, end));
        while let Some((next, end)) = progress.waiting.remove(&progress.merged) {
            if end
                .and_then(|end| self.merger.merge(&self.code.slice, &mut progress.totals, end))
                .is_some()
            {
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
        (progress.merged, progress.totals)
    }
}
