//! What a run keeps for a recursion that it may memoise: a sample, a table, and what that has gained.

use std::time::Duration;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::compiler::parameters::{MEMO_STAKE, RETRY_FACTOR, SAMPLED_CALLS, STEP_SECONDS, Tuning};

/// A routine, and its arguments but for the fuel and the room.
pub type Key = (usize, Vec<IBig>);

pub struct Entry {
    /// All but the fuel.
    pub results: Vec<IBig>,
    /// The fuel and the room that the call needs. With less it would fail.
    pub fuel: IBig,
    pub room: u64,
    /// How many steps it takes without the table.
    pub steps: f64,
    /// The number of the call that first made it.
    pub caller: u64,
}

#[derive(Default)]
pub struct Table {
    pub entries: FxHashMap<Key, Entry>,
    pub bytes: usize,
    /// How many calls have been interpreted.
    pub calls: u64,
    /// How many more steps the interpreter may take. Each that is saved adds to it.
    pub credit: f64,
    /// The credit that it began with, which is also the most that it keeps between recursions.
    pub stake: f64,
}

pub struct Memo {
    /// While there is one, every long call that begins the recursion is looked up.
    pub table: Option<Table>,
    /// The digests of some calls' arguments.
    sample: Vec<Option<u64>>,
    pub looks: u64,
    first_look: Duration,
    /// If a table has been dropped, how long after the first look another may be tried.
    retry: Option<Duration>,
}

impl Memo {
    pub fn new(tuning: &Tuning) -> Self {
        let (sample, first_look) = (vec![None; SAMPLED_CALLS], tuning.clock.now());
        Self { table: None, sample, looks: 0, first_look, retry: None }
    }

    /// Samples a call. Returns an empty table if it repeats another, and it is time to try one.
    pub fn look(&mut self, digest: u64, tuning: &Tuning) -> Option<Table> {
        self.looks += 1;
        self.sample[digest as usize % SAMPLED_CALLS]
            .replace(digest)
            .filter(|seen| *seen == digest)?;
        let elapsed = tuning.clock.since(self.first_look);
        let seconds = match self.retry {
            None => tuning.shortcut_allowance.as_secs_f64() / 4.0,
            Some(retry) if elapsed >= retry => elapsed.as_secs_f64() * MEMO_STAKE,
            Some(_) => return None,
        };
        let stake = seconds / STEP_SECONDS;
        Some(Table { credit: stake, stake, ..Table::default() })
    }

    /// Native code gets several times as long as it has had, so that all the tries cost a small share.
    pub fn drop_table(&mut self, tuning: &Tuning) {
        (self.table, self.retry) = (None, Some(tuning.clock.since(self.first_look) * RETRY_FACTOR));
    }

    pub fn bytes(&self) -> usize {
        self.table.as_ref().map_or(0, |table| table.bytes)
    }
}
