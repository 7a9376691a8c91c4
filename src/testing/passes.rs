//! The differential tests say nothing of a pass that their programs never reach.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::for_programs;
use crate::native::dump::Stage;
use crate::{Dialect, Settings};

const PROGRAMS: u32 = 1500;

#[test]
fn generated_programs_reach_every_pass_and_every_ending() {
    let counts = RefCell::new(BTreeMap::<String, u32>::new());
    let remarks = [
        "after folding constants",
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
        "divide by shift",
        "divide by reciprocal",
        "32-bit divide",
        "32-bit divide if small",
    ];
    for_programs(3, PROGRAMS, |case| {
        let program = case.program();
        let listing = program
            .compile(&Settings::default())
            .dump(Stage::Ir, None, &case.stores[0], &case.limits)
            .unwrap();
        let mut seen: Vec<&str> =
            remarks.into_iter().filter(|remark| listing.contains(remark)).collect();
        seen.push(case.dialect.name());
        seen.push(match program.evaluate(&case.stores[0], &case.limits).result {
            Ok(answer) if answer.store.iter().any(|(_, value)| value.bits() > 64) => {
                "ends past 64 bits"
            }
            Ok(_) => "ends",
            Err(error) => error.kind().name(),
        });
        seen.into_iter()
            .for_each(|feature| *counts.borrow_mut().entry(feature.to_owned()).or_default() += 1);
    });

    let counts = counts.into_inner();
    println!("{counts:#?}");
    let endings =
        ["ends", "ends past 64 bits", "division-by-zero", "undefined", "fuel", "int-size"];
    for feature in
        remarks.into_iter().chain(endings).chain(Dialect::ALL.iter().map(|dialect| dialect.name()))
    {
        let count = counts.get(feature).copied().unwrap_or(0);
        assert!(
            count >= PROGRAMS / 100,
            "`{feature}` came up in only {count} of {PROGRAMS} programs"
        );
    }
}

/// No other test can show this on an x86-64 host, which cannot run the code.
#[test]
fn generated_programs_compile_for_aarch64() {
    let target = "aarch64-unknown-linux-gnu".parse().unwrap();
    for_programs(7, 500, |case| {
        let assembly = case.program().compile(&Settings::default()).dump(
            Stage::Asm,
            Some(&target),
            &case.stores[0],
            &case.limits,
        );
        assert!(assembly.unwrap().contains("ret"));
    });
}
