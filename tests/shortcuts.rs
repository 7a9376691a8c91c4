//! Long loops at the real thresholds: shared among threads, or solved as recurrences.

mod common;

use std::num::NonZeroUsize;

use common::{finish, imp, imp_command};
use impjit::{Limits, ParseOptions, Program, Settings, Store};
use num_bigint::BigInt;

/// It makes a loop hot within a few thousand trips, and leaves its length in `steps`.
const COLLATZ: &str = "x := i; steps := 0; while x != 1 do (if x % 2 = 0 then x := x / 2 else x \
    := 3 * x + 1; steps := steps + 1)";

fn around(trip: &str) -> String {
    format!("t := 0; top := 0; p := 1; i := 1; while i < 300000 do ({COLLATZ}; {trip}; i := i + 1)")
}

/// The run's JSON, which must be the same on any number of threads as without optimisation.
fn same_on_any_threads(text: &str, options: &[&str]) -> serde_json::Value {
    let run = |more: [&str; 2]| {
        imp(&[&["run", "--json", "--no-verify", "-e", text], options, &more].concat()).json()
    };
    let plain = run(["--opt", "none"]);
    for threads in ["1", "2", "5"] {
        assert_eq!(run(["--threads", threads]), plain, "on {threads} threads");
    }
    plain
}

#[test]
fn sums_products_and_maxima_are_those_of_one_thread() {
    let text = around(
        "t := t + steps * 9007199254740993; p := p * (steps + 1) % 1000003; if steps >= top then \
         (top := steps; at := i) else skip",
    );
    let store = &same_on_any_threads(&text, &[])["store"];
    assert_eq!((store["top"].as_str(), store["at"].as_str()), (Some("442"), Some("230631")));
    let bench = |threads| {
        imp(&["bench", "--json", "--reference-limit", "0.01", "--threads", threads, "-e", &text])
            .json()["threads"]
            .as_u64()
    };
    assert_eq!([bench("1"), bench("3")], [Some(1), Some(3)]);
}

#[test]
fn halt_shows_the_variables_as_the_last_trip_left_them() {
    for (trip, expected) in [
        ("if i = 3000000 then x := 7 end; t := t + i % (i + 3)", "7"),
        ("x := t; t := t + i % 3", "3999999"),
        ("x := t; t := t + i % (i + 3)", "7999994000001"),
    ] {
        let text = format!(
            "while i < 5000000 do if i = 4000000 then halt end; {trip}; i := i + 1 end; x := 0"
        );
        assert_eq!(same_on_any_threads(&text, &[])["store"]["x"], expected, "{trip}");
    }
    let product = "p := 1; i := 1; \
        while i < 9000 do if i = 4999 then halt end; x := p; p := x * i; i := i + 1 end; x := 0";
    let factorial: BigInt = (1..4998).map(BigInt::from).product();
    assert!(same_on_any_threads(product, &[])["store"]["x"] == factorial.to_string());
}

#[test]
fn an_extreme_keeps_what_its_arm_assigns_twice() {
    for arm in ["at := 0; top := steps; at := i", "top := 0; at := i; top := steps"] {
        let text = around(&format!("if steps > top then ({arm}) else skip"));
        assert_eq!(same_on_any_threads(&text, &[])["store"]["at"], "230631", "{arm}");
    }
}

#[test]
fn a_signed_checksum_in_an_inner_loop_keeps_its_order() {
    let text = "t := 0; i := 1; while i < 4000 do (h := 0; j := 0; while j < 50 do (x := i * j + 99999; \
        while x > 0 do (h := (h + x % 10 - 4) % 7; x := x / 3); j := j + 1); t := t + h * i; i := i + 1)";
    assert_eq!(same_on_any_threads(text, &[])["store"]["t"], "-16358601");
}

#[test]
fn the_first_error_is_reported_though_later_trips_fail_or_never_end() {
    let text =
        around("t := t + 1 / (i - 200000); while i > 200000 do u := 0; t := t + 1 % (i - 200001)");
    assert_eq!(
        same_on_any_threads(&text, &[])["error"]["column"],
        text.find("/ (i - 200000").unwrap() + 1
    );
}

#[test]
fn fuel_runs_out_on_the_same_trip() {
    let text = around("t := t + steps") + "; print t";
    let steps: u64 =
        same_on_any_threads(&text, &[])["output"][0].as_str().unwrap().parse().unwrap();
    for (fuel, status) in [(steps + 299_999, "ok"), (steps + 299_998, "limit")] {
        assert_eq!(same_on_any_threads(&text, &["--fuel", &fuel.to_string()])["status"], status);
    }
}

#[test]
fn a_timeout_stops_every_thread_of_the_library() {
    let program =
        Program::parse(&around("while i > 200000 do u := 0"), &ParseOptions::default()).unwrap();
    let compiled =
        program.compile(&Settings::default().with_threads(NonZeroUsize::new(3).unwrap()));
    let outcome = compiled
        .run(&Store::new(), &Limits::default().with_timeout(std::time::Duration::from_millis(500)));
    assert_eq!(outcome.result.unwrap_err().kind(), impjit::ErrorKind::Timeout);
}

#[test]
fn the_listing_says_why_a_loop_is_shared_or_not() {
    for (trip, remark) in [
        ("t := t + steps", "shared if long, t is a sum"),
        ("t := t / 2 + steps", "one thread: each trip needs the last one's t"),
        ("print steps", "one thread: it prints or reads"),
    ] {
        let listing = || imp(&["dump", "--stage", "ir", "-e", &around(trip)]).stdout;
        assert!(
            listing().contains(remark)
                && listing().contains("one thread: its trips cannot be counted"),
            "{}",
            listing()
        );
        assert_eq!(listing(), listing());
    }
}

#[test]
fn long_recurrences_agree_with_a_second_library() {
    let fibonacci =
        (0..30_000).fold((BigInt::ZERO, BigInt::from(1)), |(a, b), _| (b.clone(), a + b)).0;
    for (text, expected) in [
        ("x := 0; b := 1; while n > 0 do (c := x + b; x := b; b := c; n := n - 1)", fibonacci),
        ("x := 1; for (n) x *= -3", BigInt::from(-3).pow(30_000)),
        (
            "x := 1; while n > 0 do (x := x * n; n := n - 1)",
            (1..=30_000).map(BigInt::from).product(),
        ),
    ] {
        for without_gmp in ["", "1"] {
            let mut command = imp_command();
            let ran = finish(
                command
                    .args(["run", "--json", "--set", "n=30000", "-e", text])
                    .env("IMP_NO_GMP", without_gmp),
                b"",
            );
            assert!(ran.json()["store"]["x"] == expected.to_string(), "{text}");
        }
    }
}

#[test]
fn bench_says_when_gmp_is_off() {
    let mut command = imp_command();
    let arguments =
        ["bench", "--json", "--reference-limit", "0.01", "-e", "x := 7; for (20) x *= x"];
    assert_eq!(
        finish(command.args(arguments).env("IMP_NO_GMP", "1"), b"").json()["big_integers"],
        "dashu"
    );
}

#[test]
fn a_recurrence_is_solved_whatever_the_length_of_its_numbers() {
    let long = "k := 3; loop 12 do k := k * k + 1 end;";
    let trips = "loop 5000 do t := a + b; a := b; b := t end";
    for text in [
        format!("{long} a := k; b := k * k; {trips}"),
        format!("{long} a := k; b := k; loop 5000 do t := 2 * a - b; b := a; a := t end"),
        format!("{long} loop 5000 do t := a - b + k; a := b; b := t end"),
        format!(
            "{long} a := 1; loop 4200 do t := a * (k % 1000000000000000000000000007) - b; b := a; a := t end"
        ),
        // The solver works modulo this prime.
        format!("a := 14183926107254431013; b := a * a; {trips}"),
    ] {
        assert_eq!(same_on_any_threads(&text, &[])["status"], "ok");
    }
    // Its numbers stay as they are, though the matrix would double others.
    let still = format!(
        "{long} a := k; b := k; loop 1000000000000000000 do t := 3 * a - 2 * b; b := a; a := t \
         end; print a - k"
    );
    assert_eq!(imp(&["run", "--no-store", "-e", &still]).stdout, "0\n");
}

#[test]
fn a_shortcut_that_is_given_up_leaves_the_right_values() {
    for (path, text) in common::files("benches/programs/cliffs", "imp") {
        let size: u64 = text["// n=".len()..].split(':').next().unwrap().parse().unwrap();
        let text = text.replace("loop 24", "loop 18").replace("loop 20", "loop 14");
        let size = if size > 10_000 { size / 4 } else { size };
        assert_eq!(
            same_on_any_threads(&text, &[&format!("--set=n={size}")])["status"],
            "ok",
            "{path}"
        );
    }
}

fn log_on_two_threads(text: &str) -> String {
    imp(&["run", "--log-jit", "--threads", "2", "-e", text]).stderr
}

#[test]
fn a_nest_with_long_outer_trips_is_shared_at_its_outer_loop() {
    let log = log_on_two_threads(
        "t := 0; i := 0;\nwhile i < 40 do (j := 0;\nwhile j < 9000000 do \
         (t := t + i * 99999 % (j + 7); j := j + 1); i := i + 1)",
    );
    let shared: Vec<_> = log.lines().filter(|line| line.contains("shortcut: shared")).collect();
    assert!(shared.first().is_some_and(|first| first.contains("line 2")), "{log}");
}

#[test]
fn a_slice_knows_which_values_have_outgrown_a_word() {
    let log = log_on_two_threads(
        "t := 0; i := 200; while i < 900 do (c := 1; k := 0; while k < i do \
         (c := c * (i - k) / (k + 1); t := t + c % 3; k := k + 1); i := i + 1)",
    );
    let (_, sharing) = log.split_once("compiled a slice").expect(&log);
    assert!(!sharing.contains("a value does not fit"), "{log}");
}

#[test]
fn a_loop_with_a_wide_counter_is_solved_inside_one_that_could_be_shared() {
    let text = "t := 0; i := 0; while i < 40 do (x := 1; j := 0; while j < 100000000000000000000 do \
        (x := x * 2 % 7; j := j + 1); t := t + x; i := i + 1)";
    let run = imp(&["run", "--json", "--timeout=100", "--threads=2", "-e", text]).json();
    // The powers of 2 modulo 7 have a period of 3, and the trips are one more than a multiple of that.
    assert_eq!(run["store"]["t"], "80", "{run}");
}
