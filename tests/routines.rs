//! Routines at depth, in the library and in every command. `cases/routines.txt` has their meaning.

mod common;

use std::time::Duration;

use common::{SETTINGS, imp};
use impjit::{ErrorKind, Limits, ParseOptions, Program, Settings, Store};
use serde_json::json;

const SUM: &str =
    "integer sum(n, k) = new r := 0 in do if (n > 0) r := k + sum(n - 1, k) else {} return r;";
const PARITY: &str = "integer even(n) = new r := 1 in do if (n > 0) r := odd(n - 1) else {} return r;\n\
    integer odd(n) = new r := 0 in do if (n > 0) r := even(n - 1) else r := 1 / (n + d) - 1 return r;\n";

/// The value or the kind of error, which must be the same in both engines, on an ordinary thread.
fn ending(text: &str, limits: &Limits) -> Result<String, ErrorKind> {
    let program = Program::parse(text, &ParseOptions::default()).unwrap();
    let native = program.compile(&Settings::default()).run(&Store::new(), limits);
    assert!(native == program.evaluate(&Store::new(), limits), "the engines disagree on {text}");
    native.result.map(|answer| answer.value.unwrap().to_string()).map_err(|error| error.kind())
}

#[test]
fn a_million_calls_may_be_open_and_no_more() {
    assert_eq!(
        ending(&format!("{SUM} sum(999999, 2)"), &Limits::default()),
        Ok("1999998".to_owned())
    );
    assert_eq!(
        ending(&format!("{SUM} sum(1000000, 2)"), &Limits::default()),
        Err(ErrorKind::Depth)
    );
}

#[test]
fn an_overflow_far_down_carries_on_from_there() {
    // The first overflows on the way back up, and the second on the way down.
    assert_eq!(
        ending(&format!("{SUM} sum(500000, 1000000000000000)"), &Limits::default()),
        Ok("500000000000000000000".to_owned())
    );
    let grow = "integer grow(n, x) = new r := x in do if (n > 0) r := grow(n - 1, x + \
        18446744073709) - 1 else print 7 return r;";
    assert_eq!(
        ending(&format!("{grow} grow(600000, 0)"), &Limits::default()),
        Ok("11068046444224800000".to_owned())
    );
}

#[test]
fn endless_recursion_meets_whichever_limit_is_set() {
    let unbounded = Limits::default().with_max_depth(u64::MAX);
    for text in
        ["integer f(n) = 1 + f(n * n % 7); f(3)", "integer f(n) = g(n); integer g(n) = f(n); f(1)"]
    {
        assert_eq!(ending(text, &unbounded.clone().with_fuel(1000)), Err(ErrorKind::Fuel));
        // The engines may be stopped in different calls, so only the kinds are compared.
        let program = Program::parse(text, &ParseOptions::default()).unwrap();
        let limits = unbounded.clone().with_timeout(Duration::from_millis(20));
        let native = program.compile(&Settings::default()).run(&Store::new(), &limits);
        for outcome in [native, program.evaluate(&Store::new(), &limits)] {
            assert_eq!(outcome.result.unwrap_err().kind(), ErrorKind::Timeout);
        }
    }
    for engine in ["native", "reference"] {
        let ran = imp(&[
            "run",
            "--json",
            "--engine",
            engine,
            "--max-depth=1000000000000",
            "--max-memory=30",
            "-e",
            "integer f(n) = f(n) / n; f(1)",
        ]);
        assert_eq!(ran.json()["error"]["kind"], "memory");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_million_calls_fit_in_two_gibibytes() {
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -v 2097152; exec \"$@\"",
        "sh",
        common::IMP,
        "run",
        "--json",
        "--verify",
        "-",
    ]);
    let report =
        common::finish(&mut shell, format!("{SUM} sum(999999, 100000000000000000000)").as_bytes())
            .json();
    assert_eq!(
        (&report["value"], &report["verified"]),
        (&json!("99999900000000000000000000"), &json!(true))
    );
}

#[test]
fn many_routines_and_many_calls() {
    let chain: String =
        (1..3000).map(|i| format!("integer f{i}(x) = f{}(x + 1) + 1;", i - 1)).collect();
    assert_eq!(
        ending(&format!("integer f0(x) = x; {chain} f2999(0)"), &Limits::default()),
        Ok("5998".to_owned())
    );
    let calls = "t := t + sum(2, 3);".repeat(3000);
    assert_eq!(
        ending(&format!("{SUM} new t := 0 in do {{ {calls} }} return t"), &Limits::default()),
        Ok("18000".to_owned())
    );
    let cases: String =
        (0..3000).map(|i| format!("if (n == {i}) r := r + big(n - 1) else ")).collect();
    let big = format!("integer big(n) = new r := n in do {cases} r := 0 return r;");
    assert_eq!(ending(&format!("{big} big(40)"), &Limits::default()), Ok("820".to_owned()));
}

#[test]
fn an_error_shows_the_same_short_chain_of_calls_everywhere() {
    let wrappers: String =
        (1..=12).map(|i| format!("integer w{i}(n) = w{}(n) + 1;\n", i - 1)).collect();
    let program = format!("{PARITY}integer w0(n) = even(n);\n{wrappers}w12(1001)");
    for setting in SETTINGS {
        let stderr = imp(&[&["run", "--set=d=0", "-e", &program], setting].concat()).stderr;
        let notes: Vec<_> =
            stderr.lines().filter_map(|line| line.trim().strip_prefix("= note: ")).collect();
        assert_eq!(notes.len(), 11, "{stderr}");
        assert_eq!(
            [notes[0], notes[1], notes[5], notes[10]],
            [
                "in `even`, called at 3:17, and 1001 deeper in the recursion of `even`, `odd`",
                "in `w0`, called at 4:17",
                "… 4 more calls …",
                "in `w12`, called at 16:1"
            ]
        );
    }
}

#[test]
fn dump_has_a_function_for_each_routine() {
    let program = format!("{SUM}{PARITY}integer é(x) = x; sum(9, even(é(3)))");
    let clif = imp(&["dump", "--set=d=1", "-e", &program]).stdout;
    let functions = cranelift_reader::parse_functions(&clif).unwrap();
    let names: Vec<_> = functions.iter().map(|function| function.name.to_string()).collect();
    assert_eq!(names, ["%unit0", "%sum", "%even", "%odd", "%unit4"]);
    assert_eq!(functions[1].signature.to_string(), "(i64, i64, i64) -> i64, i8 tail");
    assert!(clif.contains("return_call"), "{clif}");
    assert!(!imp(&["dump", "-e", "1 + 1"]).stdout.contains("pinned"));
}

#[test]
fn traces_and_derivations_show_calls() {
    let program = "integer twice(x) = x + x; new y := 4 in twice(y)";
    let steps = imp(&["trace", "--json", "-e", program]).json_lines();
    assert_eq!(
        (&steps[1]["rule"], &steps[1]["term"], &steps[1]["store"]),
        (&json!("call"), &json!("twice(4)"), &json!({"x": "4"}))
    );
    assert_eq!(
        (&steps[2]["term"], &steps[2]["store"]),
        (&json!("twice(y) = 8"), &json!({"y": "4"}))
    );
    let nodes = imp(&["derive", "--flat", "-e", program]).json_lines();
    let rules: Vec<_> = nodes.iter().map(|node| node["rule"].as_str().unwrap()).collect();
    assert_eq!(rules, ["new", "num", "call", "var", "add", "var", "var"]);
    assert_eq!(nodes[4]["conclusion"], "x := 4 | x + x ⇓ x := 4 | 8");
}

#[test]
fn check_bench_and_equiv_know_routines() {
    let program = format!("{SUM} sum(n % 50, k)");
    assert_eq!(
        imp(&["check", "--set=n=1,k=1", "-e", &program]).stdout,
        "<text>: ok (strathclyde)\n"
    );
    assert_eq!(imp(&["bench", "--json", "--set=n=20,k=2", "-e", &program]).json()["agree"], true);
    let equiv = |other| imp(&["equiv", "--json", "--set=k=3", "-e", &program, "-e", other]).json();
    assert_eq!(equiv("n % 50 * k")["counterexample"], json!({"k": "3", "n": "-1"}));
    assert_eq!(
        equiv("new r := 0 in do if (n > 0) r := n % 50 * k else {} return r")["status"],
        "ok"
    );
    let endless = equiv("integer f(x) = g(1 - x); integer g(x) = f(x); f(n)");
    assert_eq!(
        (&endless["status"], &endless["unfinished"]),
        (&json!("mismatch"), &json!({"k": "3", "n": "0"}))
    );
}

#[test]
fn the_copies_of_a_statement_are_widened_together() {
    let program = "integer f(k, x) = new r := x in do if (k > 0) r := f(k - 1, x * 4294967296) / 2 else {} \
        return r; f(k, 3)";
    let log = imp(&["run", "--log-jit", "--set=k=70", "-e", program]).stderr;
    let overflows = log.matches("a value does not fit").count();
    assert!(log.contains("inline") && (1..=4).contains(&overflows), "{log}");
}
