//! Recursions that are memoised, merged or regrouped, at the real thresholds and at their limits.

mod common;

use common::imp;
use num_bigint::BigInt;
use serde_json::Value;

const FIBONACCI: &str =
    "integer fib(k) = new r := k in do if (k > 1) r := fib(k - 2) + fib(k - 1) else {} return r;";
const BINOMIAL: &str = "integer c(a, b) = new r := 1 in do \
    if (b == 0 | b == a) {} else r := c(a - 1, b - 1) + c(a - 1, b) return r;";
const FACTORIAL: &str =
    "integer f(k) = new r := 1 in do if (k != 0) r := k * f(k - 1) else {} return r;";

fn run(definition: &str, main: &str, options: &[&str]) -> Value {
    let program = format!("{definition} {main}");
    imp(&[&["run", "--json", "--timeout=100", "-e", &program], options].concat()).json()
}

fn fibonacci(index: u32) -> BigInt {
    (0..index).fold((BigInt::ZERO, BigInt::from(1)), |(a, b), _| (b.clone(), a + b)).0
}

fn factorial(n: u32) -> BigInt {
    (1..=n).map(BigInt::from).product()
}

#[test]
fn the_textbook_definitions_answer() {
    assert_eq!(run(FIBONACCI, "fib(1000)", &[])["value"], fibonacci(1000).to_string());
    let middle = factorial(200) / factorial(100).pow(2);
    assert_eq!(run(BINOMIAL, "c(200, 100)", &[])["value"], middle.to_string());
    let in_a_loop =
        "new t := 0 in new i := 0 in do while (i < 300) { t := t + fib(i); i := i + 1 } return t";
    assert_eq!(run(FIBONACCI, in_a_loop, &[])["value"], (fibonacci(301) - 1_u8).to_string());
}

#[test]
fn a_table_changes_neither_the_fuel_nor_the_depth_that_a_run_needs() {
    let calls: BigInt = 2 * fibonacci(28) - 1;
    for (limit, enough, kind) in [("--fuel", calls, "fuel"), ("--max-depth", 27.into(), "depth")] {
        let with = |amount: &BigInt, without: &str| {
            run(FIBONACCI, "fib(27)", &[&format!("{limit}={amount}"), "--without", without])
        };
        assert_eq!(with(&enough, "align")["value"], "196418");
        let short = with(&(&enough - 1), "align");
        assert_eq!(short["error"]["kind"], kind, "{short}");
        assert_eq!(short["error"], with(&(enough - 1), "memoise,merge-calls")["error"]);
    }
    let calls = 2 * fibonacci(151) - 1;
    let exact = run(FIBONACCI, "fib(150)", &[&format!("--fuel={calls}"), "--max-depth=150"]);
    assert_eq!(exact["value"], fibonacci(150).to_string());
}

#[test]
fn a_table_gives_way_to_what_the_run_needs() {
    // The table takes about 4 MiB, and the last square needs nearly 8.
    let main = "new t := c(200, 100) in new x := 3 in new i := 0 in do \
        while (i < 22) { x := x * x; i := i + 1 } return (t + x) % 1000";
    let roomy = run(BINOMIAL, main, &[]);
    assert_eq!(run(BINOMIAL, main, &["--max-memory=8"])["value"], roomy["value"], "{roomy}");
    assert_eq!(roomy["status"], "ok");
}

#[test]
fn a_table_with_no_room_is_dropped_and_is_no_error() {
    let ran = imp(&[
        "run",
        "--log-jit",
        "--max-memory=1",
        "--timeout=2",
        "-e",
        &format!("{BINOMIAL} c(200, 100)"),
    ]);
    assert!(
        ran.stderr.contains("dropped the table") && ran.stderr.contains("stopped by the timeout"),
        "{ran:?}"
    );
}

#[test]
fn a_routine_that_prints_is_called_every_time() {
    let noisy = "integer f(k) = new r := 1 in do if (k > 0) r := f(k - 1) + f(k - 1) else print 0 return r;";
    assert_eq!(run(noisy, "f(16)", &[])["output"].as_array().unwrap().len(), 1 << 16);
}

#[test]
fn a_product_that_never_ends_is_not_multiplied_out() {
    assert_eq!(run(FACTORIAL, "f(500)", &[])["value"], factorial(500).to_string());
    let endless = run(FACTORIAL, "f(-1)", &[]);
    assert_eq!(endless["error"], run(FACTORIAL, "f(-1)", &["--engine=reference"])["error"]);
    assert_eq!(endless["error"]["kind"], "depth");
}

#[test]
fn a_regrouped_result_is_held_to_the_limit_on_bits() {
    let error = |options| run(FACTORIAL, "f(k)", options)["error"].clone();
    let native = error(&["--set=k=21", "--max-int-bits=64"]);
    assert_eq!(native, error(&["--set=k=21", "--max-int-bits=64", "--engine=reference"]));
    assert_eq!(native["kind"], "int-size");
}

fn log_of(program: &str, options: &[&str]) -> (String, String) {
    let run = imp(&[&["run", "--log-jit", "--without=memoise", "-e", program], options].concat());
    (run.stdout, run.stderr)
}

#[test]
fn a_routine_is_profiled_before_it_is_compiled_even_after_a_long_loop() {
    let main = "new x := 1 in do while (x != 0) x := (x * 5 + 3) % 65536 return c(22 + x, 11)";
    let (answer, log) = log_of(&format!("{BINOMIAL} {main}"), &[]);
    let (_, later) = log.split_once("sampled the first calls of `c`").expect(&log);
    assert_eq!((answer.trim(), later.matches("compiled `c`").count()), ("705432", 1), "{log}");
}

#[test]
fn a_recursion_near_the_limit_on_depth_gives_up_its_guard_and_stays_native() {
    let (answer, log) = log_of(&format!("{BINOMIAL} c(26, 13)"), &["--max-depth=26"]);
    assert_eq!(answer.trim(), "10400600");
    assert!((1..5).contains(&log.matches("a guard has failed").count()), "{log}");
}

#[test]
fn a_routine_whose_values_outgrow_its_profile_goes_on_without_guards() {
    let program = "function f(x, y) { k := 0; while k < 9 { if x == 7 { return 0 } \
        z := (9 * x - 5 * y + k) / 8; y := x; x := z; k := k + 1 } return x } \
        t := 0; for (i := 0; i < 4000; i := i + 1) { t := t + f(-i * i * i, i) } print t";
    let (answer, log) = log_of(program, &["--verify"]);
    assert_eq!(answer, log_of(program, &["--engine=reference"]).0);
    assert!(log.contains("a guard has failed"), "{log}");
}

#[test]
fn a_loop_in_a_routine_that_another_calls_once_is_shared() {
    let program = "function inner(n) { t := 0; i := 0; while i < n { t := t + i * 999 % (i + 7); \
        i := i + 1 } return t } function outer(n) { return inner(n) + 1 } \
        print outer(50000000)";
    let (_, log) = log_of(program, &["--threads=2", "--without=inline"]);
    assert!(log.contains("shortcut: shared"), "{log}");
}
