//! What the generated programs must have between them. `differential.rs` counts the passes that they use.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::case::{Case, Focus};
use super::{for_kind_of_programs, for_programs};
use crate::compiler::listing::stages::Stage;
use crate::compiler::settings::Settings;
use crate::language::dialects::Dialect;

const PROGRAMS: u32 = 1500;

#[test]
fn generated_programs_have_every_dialect_and_every_ending() {
    let counts = RefCell::new(BTreeMap::<&str, u32>::new());
    let count = |case: &Case| {
        let ending = match case.evaluate(&case.program(), &case.stores[0]).result {
            Ok(answer) if answer.most_bits() > 64 => "ends past 64 bits",
            Ok(_) => "ends",
            Err(error) => error.kind().name(),
        };
        for feature in [case.dialect.name(), ending] {
            *counts.borrow_mut().entry(feature).or_default() += 1;
        }
    };
    for_programs(3, PROGRAMS, count);
    for_kind_of_programs(Focus::Routines, 9, PROGRAMS / 2, count);
    for_kind_of_programs(Focus::Forms, 10, PROGRAMS / 2, count);
    for_kind_of_programs(Focus::Arrays, 11, PROGRAMS / 5, count);
    let counts = counts.into_inner();
    let endings = [
        "ends",
        "ends past 64 bits",
        "division-by-zero",
        "undefined",
        "fuel",
        "int-size",
        "depth",
        "input",
        "index",
    ];
    for feature in endings.into_iter().chain(Dialect::ALL.iter().map(|dialect| dialect.name())) {
        let count = counts.get(feature).copied().unwrap_or(0);
        assert!(count >= PROGRAMS / 100, "`{feature}` came up in only {count} programs");
    }
}

/// An x86-64 host cannot run the code, so this checks that each operation became its instruction.
#[test]
fn generated_programs_compile_for_aarch64() {
    let target = "aarch64-unknown-linux-gnu".parse().unwrap();
    let instructions = [
        ("return", "ret"),
        ("call", "blr"),
        ("sadd_overflow", "adds"),
        ("ssub_overflow", "subs"),
        ("smul_overflow", "smulh"),
        ("umulhi", "umulh"),
        ("sdiv", "sdiv"),
        ("udiv", "udiv"),
        ("select", "csel"),
    ];
    let seen = RefCell::new(BTreeSet::new());
    for_programs(7, 500, |case| {
        let compiled = case.program().compile(&Settings::default());
        let [clif, assembly] = [Stage::Optimized, Stage::Asm].map(|stage| {
            compiled.dump(stage, Some(&target), &case.stores[0], &case.limits).unwrap()
        });
        let has = |listing: &str, wanted: &str| {
            let code = listing.lines().filter_map(|line| line.split(';').next());
            // A call within a module is direct.
            let mut words = code.flat_map(|line| line.split([' ', '.']));
            words.any(|word| word == wanted || (word, wanted) == ("bl", "blr"))
        };
        assert!(!assembly.contains("%r"), "x86-64 registers in:\n{assembly}");
        for (operation, instruction) in instructions {
            if has(&clif, operation) && has(&assembly, instruction) {
                seen.borrow_mut().insert(operation);
            } else {
                // The back end drops an operation whose result is not used, unless it has an effect.
                let has_effect =
                    matches!(operation, "return" | "call") || operation.ends_with("overflow");
                assert!(
                    !(has_effect && has(&clif, operation)),
                    "no `{instruction}` in:\n{assembly}"
                );
            }
        }
    });
    assert_eq!(seen.into_inner(), instructions.map(|(operation, _)| operation).into());
}
