//! The limit on memory, in both engines, in the library, and under `ulimit`.

mod common;

use common::imp;
use impjit::{ErrorKind, Limits, ParseOptions, Program, Settings, Store};

/// Makes `x` an integer of 2^`doublings` bits. Squaring a power of two is quick.
fn long_integer(doublings: u32) -> String {
    format!("x := 2; while k < {doublings} do (x := x * x; k := k + 1);")
}

/// A program that holds forty integers like `x` at once, and leaves none behind.
fn hoard(doublings: u32, value: &str) -> String {
    let each = |command: &dyn Fn(u32) -> String| (0..40).map(command).collect::<String>();
    let filled = each(&|index| format!("v{index} := {value};"));
    let emptied = each(&|index| format!("t := t + v{index} % 2; v{index} := 0;"));
    format!("{} {filled} {emptied} x := 0", long_integer(doublings))
}

#[test]
fn the_library_refuses_a_run_that_needs_too_much() {
    let waiting =
        format!("{} x := {}x{} % 2", long_integer(21), "(x + 1) + (".repeat(40), ")".repeat(40));
    for text in [hoard(21, "x + 1"), hoard(21, "x"), waiting] {
        let program = Program::parse(&text, &ParseOptions::default()).unwrap();
        let (compiled, store) = (program.compile(&Settings::default()), Store::new());
        for (mebibytes, expected) in [(6, Some(ErrorKind::Memory)), (16, None)] {
            let limits = Limits::default().with_max_memory_bytes(mebibytes << 20);
            for outcome in [compiled.run(&store, &limits), program.evaluate(&store, &limits)] {
                let error = outcome.result.err();
                assert!(error.iter().all(|error| error.line().is_some()));
                assert_eq!(error.map(|error| error.kind()), expected, "{mebibytes} MiB: {text}");
            }
        }
    }
}

#[test]
fn memory_that_was_freed_does_not_count() {
    let program = format!(
        "{} while i < 500 do (y := x + i % 3; print y % 1; i := i + 1); x := 0; y := 0",
        long_integer(21)
    );
    for engine in ["native", "reference"] {
        assert_eq!(imp(&["run", "--engine", engine, "--max-memory=6", "-e", &program]).code, 0);
    }
}

#[test]
fn the_option_sets_the_limit() {
    let ran = imp(&["run", "--json", "--max-memory=6", "-e", &hoard(21, "x + 1")]);
    let report = ran.json();
    assert_eq!((ran.code, report["status"].as_str()), (4, Some("limit")));
    assert_eq!(report["error"]["kind"], "memory");
    assert!(report["error"]["message"].as_str().unwrap().ends_with("the limit of 6 MiB"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_ulimit_gives_a_report_and_never_an_abort() {
    let forty = hoard(25, "x + 1");
    let kept: String = (0..12).map(|index| format!("v{index} := x + {index};")).collect();
    let cases: [(&[&str], String); 7] = [
        (&[], forty.clone()),
        (&["--engine=reference"], forty.clone()),
        (&["--timeout=100"], forty.clone()),
        (&["--max-memory=4000"], forty),
        // These fit, but their digits do not.
        (&[], format!("{} {kept}", long_integer(25))),
        (&[], "while true do print 1000000000".to_owned()),
        (&[], "x := x + 1;".repeat(500_000)),
    ];
    for (options, program) in cases {
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            "ulimit -v 150000; exec \"$@\"",
            "sh",
            common::IMP,
            "run",
            "--json",
            "-",
        ]);
        let ran = common::finish(shell.args(options), program.as_bytes());
        assert_eq!(
            (ran.code, ran.json()["error"]["kind"].as_str()),
            (4, Some("memory")),
            "{options:?}"
        );
    }
}
