//! `imp prove` and `imp equiv --prove`. The tests that are ignored need Z3 on the path.

mod common;

use common::{IMP, files, finish, imp, imp_command, read};
use serde_json::{Value, json};

/// A search gives each step a share of the time, and a busy machine must not make one miss it.
const AMPLE_TIME: &str = "--timeout=40";

fn prove(program: &str, options: &[&str]) -> Value {
    imp(&[&["prove", "--json", AMPLE_TIME, "-e", program], options].concat()).json()
}

/// The file is laid out like those of `programs.rs`. A result is a verdict, and then what the report must say.
#[test]
#[ignore = "needs a solver"]
fn each_program_gets_its_verdict() {
    for case in read("tests/cases/proofs.txt").split("\n\n") {
        let (program, expected) = case.rsplit_once("\n=> ").unwrap();
        let (program, options) = program.rsplit_once("\n-- ").unwrap_or((program, ""));
        let options: Vec<_> = options.split_whitespace().collect();
        let (verdict, words) = expected.split_once(": ").unwrap_or((expected, ""));
        let ran = imp(&[&["prove", AMPLE_TIME, "-e", program], &options[..]].concat());
        let code = [("proved", 0), ("unproved", 4), ("refuted", 5)]
            .into_iter()
            .find_map(|(word, code)| (word == verdict.trim()).then_some(code));
        assert_eq!(Some(ran.code), code, "{case}\n{ran:#?}");
        assert!(format!("{}{}", ran.stdout, ran.stderr).contains(words.trim()), "{case}\n{ran:#?}");
    }
}

#[test]
#[ignore = "needs a solver"]
fn the_examples_are_proved_in_order() {
    let paths: Vec<_> = files("examples/proofs", "imp").into_iter().map(|(path, _)| path).collect();
    let arguments =
        ["prove", "--json", AMPLE_TIME].into_iter().chain(paths.iter().map(String::as_str));
    let reports = imp(&arguments.collect::<Vec<_>>()).json_lines();
    let found: Vec<_> =
        reports.iter().map(|one| json!([one["file"], one["verdict"], one["terminates"]])).collect();
    assert_eq!(found, paths.iter().map(|path| json!([path, "proved", true])).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs a solver"]
fn an_inferred_invariant_can_be_pasted_in() {
    for (before, after) in [
        (
            "requires n >= 0; i := 0; s := 0; while i < n",
            "do (i := i + 1; s := s + i); ensures 2 * s = n * (n + 1)",
        ),
        (
            "i := 0; while i < n",
            "do (a[i] := 7; i := i + 1); ensures forall i, 0 <= i < n ==> a[i] = 7",
        ),
        ("x := 1; while x < n", "do x := x - 2 * 3 + 8; ensures x % 2 != 0"),
    ] {
        let report = prove(&format!("{before} {after}"), &[]);
        let formula =
            report["invariants"][0]["formula"].as_str().unwrap_or_else(|| panic!("{report}"));
        let again = prove(&format!("{before} invariant {formula} {after}"), &[]);
        assert_eq!(
            json!([again["verdict"], again["invariants"]]),
            json!(["proved", []]),
            "{formula}"
        );
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs a solver"]
fn the_command_of_a_refutation_fails_in_the_same_way() {
    for (program, options) in [
        ("assert x' * x' != 1522756", &[][..]),
        (
            "read a, b; havoc c; (d := 1 [] d := 2); assert a + b + c + d != -4000 || d = 1 || a < 9",
            &[],
        ),
        ("requires len(a) > 2; x := 100 / (a[2] - a[1] - 977)", &[]),
        ("ensures q * 2 <= n; q := n / 2 + k", &["--with", "floor", "--set", "k=1"]),
    ] {
        let report = prove(program, options);
        let command =
            report["counterexample"]["command"].as_str().unwrap_or_else(|| panic!("{report}"));
        let script = format!("imp() {{ \"$0\" \"$@\" --json; }}; {command}");
        let replayed =
            finish(std::process::Command::new("sh").args(["-c", &script, IMP]), b"").json();
        assert_eq!(replayed["error"], report["error"], "{command}");
    }
}

#[test]
#[ignore = "needs a solver"]
fn programs_are_proved_alike_only_if_they_are() {
    let counts = "s := 0; while n > 0 do (s := s + n; n := n - 1)";
    for (one, other, code) in [
        ("t := x; x := y; y := t; t := 0", "x := x + y; y := x - y; x := x - y; t := 0", 0),
        ("skip", "if x * x = 1522756 then x := 0 else skip", 5),
        ("y := x / 2", "y := (x - x % 2) / 2", 0),
        ("y := 0", "y := 0 / (x - 123456789 * 3)", 5),
        ("read a; print a + a", "read a; print 2 * a", 0),
        (
            counts,
            "s := 0; if n > 0 then (s := s + n; n := n - 1; while n > 0 do (s := s + n; n := n - 1)) else skip",
            0,
        ),
        (counts, "s := 0; while n > 0 do (n := n - 1; s := s + n + 1)", 0),
        (
            counts,
            "s := 0; while n > 0 do (s := s + n; n := n - 1; if n > 0 then (s := s + n; n := n - 1) else skip)",
            0,
        ),
        (
            counts,
            "s := 0; while n > 0 do (s := s + n; n := n - 1; if n * 7 = 86415 then s := 0 else skip)",
            5,
        ),
    ] {
        let ran = imp(&["equiv", "--prove", AMPLE_TIME, "--json", "-e", one, "-e", other]);
        assert_eq!(
            (ran.code, &ran.json()["proved"]),
            (code, &json!(code == 0)),
            "{other}\n{ran:#?}"
        );
    }
}

#[test]
#[ignore = "needs a solver"]
fn a_run_that_never_ends_hides_no_difference() {
    let counts = "while (x > 0) { x := x - 1 }";
    let may_hang = "fun f(n) { while (n * 3 == 370368) { skip }; return 0 }; \
        assert forall k, 0 <= k < 1 ==> f(x + k) * 0 == 0; ";
    for (one, other) in [
        ("while (true) { print 1 }", "while (true) { print 2 }"),
        (counts, &format!("{may_hang}{counts}")),
    ] {
        let ran = imp(&["equiv", "--prove", "--timeout=4", "--json", "-e", one, "-e", other]);
        assert_eq!(ran.json()["proved"], json!(false), "{other}\n{ran:#?}");
    }
}

#[test]
fn the_script_is_linear_in_the_program() {
    let length = |ifs: usize| {
        let program = "if (x > y) { x := x + x } else { y := x - y }; assert x != y; ".repeat(ifs);
        let ran = common::imp_reading(&["dump", "--stage", "smt", "-"], program + "skip");
        assert_eq!(ran.code, 0, "{ran:?}");
        ran.stdout.len()
    };
    assert!(length(800) < 10 * length(100));
}

#[test]
fn a_missing_solver_is_named_with_how_to_install_it() {
    let ran = finish(imp_command().args(["prove", "-e", "assert x = x"]).env("PATH", ""), b"");
    assert_eq!((ran.code, ran.stderr.contains("pip install z3-solver")), (2, true), "{ran:?}");
    let report = prove("skip", &["--solver", "no-such-solver"]);
    assert_eq!(json!([report["status"], report["verdict"]]), json!(["unreadable", null]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_solver_that_misbehaves_proves_nothing_and_is_not_left_running() {
    let folder = tempfile::tempdir().unwrap();
    let (solver, pids) = (folder.path().join("solver"), folder.path().join("pids"));
    let answers = |word| {
        format!("while read -r line; do case $line in *check-sat*) echo '{word}';; esac; done")
    };
    for behaviour in [
        "exit 0".to_owned(),
        "kill -SEGV $$".to_owned(),
        format!("sleep 600 & echo $! >> {}; wait", pids.display()),
        "yes '('".to_owned(),
        answers("unknown"),
        answers("sat"),
        answers("(error \"unsat\")"),
    ] {
        // Another test's child could hold a file open that this process wrote, and then it could not be run.
        let script = format!("#!/bin/sh\necho $$ >> {}\n{behaviour}\n", pids.display());
        let mut install = std::process::Command::new("sh");
        finish(install.args(["-c", "cat > $0 && chmod +x $0"]).arg(&solver), script.as_bytes());
        let arguments = ["prove", "--json", "--timeout=2", "-e", "assert x * x >= x", "--solver"];
        let report = finish(imp_command().args(arguments).arg(&solver), b"").json();
        assert_eq!(
            json!([report["status"], report["verdict"]]),
            json!(["limit", "unproved"]),
            "{behaviour}"
        );
        for pid in std::fs::read_to_string(&pids).unwrap_or_default().lines() {
            let state = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
            assert!(state.is_empty() || state.contains(") Z "), "{behaviour} left {state}");
        }
    }
}
