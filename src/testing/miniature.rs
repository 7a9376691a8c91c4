//! Settings under which a few trips take the paths of a long run, and a way to see which they took.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::base::clock::Clock;
use crate::base::sync::lock;
use crate::compiler::parameters::Tuning;
use crate::compiler::passes::{Pass, PassSet};
use crate::compiler::settings::Settings;
use crate::jit::compiled::Compiled;
use crate::jit::journal::{Journal, Note};
use crate::language::program::Program;

/// A loop is profiled, raced, shared or solved after a trip or two, and no shortcut is given up.
pub fn eager(clock_seed: u64) -> Tuning {
    Tuning {
        runs_per_profile: 0,
        sample_steps: 200,
        slice_time: Duration::ZERO,
        shortcut_allowance: Duration::MAX,
        min_solved_trips: 0,
        calls_before_look: 0,
        small_family: 0,
        clock: erratic_clock(clock_seed),
        ..Tuning::default()
    }
}

/// Its readings are up to 32 µs apart, so any entrant may win a race. One seed always gives the same.
pub fn erratic_clock(seed: u64) -> Clock {
    Clock::ticking(move |reading| {
        Duration::from_micros(fastrand::Rng::with_seed(seed << 32 | reading).u64(1..=32))
    })
}

/// A program whose runs are listened to.
pub struct Watched {
    pub compiled: Compiled,
    notes: Arc<Mutex<Vec<Note>>>,
}

impl Watched {
    pub fn new(program: &Program, settings: &Settings, mut journal: Journal) -> Self {
        let notes = Arc::<Mutex<Vec<Note>>>::default();
        let kept = notes.clone();
        journal.listener = Some(Box::new(move |note| lock(&kept).push(note)));
        Self { compiled: program.compile_with(settings, journal), notes }
    }

    /// Those that have changed code which then ran, or have acted during a run.
    pub fn passes(&self) -> PassSet {
        lock(&self.notes).iter().flat_map(|note| note.passes.iter()).collect()
    }

    pub fn has_used(&self, pass: Pass) -> bool {
        self.passes().contains(pass)
    }

    pub fn notes<T>(&self, describe: impl Fn(&Note) -> T) -> Vec<T> {
        lock(&self.notes).iter().map(describe).collect()
    }
}

/// The number in an environment variable.
pub fn setting(name: &str, default: u32) -> u32 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}
