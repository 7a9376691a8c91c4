//! Solved recurrences, against the functions that GMP has for the same numbers.

use std::fs;

use crate::race::{Runner, agreeing, race};
use crate::{Outcome, ROUNDS, benchmarks, scratch};

const IN_C: &str = r#"#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int main(int argc, char **argv) {
    mpz_t x;
    mpz_init(x);
    if (!strcmp(argv[1], "factorial")) mpz_fac_ui(x, atol(argv[2]));
    if (!strcmp(argv[1], "fibonacci")) mpz_fib_ui(x, atol(argv[2]));
    if (!strcmp(argv[1], "power")) mpz_ui_pow_ui(x, 3, atol(argv[2]));
    printf("%lu\n", mpz_fdiv_ui(x, 1000000007));
}"#;

pub fn run() -> Outcome<()> {
    let [source, binary] = ["gmp.c", "gmp"].map(|name| scratch().join(name).display().to_string());
    fs::write(&source, IN_C)?;
    Runner::new("gcc", ["gcc", "-O2", "-o", &binary, &source, "-lgmp"]).run()?;
    println!("\n### recurrences\n\n| program | imp (ms) | GMP's own function |\n|---|--:|--:|");
    for program in benchmarks("recurrences")? {
        let peer = Runner::new("GMP", [binary.as_str(), &program.name, &program.size]);
        let times = agreeing(race(&[program.runner(), peer], ROUNDS)?)?;
        println!("| {} | {:.0} | {:.2} |", program.name, times[0], times[0] / times[1]);
    }
    Ok(())
}
