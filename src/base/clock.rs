//! The clock by which a run chooses its code. A test passes one of its own, and so can force any choice.

use std::fmt;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct Clock(Option<Arc<dyn Fn() -> Duration + Send + Sync>>);

impl Clock {
    /// One on which each reading is later than the last by what `tick` gives for its number.
    #[cfg(test)]
    pub fn ticking(tick: impl Fn(u64) -> Duration + Send + Sync + 'static) -> Self {
        let state = std::sync::Mutex::new((0, Duration::ZERO));
        Self(Some(Arc::new(move || {
            let (readings, time) = &mut *super::sync::lock(&state);
            (*readings, *time) = (*readings + 1, *time + tick(*readings));
            *time
        })))
    }

    /// The time since some fixed moment.
    pub fn now(&self) -> Duration {
        static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
        self.0.as_ref().map_or_else(|| ORIGIN.elapsed(), |read| read())
    }

    pub fn since(&self, earlier: Duration) -> Duration {
        self.now().saturating_sub(earlier)
    }

    pub fn time<T>(&self, work: impl FnOnce() -> T) -> (T, Duration) {
        let started = self.now();
        (work(), self.since(started))
    }
}

impl fmt::Debug for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "a test's clock" } else { "the real clock" })
    }
}
