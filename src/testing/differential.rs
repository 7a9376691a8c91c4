//! Native code against the reference evaluator, under every setting.

use std::cell::RefCell;
use std::time::Duration;

use super::case::{Case, Focus};
use super::for_kind_of_programs;
use super::miniature::{Watched, erratic_clock, setting};
use crate::base::diagnostic::ErrorKind;
use crate::base::limits::Limits;
use crate::base::outcome::Outcome;
use crate::base::stop::StopFlag;
use crate::base::sync::cores;
use crate::compare::verify::summarise;
use crate::compiler::parameters::Tuning;
use crate::compiler::passes::{Pass, PassSet};
use crate::compiler::settings::{Locals, Opt, Settings, Threads};
use crate::jit::journal::Journal;

/// Every combination of the public settings, and then the paths of a huge program in miniature.
fn every_setting(flavour: u8, seed: u64) -> [Settings; 5] {
    let pick = |options: [u8; 4], shift: u8| options[usize::from(flavour >> shift) % 4];
    let checked = Tuning {
        verify: true,
        checks_cranelift: fastrand::Rng::with_seed(!seed).u32(..setting("IMP_CHECK_ONE_IN", 1))
            == 0,
        operations_before_gmp: flavour.is_multiple_of(2).then_some(0),
        ..Tuning::default()
    };
    // This one fills its stack within a few dozen calls, and its loops are hot within a few trips.
    let sparing = Tuning {
        min_solved_trips: pick([0, 0, 0, 200], 3).into(),
        operations_before_gmp: [Some(0), None, Some(5)][usize::from(flavour) % 3],
        runs_per_profile: pick([0, 0, 1, 3], 2).into(),
        sample_steps: pick([20, 60, 250, 250], 4).into(),
        slice_time: Duration::from_micros(pick([0, 0, 20, 200], 6).into()),
        // Loops this short never repay a shortcut, so with the real allowance few would be finished.
        shortcut_allowance: match flavour % 7 {
            0 => Duration::ZERO,
            1 => Duration::from_micros(150),
            _ => Duration::MAX,
        },
        clock: erratic_clock(flavour.into()),
        spare_formula_bits: 200,
        calls_before_look: pick([0, 0, 2, 9], 5).into(),
        small_family: pick([0, 0, 0, 100], 1).into(),
        stack_bytes: 4 << 10,
        inline_weight: pick([0, 60, 200, 200], 0).into(),
        ..checked.clone()
    };
    let cramped = Tuning {
        unit_weight: [8, 30, 80, 250, 2000][usize::from(flavour >> 1) % 5],
        runs_per_compile: pick([0, 1, 5, 100], 3).into(),
        speculative_versions: pick([0, 1, 2, 16], 5).into(),
        spare_formula_bits: pick([0, 200, 0, 200], 0).into(),
        inline_weight: pick([0, 40, 200, 200], 2).into(),
        stack_bytes: usize::from(pick([1, 2, 8, 100], 4)) << 10,
        ..sparing.clone()
    };
    let threads = |options, shift| Threads::Exactly(pick(options, shift).into());
    let settings = |opt, locals, tuning: &Tuning| Settings {
        opt,
        locals,
        threads: Threads::One,
        tuning: tuning.clone(),
        ..Settings::default()
    };
    [
        settings(Opt::Speed, Locals::Ssa, &checked),
        Settings {
            threads: threads([2, 3, 1, 2], 1),
            ..settings(Opt::Speed, Locals::Stack, &sparing)
        },
        settings(Opt::None, Locals::Ssa, &checked),
        settings(Opt::None, Locals::Stack, &checked),
        Settings {
            threads: threads([1, 1, 1, 2], 6),
            without: some_passes(seed),
            ..settings(Opt::Speed, Locals::Ssa, &cramped)
        },
    ]
}

/// For half of the seeds none, and otherwise about a quarter of them.
fn some_passes(seed: u64) -> PassSet {
    let mut random = fastrand::Rng::with_seed(seed);
    let has_any = random.bool();
    Pass::ALL.iter().copied().filter(|_| has_any && random.u8(..4) == 0).collect()
}

pub fn error_kind(outcome: &Outcome) -> Option<ErrorKind> {
    outcome.result.as_ref().err().map(|error| error.kind())
}

fn describe(outcome: &Outcome) -> String {
    let backtrace = outcome.result.as_ref().err().map(|error| error.0.backtrace.join("; "));
    format!("{} {}", summarise(&outcome.result, &outcome.output), backtrace.unwrap_or_default())
}

/// Returns the passes that were at work.
fn engines_agree(case: &Case) -> PassSet {
    let (program, mut passes) = (case.program(), PassSet::default());
    let expected = case.stores.each_ref().map(|store| case.evaluate(&program, store));
    let would_go_on = |kind: ErrorKind| kind.is_limit() && kind != ErrorKind::Depth;
    let ends = !expected.iter().filter_map(error_kind).any(would_go_on);
    let all = every_setting(case.flavour, case.text.len() as u64);
    let in_turn = all.iter().enumerate().cycle().skip(case.text.len() % all.len());
    for (index, settings) in in_turn.take(setting("IMP_SETTINGS", all.len() as u32) as usize) {
        // Fuel and polling change the code, so a program that ends is tried with and without them.
        let limits = match (index + usize::from(case.flavour)) % 4 {
            0 | 2 if ends => Limits { fuel: None, ..case.limits.clone() },
            3 => {
                let flag = StopFlag::expiring(Duration::MAX, None);
                if case.flavour.is_multiple_of(3) {
                    flag.go_by_the_clock();
                }
                Limits { interrupt: Some(flag), ..case.limits.clone() }
            }
            _ => case.limits.clone(),
        };
        let watched = Watched::new(&program, settings, Journal::default());
        let compiled = &watched.compiled;
        // The second store finds code compiled for the first. The direct translation ignores values.
        for (store, expected) in
            case.stores.iter().zip(&expected).take(if index % 4 == 0 { 2 } else { 1 })
        {
            let actual = case.run(compiled, store, &limits);
            let is_excused = || {
                expected.result.as_ref().is_err_and(|error| compiled.may_skip(error))
                    && actual.output.starts_with(&expected.output)
                    && actual.result.iter().all(|answer| answer.most_bits() <= limits.max_int_bits)
            };
            assert!(
                actual == *expected || is_excused(),
                "native:    {}\nreference: {}\nwith {settings:?}\nand {limits:?}",
                describe(&actual),
                describe(expected),
            );
        }
        passes.extend(watched.passes().iter());
    }
    passes
}

/// Agreement says nothing of a pass that was never at work, so each of `expected` must often have been.
fn agree_and_use(focus: Focus, seed: u64, count: u32, expected: impl Fn(Pass) -> bool) {
    const OFTEN: usize = 5;
    let used = RefCell::new(Vec::new());
    for_kind_of_programs(focus, seed, count, |case| {
        used.borrow_mut().extend(engines_agree(case).iter())
    });
    let uses =
        |pass: &Pass| (pass.name(), used.borrow().iter().filter(|other| *other == pass).count());
    let counts: Vec<_> = Pass::ALL.iter().filter(|pass| expected(**pass)).map(uses).collect();
    assert!(
        counts.iter().all(|(_, count)| *count >= OFTEN),
        "some were seldom at work: {counts:?}"
    );
}

fn is_about_calls(pass: Pass) -> bool {
    use Pass::*;
    matches!(
        pass,
        Memoise | MergeCalls | Accumulate | TailCalls | Inline | BaseCases | SiblingCalls
    )
}

fn is_about_arrays(pass: Pass) -> bool {
    matches!(pass, Pass::Hoist | Pass::KeptElements | Pass::Vectors | Pass::Redundancy)
}

#[test]
fn native_code_agrees_with_the_reference() {
    agree_and_use(Focus::Everything, 1, 600, |pass| pass == Pass::Formulas);
}

#[test]
fn native_calls_agree_with_the_reference() {
    agree_and_use(Focus::Routines, 8, 400, is_about_calls);
}

#[test]
fn recurrences_agree_with_the_reference() {
    agree_and_use(Focus::Recurrence, 12, 1000, |pass| {
        is_about_calls(pass) && pass != Pass::SiblingCalls
    });
}

#[test]
fn the_common_forms_agree_with_the_reference() {
    agree_and_use(Focus::Forms, 9, 400, |pass| pass == Pass::Inline);
}

#[test]
fn jumps_and_powers_agree_with_the_reference() {
    agree_and_use(Focus::Jumps, 13, 600, |pass| pass == Pass::Ranges);
}

#[test]
fn lent_variables_agree_with_the_reference() {
    agree_and_use(Focus::Lending, 14, 400, |pass| pass == Pass::Inline);
}

#[test]
fn hot_loops_agree_with_the_reference() {
    // The predictor only steers `select`, and leaves no mark of its own.
    agree_and_use(Focus::Loops, 11, 900, |pass| {
        !is_about_calls(pass) && pass != Pass::Predictor && !is_about_arrays(pass)
    });
}

#[test]
fn arrays_agree_with_the_reference() {
    agree_and_use(Focus::Arrays, 15, 600, |pass| is_about_arrays(pass) || pass == Pass::Share);
}

#[test]
fn annotations_agree_with_the_reference() {
    agree_and_use(Focus::Annotations, 16, 600, |pass| pass == Pass::Inline);
}

/// See docs/testing.md.
#[test]
#[ignore = "takes minutes"]
fn long_run() {
    let (programs, seed): (u32, u32) = (setting("IMP_PROGRAMS", 200_000), setting("IMP_SEED", 2));
    let threads = setting("IMP_THREADS", cores() as u32);
    let focus = match std::env::var("IMP_FOCUS").as_deref() {
        Ok("routines") => Focus::Routines,
        Ok("recurrences") => Focus::Recurrence,
        Ok("forms") => Focus::Forms,
        Ok("jumps") => Focus::Jumps,
        Ok("lending") => Focus::Lending,
        Ok("annotations") => Focus::Annotations,
        Ok("loops") => Focus::Loops,
        Ok("arrays") => Focus::Arrays,
        Ok("everything") | Err(_) => Focus::Everything,
        Ok(other) => panic!("docs/testing.md lists the values of IMP_FOCUS, and `{other}` is none"),
    };
    std::thread::scope(|scope| {
        for thread in 0..threads {
            scope.spawn(move || {
                for_kind_of_programs(
                    focus,
                    u64::from(seed) << 32 | u64::from(thread),
                    programs.div_ceil(threads),
                    |case| _ = engines_agree(case),
                )
            });
        }
    });
}
