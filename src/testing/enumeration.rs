//! Every loop body of up to four statements over a small alphabet, with shortcuts and races forced.
//!
//! Random programs seldom put together the three or four statements that a wrong analysis needs.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::miniature::{Watched, eager, setting};
use crate::base::limits::Limits;
use crate::base::sync::cores;
use crate::base::value::Store;
use crate::compiler::passes::{Pass, PassSet};
use crate::compiler::settings::{Settings, Threads};
use crate::jit::journal::Journal;
use crate::language::detect::ParseOptions;
use crate::language::dialects::Dialect;
use crate::language::program::Program;

const MAX_STATEMENTS: usize = 4;

/// `m` and the second test make a maximum, if nothing else is in the way.
const SIMPLE: [&str; 10] = [
    "t := t + i % 3",
    "t := t * (i + 2)",
    "t := (t + x) % 7",
    "t := x + t",
    "x := t",
    "x := i",
    "m := i * i % 23",
    "x := 99 / (17 - i)",
    "halt",
    "return",
];
/// An `if` counts as one statement, besides those inside it.
const TESTS: [&str; 3] = ["i = 13", "i * i % 23 > m", "i % 2 = 0"];
/// Either all that the loop leaves is used, or some of it is overwritten.
const ENDINGS: [&str; 2] = ["skip", "x := 0; m := 0"];

/// Every sequence of exactly `size` statements.
fn blocks(size: usize) -> Vec<String> {
    if size == 0 {
        return vec![String::new()];
    }
    let mut found = Vec::new();
    for first in 1..=size {
        let (statements, rests) = (statements(first), blocks(size - first));
        for statement in &statements {
            // Nothing after a way out would run.
            let is_last = matches!(statement.as_str(), "halt" | "return");
            let rests = rests.iter().filter(|rest| !is_last || rest.is_empty());
            found.extend(rests.map(|rest| format!("{statement}; {rest}")));
        }
    }
    found
}

fn statements(size: usize) -> Vec<String> {
    if size == 1 {
        return SIMPLE.map(str::to_owned).into();
    }
    let arms = blocks(size - 1);
    TESTS
        .iter()
        .flat_map(|test| arms.iter().map(move |arm| format!("if ({test}) {{ {arm}}}")))
        .collect()
}

/// The smallest come first.
fn programs() -> Vec<String> {
    let program = |body: &str, ending| {
        let whole = format!("while (i < n) {{ {body}i := i + 1 }}; {ending}");
        match body.contains("return") {
            true => format!("int i, n, t, x, m; fun f() {{ {whole} }}; f()"),
            false => whole,
        }
    };
    let bodies = (1..=MAX_STATEMENTS).flat_map(blocks);
    bodies.flat_map(|body| ENDINGS.map(|ending| program(&body, ending))).collect()
}

/// Returns the passes that were at work. Whatever solves or shares a loop keeps it from the later
/// shortcuts, so that pass is then left out, and the program is run again.
pub fn check(text: &str, limits: &Limits, seed: u64) -> PassSet {
    use Pass::{Formulas, MatrixPower, Periods, ProductTree, Share};
    let store: Store = [("i", 0), ("n", 40), ("t", 1), ("x", 2), ("m", 3)].into_iter().collect();
    let options = ParseOptions::default().with_dialect(Dialect::Common).with_inputs(store.clone());
    let (program, mut at_work) = (Program::parse(text, &options).unwrap(), PassSet::default());
    let expected = program.evaluate(&store, limits);
    let mut settings =
        Settings { threads: Threads::Exactly(2), tuning: eager(seed), ..Settings::default() };
    loop {
        let watched = Watched::new(&program, &settings, Journal::default());
        let without: Vec<_> = settings.without.iter().map(Pass::name).collect();
        assert_eq!(
            watched.compiled.run(&store, limits),
            expected,
            "without {without:?}, in\n{text}\n"
        );
        at_work.extend(watched.passes().iter());
        let mut first = [Formulas, MatrixPower, ProductTree, Periods, Share].into_iter();
        let Some(used) = first.find(|pass| watched.has_used(*pass)) else { return at_work };
        settings.without.extend([used]);
    }
}

fn check_all(programs: &[String], threads: u32) {
    let next = AtomicUsize::new(0);
    let work = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(text) = programs.get(index)
        {
            let checked = || check(text, &Limits::default(), index as u64);
            if let Err(failure) = std::panic::catch_unwind(checked) {
                next.store(programs.len(), Ordering::Relaxed);
                println!("program {} of {} has failed:\n{text}", index + 1, programs.len());
                std::panic::resume_unwind(failure);
            }
        }
    };
    std::thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(work)));
}

#[test]
fn a_seeded_part_of_the_small_loops_agrees_with_the_reference() {
    let mut programs = programs();
    fastrand::Rng::with_seed(setting("IMP_SEED", 1).into()).shuffle(&mut programs);
    check_all(&programs[..1500], 1);
}

/// See docs/testing.md.
#[test]
#[ignore = "takes minutes"]
fn every_small_loop() {
    let programs = programs();
    check_all(&programs, setting("IMP_THREADS", cores() as u32));
    println!("{} programs agree", programs.len());
}
