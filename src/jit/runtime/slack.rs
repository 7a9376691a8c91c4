//! Memory that a run may spend on windows over elements that have not been set.
//!
//! A loop that reads many defaults, or fills an array in no order, misses on most of its trips. Each
//! miss earns about as many bytes as could be filled in its time, up to a fixed total.

use crate::base::memory::MIB;

const BYTES_PER_MISS: usize = 512;
const MAX_BYTES: usize = 32 * MIB;
/// It takes at most one part in this many of the limit on memory.
const SHARE_OF_LIMIT: usize = 16;

pub struct Slack {
    most: usize,
    earned: usize,
    spent: usize,
}

impl Slack {
    pub fn new(max_memory_bytes: Option<usize>) -> Self {
        let most =
            max_memory_bytes.map_or(MAX_BYTES, |limit| MAX_BYTES.min(limit / SHARE_OF_LIMIT));
        Self { most, earned: 0, spent: 0 }
    }

    /// Records a miss, and spends `bytes` if there are so many.
    pub fn affords(&mut self, bytes: usize) -> bool {
        self.earned = self.most.min(self.earned + BYTES_PER_MISS);
        let is_affordable = self.spent.saturating_add(bytes) <= self.earned;
        self.spent += if is_affordable { bytes } else { 0 };
        is_affordable
    }
}
