//! How soon the language server answers a change to a long file.

#[path = "../../tests/lsp/client.rs"]
mod client;

use std::time::Instant;

use client::Client;
use serde_json::json;

use crate::large;

const LINES: usize = 2000;
const ROUNDS: usize = 101;

fn routines() -> String {
    let routine = |k| {
        format!(
            "// Part {k}\nfun part{k}(list, n) {{\n  total := 0;\n  for (int i = 0; i < n; i++) {{\n    \
             if list[i] % 2 = 0 then total += list[i] * {k} else total -= 1\n  }}\n  return total\n}}\n\
             data{k} := [1, 2, {k}];\nprint part{k}(data{k}, n);\n"
        )
    };
    (0..LINES / 10).map(routine).collect()
}

fn median_milliseconds(mut work: impl FnMut(usize)) -> f64 {
    let time = |round| {
        let start = Instant::now();
        work(round);
        start.elapsed()
    };
    let mut times: Vec<_> = (0..ROUNDS).map(time).collect();
    times.sort();
    times[ROUNDS / 2].as_secs_f64() * 1000.0
}

pub fn run() {
    println!(
        "\n### editor\n\n| dialect | last line | errors (ms) | colours (ms) |\n|---|---|--:|--:|"
    );
    for (name, program) in [("strathclyde", large::program(LINES - 53)), ("common", routines())] {
        // Every dialect reads up to an error at the end.
        for (state, ending, has_error) in [("whole", "", false), ("half typed", " + (", true)] {
            let mut client = Client::open(&program);
            let errors = median_milliseconds(|round| {
                client.change(&format!("// {round}\n{}{ending}", program.trim_end()));
                assert_eq!(client.diagnostics.iter().any(|one| one["severity"] == 1), has_error);
            });
            let colours = median_milliseconds(|_| {
                client.ask("semanticTokens/full", json!({})).expect("colours are never refused");
            });
            println!("| {name} | {state} | {errors:.0} | {colours:.0} |");
        }
    }
}
