//! How compile time and memory grow: thousands of `if` statements over 50 variables, in one loop.

use std::fs;

use crate::race::{Runner, agreeing, race};
use crate::translate::{Language, translate};
use crate::{IMP, Outcome, scratch, sexp};

const VARIABLES: usize = 50;
const TRIPS: &str = "10";

pub fn program(statements: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut statement = |_| {
        let [a, b, c, d, e] = [(); 5].map(|()| rng.usize(..VARIABLES));
        format!("if (v{a} < v{b}) v{c} := v{d} + {} else v{e} := v{e} - 1;\n", rng.u8(1..10))
    };
    let declarations: String =
        (0..VARIABLES).map(|index| format!("new v{index} := {index} in\n")).collect();
    let body: String = (0..statements).map(&mut statement).collect();
    let sum = (0..VARIABLES).map(|index| format!("v{index}")).collect::<Vec<_>>().join(" + ");
    format!("{declarations}new i := 0 in do while (i < n) {{\n{body}i := i + 1;\n}} return {sum}\n")
}

pub fn run(has_gcc: bool) -> Outcome<()> {
    let path = |name: &str| format!("{}/{name}", scratch().display());
    let size = format!("n={TRIPS}");
    let mut runners = Vec::new();
    for statements in [10_000, 100_000] {
        let file = path(&format!("large-{statements}.imp"));
        fs::write(&file, program(statements))?;
        runners.push(Runner::new("imp", [IMP, "run", &file, "--set", &size]));
    }
    let (largest, c_source, binary) = (path("large-100000.imp"), path("large.c"), path("large"));
    if has_gcc {
        let (_, tree) =
            Runner::new("imp", [IMP, "dump", "--stage", "ast", &largest, "--set", &size]).run()?;
        fs::write(&c_source, translate(&sexp::parse(&tree)?, Language::C, &[])?)?;
        runners.push(Runner::new("gcc", ["gcc", "-O0", "-o", &binary, &c_source]));
    }

    let times: Vec<f64> = race(&runners, 3)?.iter().map(|finish| finish.milliseconds).collect();
    println!(
        "\n### large\n\n10,000 statements take {:.0} ms, and 100,000 take {:.0} ms: {:.1}",
        times[0],
        times[1],
        times[1] / times[0]
    );
    if let Some(gcc) = times.get(2) {
        agreeing(race(
            &[runners.swap_remove(1), Runner::new("gcc", [binary.as_str(), TRIPS])],
            1,
        )?)?;
        println!("gcc -O0 compiles the larger in {gcc:.0} ms: {:.1} times as long", gcc / times[1]);
    }
    let report = path("memory");
    match Runner::new(
        "imp",
        ["time", "-f", "%M", "-o", &report, IMP, "run", &largest, "--set", &size],
    )
    .run()
    {
        Ok(_) => println!(
            "peak memory is {} MiB",
            fs::read_to_string(report)?.trim().parse::<u64>()? >> 10
        ),
        Err(_) => println!("GNU time is not installed, so memory is not measured."),
    }
    Ok(())
}
