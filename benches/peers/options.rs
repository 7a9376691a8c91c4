//! The cost of the switches that change arithmetic, and the speed of reading input.

use std::fs;

use crate::race::{Runner, agreeing, geometric_mean, race};
use crate::{IMP, Outcome, ROUNDS, benchmarks, scratch};

const COUNT: usize = 1_000_000;
const SUM_IN_C: &str = r#"#include <stdio.h>
int main(int argc, char **argv) {
  long count, next, sum = 0;
  if (argc != 2 || !freopen(argv[1], "r", stdin) || scanf("%ld", &count) != 1) return 1;
  while (count-- && scanf("%ld", &next) == 1) sum += next;
  printf("%ld\n", sum);
}"#;

pub fn switches() -> Outcome<()> {
    println!("\n### switches\n");
    for switch in ["natural", "floor"] {
        let mut ratios = Vec::new();
        for kernel in benchmarks("kernels")? {
            let switched = kernel.runner_with(&[], &["--threads", "1", "--with", switch]);
            // A kernel that needs negative numbers is another program under the switch.
            let times = race(&[kernel.runner(), switched], ROUNDS).and_then(agreeing);
            ratios.extend(times.ok().map(|times| times[1] / times[0]));
        }
        let (count, worst) = (ratios.len(), ratios.iter().copied().fold(0.0, f64::max));
        println!(
            "{switch}: {:.2} over {count} kernels, and at worst {worst:.2}",
            geometric_mean(ratios.into_iter())
        );
    }
    Ok(())
}

pub fn input() -> Outcome<()> {
    let [numbers, source, binary] =
        ["numbers.txt", "sum.c", "sum"].map(|name| scratch().join(name).display().to_string());
    let mut random = fastrand::Rng::with_seed(1);
    let lines: String = (0..COUNT).map(|_| format!("{}\n", random.i32(..))).collect();
    fs::write(&numbers, format!("{COUNT}\n{lines}"))?;
    fs::write(&source, SUM_IN_C)?;
    Runner::new("gcc", ["gcc", "-O2", "-o", &binary, &source]).run()?;
    let sum = Runner::new(
        "imp",
        [IMP, "run", "--input", &numbers, "-e", "read n; for (n) sum += input; print sum"],
    );
    let times =
        agreeing(race(&[sum, Runner::new("gcc", [binary.as_str(), &numbers])], 2 * ROUNDS + 1)?)?;
    println!(
        "\n### input\n\n{:.0} ms against scanf's {:.0} ms: {:.2}",
        times[0],
        times[1],
        times[0] / times[1]
    );
    Ok(())
}
