//! What a run may use.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::choices::Choices;
use super::stop::StopFlag;
use super::threads;

/// Bounds on one run. By default only memory, the depth of calls, the sizes of integers and collected
/// output are bounded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How many loop bodies may be entered, and calls made, in all.
    pub fuel: Option<u128>,
    /// Wall-clock time. It is noticed between operations: one huge multiplication is not cut short.
    pub timeout: Option<Duration>,
    /// The most bits in the magnitude of any integer. The default is 2<sup>26</sup>.
    pub max_int_bits: u64,
    /// The most output that a run collects in memory. The default is 64 MiB.
    pub max_output_bytes: usize,
    /// The most memory that a run's integers and the arithmetic on them take. `None`, the default, is
    /// half of what the machine, its container and `ulimit` allow.
    pub max_memory_bytes: Option<usize>,
    /// How many calls may be open at once, tail calls included. The default is 1,000,000.
    /// Native code takes any more than 2<sup>62</sup> as that many.
    pub max_depth: u64,
    /// Lets another thread stop the run as a timeout would.
    pub(crate) interrupt: Option<StopFlag>,
    pub(crate) choices: Choices,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            fuel: None,
            timeout: None,
            max_int_bits: 1 << 26,
            max_output_bytes: 64 << 20,
            max_memory_bytes: None,
            max_depth: 1_000_000,
            interrupt: None,
            choices: Choices::default(),
        }
    }
}

impl Limits {
    /// These limits with [`fuel`](Self::fuel) set.
    #[must_use]
    pub fn with_fuel(self, fuel: u128) -> Self {
        Self { fuel: Some(fuel), ..self }
    }

    /// These limits with [`timeout`](Self::timeout) set.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// These limits with [`max_int_bits`](Self::max_int_bits) set.
    #[must_use]
    pub fn with_max_int_bits(self, max_int_bits: u64) -> Self {
        Self { max_int_bits, ..self }
    }

    /// These limits with [`max_memory_bytes`](Self::max_memory_bytes) set.
    #[must_use]
    pub fn with_max_memory_bytes(self, bytes: usize) -> Self {
        Self { max_memory_bytes: Some(bytes), ..self }
    }

    /// These limits with [`max_depth`](Self::max_depth) set.
    #[must_use]
    pub fn with_max_depth(self, max_depth: u64) -> Self {
        Self { max_depth, ..self }
    }

    /// These limits, for the run in which `seed` decides each `havoc` and choice. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { choices: Choices::new([], seed), ..self }
    }

    pub(crate) fn can_stop(&self) -> bool {
        self.timeout.is_some() || self.interrupt.is_some()
    }

    /// The timeout that has stopped a run, unless it was an interrupt.
    pub(crate) fn expired_timeout(&self) -> Option<Duration> {
        match &self.interrupt {
            Some(flag) if flag.is_raised() => flag.timeout(),
            _ => self.timeout,
        }
    }

    /// Calls `work` with a flag that is raised on timeout or interrupt.
    pub(crate) fn watch<T>(&self, work: impl FnOnce(&StopFlag) -> T) -> T {
        const INTERRUPT_DELAY: Duration = Duration::from_millis(10);
        let Some(timeout) = self.timeout else {
            return work(&self.interrupt.clone().unwrap_or_default());
        };
        let flag = &StopFlag::expiring(timeout, self.interrupt.clone());
        std::thread::scope(|scope| {
            let (_working, finished) = mpsc::channel::<()>();
            let timer = move || {
                while let Some(left) = flag.time_left()
                    && finished.recv_timeout(left.min(INTERRUPT_DELAY))
                        == Err(RecvTimeoutError::Timeout)
                {}
                flag.raise();
            };
            if threads::spawn_in(scope, timer).is_none() {
                flag.go_by_the_clock();
            }
            work(flag)
        })
    }
}
