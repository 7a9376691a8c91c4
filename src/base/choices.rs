//! What `havoc` gives, and which side of `c [] c` runs. Every engine asks in the same order, and so agrees.

use std::sync::Arc;

use dashu_int::IBig;

#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// These come first. For `c [] c`, 0 means the left side.
    pub given: Arc<[IBig]>,
    pub seed: u64,
    made: usize,
}

impl Choices {
    pub fn new(given: impl Into<Arc<[IBig]>>, seed: u64) -> Self {
        Self { given: given.into(), seed, made: 0 }
    }

    /// Most are small, so that a loop which counts up to one soon ends.
    pub fn next_integer(&mut self) -> IBig {
        self.next_given().unwrap_or_else(|| {
            let reach = if self.below(4) == 0 { 1000 } else { 10 };
            IBig::from(self.below(2 * reach + 1)) - reach
        })
    }

    pub fn goes_right(&mut self) -> bool {
        self.next_given().map_or_else(|| self.below(2) == 1, |given| !given.is_zero())
    }

    fn next_given(&mut self) -> Option<IBig> {
        self.given.get(self.made).cloned().inspect(|_| self.made += 1)
    }

    /// SplitMix64. A library's generator might change, and a seed must mean the same in every release.
    fn below(&mut self, bound: u64) -> u64 {
        self.seed = self.seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.seed ^ (self.seed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (bits ^ (bits >> 31)) % bound
    }
}
