//! Programs on which a shortcut does not pay, against the same with `--opt none`.

use crate::race::{agreeing, race};
use crate::{Outcome, ROUNDS, benchmarks};

const MAX_RATIO: f64 = 1.5;
const SLACK_MILLISECONDS: f64 = 20.0;

/// Fails if optimising makes any of them much slower.
pub fn run() -> Outcome<()> {
    println!(
        "\n### cliffs\n\n| program | `--opt none` (ms) | one thread | all cores |\n|---|--:|--:|--:|"
    );
    let mut too_slow = Vec::new();
    for program in benchmarks("cliffs")? {
        let runners = [
            program.runner_with(&[], &["--opt", "none"]),
            program.runner(),
            program.runner_with(&[], &[]),
        ];
        let times = agreeing(race(&runners, ROUNDS)?)?;
        let (plain, name) = (times[0], program.name);
        println!("| {name} | {plain:.0} | {:.2} | {:.2} |", times[1] / plain, times[2] / plain);
        too_slow.extend(
            (times[1].max(times[2]) > MAX_RATIO * plain + SLACK_MILLISECONDS).then_some(name),
        );
    }
    match too_slow.is_empty() {
        true => Ok(()),
        false => Err(format!("too much slower than `--opt none`: {}", too_slow.join(", ")).into()),
    }
}
