//! How a program is compiled.

use std::num::NonZeroUsize;

use super::parameters::Tuning;
use super::passes::{Pass, PassSet};
use crate::base::clock::Clock;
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
/// since a solved loop, or a recursion that has become a loop, skips the values on the way to its results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How hard the compiler tries.
    pub opt: Opt,
    /// What a variable becomes.
    pub locals: Locals,
    pub(crate) threads: Threads,
    pub(crate) without: PassSet,
    /// Whether to find out which passes have changed something. That takes time.
    pub(crate) names_passes: bool,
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

    pub(crate) fn clock(&self) -> &Clock {
        &self.tuning.clock
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        (self.opt == Opt::Speed || pass.is_basic())
            && !self.without.contains(pass)
            && pass.needs().iter().all(|needed| self.runs(*needed))
    }

    pub(crate) fn threads(&self) -> usize {
        match self.threads {
            Threads::One => 1,
            Threads::Exactly(threads) => threads,
            Threads::ShareOfCores(jobs) => (cores() / jobs).max(1),
        }
    }
}
