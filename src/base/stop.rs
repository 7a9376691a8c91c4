//! The flag that stops a run.
//!
//! Usually another thread raises it, and running code only has to look at one byte. Where the system
//! refuses that thread, the flag *goes by the clock*: whoever looks at it also checks the time.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};
use std::time::{Duration, Instant};

const LOWERED: u8 = 0;
const RAISED: u8 = 1;
const BY_THE_CLOCK: u8 = 2;
/// Reading the clock costs as much as many small steps, so this many share one reading.
const STEPS_PER_READING: u64 = 64;

#[derive(Clone, Debug, Default)]
pub struct StopFlag(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    state: AtomicU8,
    timer: Option<(Instant, Duration)>,
    /// Another flag, which ends the time early.
    interrupt: Option<StopFlag>,
    steps: AtomicU64,
}

impl StopFlag {
    /// Something must still raise it when no time is left, or make it go by the clock.
    pub fn expiring(timeout: Duration, interrupt: Option<Self>) -> Self {
        let timer = Some((Instant::now(), timeout));
        Self(Arc::new(Shared { timer, interrupt, ..Shared::default() }))
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.0.timer.map(|(_, timeout)| timeout)
    }

    pub fn time_left(&self) -> Option<Duration> {
        let (started, timeout) = self.0.timer?;
        let is_interrupted = self.0.interrupt.as_ref().is_some_and(Self::is_raised);
        timeout.checked_sub(started.elapsed()).filter(|_| !is_interrupted)
    }

    pub fn go_by_the_clock(&self) {
        self.0.state.store(BY_THE_CLOCK, Ordering::Relaxed);
    }

    pub fn goes_by_the_clock(&self) -> bool {
        self.state() == BY_THE_CLOCK
    }

    pub fn raise(&self) {
        self.0.state.store(RAISED, Ordering::Relaxed);
    }

    pub fn lower(&self) {
        self.0.state.store(LOWERED, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.is_raised_after(STEPS_PER_READING)
    }

    /// For a caller that asks every few nanoseconds, and says how many small steps it has made since.
    #[inline]
    pub fn is_raised_after(&self, steps: u64) -> bool {
        let state = self.state();
        state != LOWERED && (state == RAISED || self.has_expired_after(steps))
    }

    #[cold]
    fn has_expired_after(&self, steps: u64) -> bool {
        let steps = self.0.steps.load(Ordering::Relaxed).saturating_add(steps);
        let is_due = steps >= STEPS_PER_READING;
        self.0.steps.store(if is_due { 0 } else { steps }, Ordering::Relaxed);
        let has_expired = is_due && self.time_left().is_none();
        if has_expired {
            self.raise();
        }
        has_expired
    }

    fn state(&self) -> u8 {
        self.0.state.load(Ordering::Relaxed)
    }

    /// For generated code. It is nonzero if the flag is raised, or goes by the clock.
    pub fn as_atomic(&self) -> &AtomicU8 {
        &self.0.state
    }
}
