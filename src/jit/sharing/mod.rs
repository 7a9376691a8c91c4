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

pub mod code;
mod merge;
pub mod slices;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use dashu_int::IBig;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashMap;

use super::executable::{BYTES_PER_THREAD, Executable};
use crate::base::limits::{Limits, StopFlag};
use crate::base::memory;
use crate::compiler::analysis::counted::{CountedLoop, Remaining};
use crate::compiler::analysis::dependence::Independence;
use crate::compiler::interpreter::{Exact, Interpreter};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Point, Stmt};
use crate::compiler::slice::Slice;
use code::SliceCode;
use merge::Merger;
use slices::Slices;

/// Runs slices until there are no more, within the given limits, and polling the flag.
pub type Worker<'a> = dyn Fn(&Slices<'_>, &Limits, &StopFlag) + Sync + 'a;

/// A slice is held to half the limit on bits, so that no total can pass the whole unseen. Half must
/// still be more than the two words that code holds without asking.
const MIN_INT_BITS: u64 = 256;
/// How soon the threads learn of a timeout or an interrupt.
const STOP_DELAY: Duration = Duration::from_millis(5);

pub struct SharedLoop<'a> {
    pub executable: &'a Executable,
    pub unit: &'a Unit,
    pub whole: &'a Stmt,
    pub counted: &'a CountedLoop,
    pub independence: &'a Independence,
    pub remaining: &'a Remaining,
    pub limits: &'a Limits,
}

/// One run's threads, and its code for slices. Both are made when first needed.
#[derive(Default)]
pub struct Team {
    pool: Option<ThreadPool>,
    /// By unit and loop.
    slices: FxHashMap<(usize, Point), SliceCode>,
}

impl Team {
    /// Runs as many trips as it can from the values in `now`, updates those, and returns how many.
    pub fn share(
        &mut self,
        shared: &SharedLoop<'_>,
        now: &mut Interpreter<Exact>,
        stop: &StopFlag,
        worker: &Worker<'_>,
    ) -> IBig {
        self.try_to_share(shared, now, stop, worker).unwrap_or(0).into()
    }

    fn try_to_share(
        &mut self,
        shared: &SharedLoop<'_>,
        now: &mut Interpreter<Exact>,
        stop: &StopFlag,
        worker: &Worker<'_>,
    ) -> Option<u64> {
        let SharedLoop { executable, unit, whole, counted, independence, remaining, limits } =
            *shared;
        let (settings, trips) =
            (&executable.pipeline.settings, u64::try_from(&remaining.trips).unwrap_or(u64::MAX));
        if trips < 2 || limits.max_int_bits < MIN_INT_BITS {
            return None;
        }
        let threads = settings.threads();
        let limits = Limits {
            max_int_bits: limits.max_int_bits / 2,
            max_memory_bytes: limits.max_memory_bytes.map(|bytes| bytes / (2 * threads)),
            ..limits.clone()
        };
        let merger = Merger::new(independence, remaining, now, limits.max_int_bits)?;
        if threads > 1 && self.pool.is_none() {
            memory::probe(threads.saturating_mul(BYTES_PER_THREAD)).ok()?;
            self.pool = Some(ThreadPoolBuilder::new().num_threads(threads).build().ok()?);
        }
        let code = self.slices.entry((unit.index, whole.point)).or_insert_with(|| {
            executable.timed(|| {
                SliceCode::new(
                    Slice::of(
                        unit,
                        whole,
                        counted,
                        independence,
                        threads > 1 || executable.pipeline.metering.polls,
                    ),
                    &executable.pipeline,
                    &merger,
                    &now.values,
                    trips,
                )
            })
        });
        let slices = Slices::new(code, executable, &merger, now.values.clone(), trips);
        match &self.pool {
            Some(pool) => {
                run_on_pool(pool, &slices, stop, &|| worker(&slices, &limits, &slices.abandon))
            }
            None => worker(&slices, &limits, stop),
        }
        executable.usage().threads = threads;
        let (merged, totals) = slices.finish();
        now.values = totals;
        remaining.advance(&mut now.values, &merged.into());
        Some(merged)
    }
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
