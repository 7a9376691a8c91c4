//! Tests on generated programs. They are here, not in `tests/`, because they set private knobs.

mod differential;
mod explanations;
mod generator;
mod passes;
mod phrasing;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

use generator::Case;

/// Checks `property` on `count` programs, and panics with the smallest failing one it can find.
///
/// A program is made from a string of bytes, and smaller bytes make simpler programs. So shrinking
/// the bytes shrinks the program, and keeps it well formed.
fn for_programs(seed: u64, count: u32, property: impl Fn(&Case)) {
    let config = Config {
        cases: count,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 3000,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&vec(any::<u8>(), 40..400), |choices| {
        property(&Case::from_choices(&choices));
        Ok(())
    });
    match outcome {
        Ok(()) => {}
        Err(TestError::Fail(reason, choices)) => {
            panic!("{reason}\n\nsmallest failing case:\n{}", Case::from_choices(&choices))
        }
        Err(aborted) => panic!("{aborted}"),
    }
}
