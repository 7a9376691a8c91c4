//! Shares a loop's trips among threads, with exactly the outcome of one.
//!
//! ```text
//! trips     0 ────────────────────────────────────────────► n
//! slices    [ A ][ B  ][   A   ][  B  ✗      [   A   …
//! merged    ──────────────────►│ the loop itself goes on from here, and meets the error
//! ```
//!
//! Threads take slices in order, and the results are merged in order. When the next slice to merge has
//! failed, all later ones are abandoned, however long they would have run.
//!
//! Even one thread runs slices if their trips can be interleaved.

mod code;
mod merge;
mod slices;
mod stripes;

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon_core::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::place::LoopPlace;
use crate::base::limits::Limits;
use crate::base::stop::StopFlag;
use crate::base::threads;
use crate::compiler::ir::Point;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::loops::counted::{CountedLoop, Remaining};
use crate::compiler::loops::dependence::Independence;
use crate::compiler::loops::slice::Slice;
use crate::jit::runtime::Runtime;
use code::SliceCode;
use merge::Merger;
use slices::{Slices, Totals};
use stripes::Stripes;

/// A slice is held to half the limit on bits, so that no total can pass the whole unseen. Half must
/// still be more than the two words that code holds without asking.
const MIN_INT_BITS: u64 = 256;
/// How soon the threads learn of a timeout or an interrupt.
const STOP_DELAY: Duration = Duration::from_millis(5);

pub struct SharedLoop<'a> {
    pub place: &'a LoopPlace<'a>,
    pub counted: &'a CountedLoop,
    pub independence: &'a Independence,
    pub remaining: &'a Remaining,
}

/// One run's threads, and its code for slices. Both are made when first needed.
#[derive(Default)]
pub struct Team {
    pool: Option<ThreadPool>,
    /// By unit and loop.
    slices: FxHashMap<(usize, Point), SliceCode>,
}

impl Team {
    pub fn forget(&mut self) {
        self.slices.clear();
    }

    /// Runs as many trips as it can from the values in `now`, and updates those.
    pub fn share(
        &mut self,
        shared: &SharedLoop<'_>,
        now: &mut Interpreter<Exact>,
        runtime: &mut Runtime<'_>,
        budget: &mut Budget,
    ) {
        let SharedLoop { place, counted, independence, remaining } = *shared;
        let LoopPlace { executable, ir, point, limits, host, .. } = *place;
        let (settings, trips) =
            (&executable.pipeline.settings, u64::try_from(&remaining.trips).unwrap_or(u64::MAX));
        if trips < 2 || limits.max_int_bits < MIN_INT_BITS {
            return;
        }
        let threads = settings.threads();
        let Some(stripes) = Stripes::of(place, independence, remaining, now, runtime) else {
            return;
        };
        let (stop, heap) = (runtime.stop, &mut runtime.heap);
        let limits = Limits {
            max_int_bits: limits.max_int_bits / 2,
            max_memory_bytes: limits.max_memory_bytes.map(|bytes| bytes / (2 * threads)),
            ..limits.clone()
        };
        let Some(merger) = Merger::new(independence, remaining, now, limits.max_int_bits) else {
            return;
        };
        let preparing = settings.clock().now();
        if threads > 1 && self.pool.is_none() {
            self.pool = start_pool(threads);
        }
        let code = self.slices.entry((ir.unit.index, point)).or_insert_with(|| {
            let polls = threads > 1 || executable.pipeline.metering.polls;
            executable.timed(|| {
                let whole = ir.unit.statement_at(point);
                let slice = Slice::of(&ir.unit, whole, counted, independence, polls);
                SliceCode::new(slice, place, &merger, &now.values, trips, heap)
            })
        });
        budget.excuse(settings.clock().since(preparing));
        let (totals, abandon) = (std::mem::take(&mut now.values), StopFlag::default());
        let slices = Slices::new(
            code,
            executable,
            &merger,
            Totals { values: totals, heap, stripes },
            trips,
            budget,
            &abandon,
        );
        let work = |stop| slices.work(|slice, heap| host.runner(slice, &limits, stop, heap));
        match &self.pool {
            Some(pool) => run_on_pool(pool, &slices, stop, &|| work(&abandon)),
            None => work(stop),
        }
        executable.journal.usage().threads =
            self.pool.as_ref().map_or(1, ThreadPool::current_num_threads);
        let (merged, totals) = slices.finish();
        now.values = totals;
        remaining.advance(&mut now.values, &merged.into());
    }
}

/// As many of the `wanted` threads as the system grants, unless that is fewer than two.
fn start_pool(wanted: usize) -> Option<ThreadPool> {
    // A pool is all or nothing, so the threads are started first, and wait to be made part of it.
    let start = |_| {
        let (sender, receiver) = mpsc::channel();
        threads::spawn(move || receiver.recv().map(ThreadBuilder::run)).map(|_| sender)
    };
    let idle: Vec<_> = (0..wanted).map_while(start).collect();
    let enlist = |thread: ThreadBuilder| {
        idle[thread.index()].send(thread).map_err(|_| io::ErrorKind::BrokenPipe.into())
    };
    let builder = ThreadPoolBuilder::new().num_threads(idle.len()).spawn_handler(enlist);
    (idle.len() > 1).then(|| builder.build().ok())?
}

/// Has every thread do `work`. This one only waits, and passes on a timeout.
fn run_on_pool(pool: &ThreadPool, slices: &Slices<'_>, stop: &StopFlag, work: &(dyn Fn() + Sync)) {
    pool.in_place_scope(|scope| {
        // Nothing is sent. The channel closes when the last thread has finished.
        let (working, finished) = mpsc::channel::<()>();
        for working in std::iter::repeat_n(working, pool.current_num_threads()) {
            scope.spawn(move |_| {
                work();
                drop(working);
            });
        }
        while finished.recv_timeout(STOP_DELAY) == Err(RecvTimeoutError::Timeout) {
            if stop.is_raised() {
                slices.abandon_all();
            }
        }
    });
}
