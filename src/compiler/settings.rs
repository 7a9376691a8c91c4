//! How a program is compiled.

use std::num::NonZeroUsize;
use std::time::Duration;

use crate::base::sync::cores;

/// How hard the compiler tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Opt {
    /// The direct translation, construct by construct.
    None,
    /// Every pass, and Cranelift's optimiser.
    #[default]
    Speed,
}

/// What a variable becomes in Cranelift's IR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Locals {
    /// An SSA variable.
    #[default]
    Ssa,
    /// A stack slot.
    Stack,
}

/// How many threads a loop may be shared among.
#[derive(Clone, Copy, Debug, Default)]
pub enum Threads {
    #[default]
    One,
    Exactly(usize),
    /// The cores divided among this many runs. Counting them takes time, so a short run never does.
    ShareOfCores(usize),
}

/// How a program is compiled.
///
/// No setting changes an answer. One may change whether a run meets the limits on bits and memory,
/// since a solved loop skips the values on the way to its results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How hard the compiler tries.
    pub opt: Opt,
    /// What a variable becomes.
    pub locals: Locals,
    pub(crate) threads: Threads,
    pub(crate) tuning: Tuning,
}

impl Settings {
    /// These settings, with a long loop's trips shared among this many threads. The default is one.
    ///
    /// A run's outcome is exactly that of one thread. It starts the others only once a loop has run
    /// for milliseconds, and they end with it.
    #[must_use]
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Threads::Exactly(threads.get()), ..self }
    }

    pub(crate) fn threads(&self) -> usize {
        match self.threads {
            Threads::One => 1,
            Threads::Exactly(threads) => threads,
            Threads::ShareOfCores(jobs) => (cores() / jobs).max(1),
        }
    }
}

/// Sizes and thresholds. Tests shrink them, so that small programs take the paths of huge ones.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The most IR nodes in a statement that is compiled whole.
    pub unit_weight: u32,
    /// Optimising a node costs about as much as running it this many times in baseline code.
    pub runs_per_compile: i64,
    /// A unit's loops are profiled, or shared, once each of its nodes could have run this many times.
    pub runs_per_profile: i64,
    /// How many statements a profile samples.
    pub sample_steps: u32,
    /// How long a thread should take over one slice of a shared loop.
    pub slice_time: Duration,
    /// How long a run's shortcuts may take before they are held to the pace of native code.
    pub shortcut_allowance: Duration,
    /// How many operations on short big integers are left to dashu before GMP is loaded. `None` is all.
    pub operations_before_gmp: Option<u32>,
    /// The fewest trips for which a recurrence that grows is solved. One that does not needs 64 times as many.
    pub min_solved_trips: u32,
    /// After this many versions of a unit, the next is compiled without speculation.
    pub speculative_versions: usize,
    /// The most nodes in a routine that is inlined.
    pub inline_weight: u32,
    /// How much of the processor's stack calls may fill, before they are moved to the heap.
    pub stack_bytes: usize,
    /// A formula may work with twice the limit on bits, and this many more.
    pub spare_formula_bits: u64,
    /// Run Cranelift's verifier and register-allocation checker. A debug build always verifies.
    pub verify: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            unit_weight: 2000,
            runs_per_compile: 10_000,
            runs_per_profile: 400_000,
            sample_steps: 20_000,
            slice_time: Duration::from_millis(1),
            shortcut_allowance: Duration::from_millis(5),
            operations_before_gmp: Some(2000),
            min_solved_trips: 4096,
            speculative_versions: 16,
            inline_weight: 200,
            stack_bytes: 128 << 20,
            spare_formula_bits: 1 << 20,
            verify: false,
        }
    }
}
