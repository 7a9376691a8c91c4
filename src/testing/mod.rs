//! Tests on generated programs. They are here, not in `tests/`, because they set private knobs.

mod annotations;
mod arrays;
mod case;
mod coverage;
mod differential;
#[cfg(feature = "cli")]
mod editing;
mod enumeration;
mod explanations;
mod filetests;
#[cfg(feature = "cli")]
mod formatting;
mod forms;
mod generator;
mod jumps;
mod lending;
mod loops;
mod miniature;
mod phrasing;
#[cfg(feature = "cli")]
mod proofs;
mod real_thresholds;
mod routines;
mod shapes;
mod spellings;
mod trips;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

use case::{Case, Focus};

/// Checks `property` on `count` programs, and panics with the smallest failing one it can find.
///
/// A program is made from a string of bytes, and smaller bytes make simpler programs. So shrinking
/// the bytes shrinks the program, and keeps it well formed.
fn for_programs(seed: u64, count: u32, property: impl Fn(&Case)) {
    for_kind_of_programs(Focus::Everything, seed, count, property);
}

fn for_kind_of_programs(focus: Focus, seed: u64, count: u32, property: impl Fn(&Case)) {
    let config = Config {
        cases: count,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 3000,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&vec(any::<u8>(), 60..500), |choices| {
        property(&Case::from_choices(&choices, focus));
        Ok(())
    });
    match outcome {
        Ok(()) => {}
        Err(TestError::Fail(reason, choices)) => {
            panic!("{reason}\n\nsmallest failing case:\n{}", Case::from_choices(&choices, focus))
        }
        Err(aborted) => panic!("{aborted}"),
    }
}
