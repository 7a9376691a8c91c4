//! The reference evaluator against CPython, on the kernels at a size that both can finish.

use crate::peer::Peer;
use crate::race::{agreeing, geometric_mean, race};
use crate::{Outcome, ROUNDS, benchmarks};

/// The most loop trips in one run.
const FUEL: &str = "--fuel=4000000";

pub fn run() -> Outcome<()> {
    println!("\n### reference\n\n| program | reference (ms) | CPython |\n|---|--:|--:|");
    let mut ratios = Vec::new();
    for mut program in benchmarks("kernels")? {
        while program.size != "0" && program.runner_with(&[], &[FUEL]).run().is_err() {
            program.size = (program.size.parse::<u64>()? * 3 / 4).to_string();
        }
        let reference = program.runner_with(&[], &["--engine=reference"]);
        let python = Peer::CPython.prepare(&program.tree()?, &program)?;
        let times = agreeing(race(&[reference, python], ROUNDS)?)?;
        ratios.push(times[0] / times[1]);
        println!("| {} | {:.0} | {:.2} |", program.name, times[0], times[0] / times[1]);
    }
    println!("| **geometric mean** | | {:.2} |", geometric_mean(ratios.into_iter()));
    Ok(())
}
