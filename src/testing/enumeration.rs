//! Every loop body of a few statements over a small alphabet, with shortcuts and races forced.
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

struct Alphabet {
    max_statements: usize,
    simple: &'static [&'static str],
    /// An `if` counts as one statement, besides those inside it.
    tests: &'static [&'static str],
    /// What comes before and after the loop. Each body is tried in both.
    contexts: [[&'static str; 2]; 2],
}

const SCALARS: Alphabet = Alphabet {
    max_statements: 4,
    // `m` and the second test make a maximum, if nothing else is in the way.
    simple: &[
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
    ],
    tests: &["i = 13", "i * i % 23 > m", "i % 2 = 0"],
    // Either all that the loop leaves is used, or some of it is overwritten.
    contexts: [["", "skip"], ["", "x := 0; m := 0"]],
};

const ARRAYS: Alphabet = Alphabet {
    max_statements: 3,
    simple: &[
        "a[i] := b[i] + x",
        "b[i + 1] := a[i]",
        "a[i] := a[i + 1] * 9",
        "a[i + 1] := a[i] + a[30]",
        "t := t + a[i]",
        "b := a",
        "g[i % 2] := a",
        "a := g[1]",
        "g[0][i] := b[40 - i] - 1",
        // The last trip is just outside a bounded array.
        "a[i + 2] := 300",
        "a[38 - i] := i",
        "x := widen(b, 3)",
    ],
    tests: &["i = 29", "a[i] > 2"],
    contexts: [
        ["int a[41], b[41], g[2][41];", "print a, b, g"],
        ["var a; var b; var g; g[0][0] := 0;", "print a, b, g"],
    ],
};

/// Gives the arrays their first values. `widen` does so while the calls around it hold copies.
const ARRAY_PRELUDE: &str = "fun widen(c, k) { c[k] := c[k] * 40 + 1; \
    if (k = 0) { b[9] := b[9] * 7; return c[0] % 5 }; return widen(c, k - 1) + c[k] % 3 }; \
    for (int k = 0; k < 41; k++) { a[k] := k % 6; b[k] := k * k % 11 };";

impl Alphabet {
    /// Every sequence of exactly `size` statements.
    fn blocks(&self, size: usize) -> Vec<String> {
        if size == 0 {
            return vec![String::new()];
        }
        let mut found = Vec::new();
        for first in 1..=size {
            let (statements, rests) = (self.statements(first), self.blocks(size - first));
            for statement in &statements {
                // Nothing after a way out would run.
                let is_last = matches!(statement.as_str(), "halt" | "return");
                let rests = rests.iter().filter(|rest| !is_last || rest.is_empty());
                found.extend(rests.map(|rest| format!("{statement}; {rest}")));
            }
        }
        found
    }

    fn statements(&self, size: usize) -> Vec<String> {
        if size == 1 {
            return self.simple.iter().map(|&statement| statement.to_owned()).collect();
        }
        let arms = self.blocks(size - 1);
        self.tests
            .iter()
            .flat_map(|test| arms.iter().map(move |arm| format!("if ({test}) {{ {arm}}}")))
            .collect()
    }

    /// The smallest come first.
    fn programs(&self) -> Vec<String> {
        let program = |body: &str, [arrays, ending]: [&str; 2]| {
            let whole = format!("while (i < n) {{ {body}i := i + 1 }}; {ending}");
            match body.contains("return") {
                true => format!("int i, n, t, x, m; fun f() {{ {whole} }}; f()"),
                false if arrays.is_empty() => whole,
                false => format!("{arrays} {ARRAY_PRELUDE} {whole}"),
            }
        };
        let bodies = (1..=self.max_statements).flat_map(|size| self.blocks(size));
        bodies.flat_map(|body| self.contexts.map(|context| program(&body, context))).collect()
    }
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
    for (alphabet, count) in [(SCALARS, 1500), (ARRAYS, 400)] {
        let mut programs = alphabet.programs();
        fastrand::Rng::with_seed(setting("IMP_SEED", 1).into()).shuffle(&mut programs);
        check_all(&programs[..count], 1);
    }
}

/// See docs/testing.md.
#[test]
#[ignore = "takes minutes"]
fn every_small_loop() {
    let programs = [ARRAYS.programs(), SCALARS.programs()].concat();
    check_all(&programs, setting("IMP_THREADS", cores() as u32));
    println!("{} programs agree", programs.len());
}
