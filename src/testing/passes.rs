//! The differential tests say nothing of a pass that their programs never reach.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::case::{Case, Focus};
use super::{for_kind_of_programs, for_programs};
use crate::compiler::listing::stages::Stage;
use crate::compiler::settings::{Settings, Tuning};
use crate::language::dialects::Dialect;

const PROGRAMS: u32 = 1500;

#[test]
fn generated_programs_reach_every_pass_and_every_ending() {
    let counts = RefCell::new(BTreeMap::<String, u32>::new());
    let remarks = [
        "solved loop",
        "rotated",
        "unrolled",
        "select",
        "hoisted",
        "unlikely",
        "dead",
        "unreachable",
        "overflow check",
        "may fail",
        "two words",
        "big",
        "narrowed",
        "jump",
        "may stop at 0",
        "may round down",
        "divide by shift",
        "divide by reciprocal",
        "32-bit divide",
        "32-bit divide if small",
        "divide by kept reciprocal",
        "shares a quotient",
        "guarded",
        "multiply and add in one pass",
        "shares a big division",
        "if long, solved by a matrix power",
        "if long, solved by a product tree",
        "if long, solved a period at a time",
        "may be interleaved",
        "operands guarded",
        "regrouped",
        "threaded",
        "raced",
    ];
    let phrases = [
        "after folding constants",
        "after finding remainders",
        "is a sum",
        "is a product",
        "is a minimum",
        "is a maximum",
        "bits(",
        "landing",
        "while true",
        "$room#2",
        "read $input",
        "append string",
        "$halted",
        ".identity",
    ];
    let tuning = Tuning { spare_formula_bits: 200, sample_steps: 60, ..Tuning::default() };
    let settings = Settings { tuning, ..Settings::default() };
    let count = |case: &Case| {
        let program = case.program();
        let listing = program
            .compile(&settings)
            .dump(Stage::Ir, None, &case.stores[0], &case.limits)
            .unwrap();
        let comments = listing.lines().filter_map(|line| Some(line.split_once(" // ")?.1));
        let made: Vec<&str> = comments.flat_map(|comment| comment.split("; ")).collect();
        let mut seen: Vec<&str> =
            remarks.into_iter().filter(|remark| made.contains(remark)).collect();
        seen.extend(phrases.into_iter().filter(|phrase| listing.contains(phrase)));
        seen.push(case.dialect.name());
        seen.push(match case.evaluate(&program, &case.stores[0]).result {
            Ok(answer) if answer.store.iter().any(|(_, value)| value.bits() > 64) => {
                "ends past 64 bits"
            }
            Ok(_) => "ends",
            Err(error) => error.kind().name(),
        });
        seen.into_iter()
            .for_each(|feature| *counts.borrow_mut().entry(feature.to_owned()).or_default() += 1);
    };
    for_programs(3, PROGRAMS, count);
    for_kind_of_programs(Focus::Routines, 9, PROGRAMS / 2, count);
    for_kind_of_programs(Focus::Forms, 10, PROGRAMS / 4, count);

    for_kind_of_programs(Focus::Loops, 11, PROGRAMS, count);
    let counts = counts.into_inner();
    println!("{counts:#?}");
    let endings = [
        "ends",
        "ends past 64 bits",
        "division-by-zero",
        "undefined",
        "fuel",
        "int-size",
        "depth",
        "input",
    ];
    for feature in remarks
        .into_iter()
        .chain(phrases)
        .chain(endings)
        .chain(Dialect::ALL.iter().map(|dialect| dialect.name()))
    {
        let count = counts.get(feature).copied().unwrap_or(0);
        assert!(
            count >= PROGRAMS / 100,
            "`{feature}` came up in only {count} of {PROGRAMS} programs"
        );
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
