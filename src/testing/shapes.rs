//! Loops that a shortcut must take, and near misses that need a longer alphabet than the enumeration has.
//!
//! A shortcut that stops recognising its loops still gives right answers, so only this would notice.

use super::enumeration::check;
use crate::base::limits::Limits;
use crate::compiler::passes::Pass::{self, *};
use crate::compiler::passes::PassSet;

/// Checks a loop of 41 trips and one of 40, which start with `t = 1`, `x = 2` and `m = 3`.
fn check_loop(switches: &str, body: &str, limits: &Limits) -> PassSet {
    let text = |test| format!("// with: {switches}\nwhile ({test}) {{ {body}; i := i + 1 }}");
    check(&text("i <= n"), limits, 0);
    check(&text("i < n"), limits, 0)
}

const TAKEN: &[(Pass, &str)] = &[
    (Formulas, "x := 0; while (x < i) { t := t + x; x := x + 2 }"),
    (
        Formulas,
        "x := 0; while (x < i) { if (x < 9) { t := t + x } else { m := m + 1 }; x := x + 1 }",
    ),
    (MatrixPower, "c := t + x; t := x; x := c"),
    (MatrixPower, "c := (t + x) % 1009; t := x; x := c"),
    (MatrixPower, "t := t * -2 % 1009"),
    (MatrixPower, "t := t * m + x"),
    (ProductTree, "t := t * (i + 2)"),
    (Periods, "if (i % 3 = 0) { t := t + i }"),
    (Share, "if (i * i % 23 > m) { m := i * i % 23; x := i }"),
    (Share, "if (i * i % 23 - 9 >= m) { skip } else { m := i * i % 23 - 9 }"),
    (Share, "t := (t + i * i) % 1009"),
    (Share, "t := t * (i * i + 1) % 1009"),
    (Share, "t := t * (i - 9)"),
    (Vectors, "x := 0; while (x < 60) { a[x] := a[x + 1] + 1; x := x + 1 }"),
    (Vectors, "x := 60; while (x > 0) { if (a[x] < 9) { a[x] := 7; t := t + 1 }; x := x - 1 }"),
    (Interleave, "c := i * 71 + 200; while (c > 0) { t := t + c % 5; c := c / 3 }"),
    (Interleave, "c := i * 71 + 200; while (c > 0) { if (c = 10) { x := 1 }; c := c / 3 }"),
];

#[test]
fn each_shortcut_takes_the_loops_that_it_is_for() {
    for (pass, body) in TAKEN {
        let used = check_loop("", body, &Limits::default());
        assert!(used.contains(*pass), "{} has left alone: {body}", pass.name());
    }
}

#[test]
fn a_solver_stops_where_the_fuel_would() {
    for fuel in [25, 39, 40, 41] {
        let used = check_loop("", "c := t + x; t := x; x := c", &Limits::default().with_fuel(fuel));
        assert!(used.contains(MatrixPower), "with {fuel} of fuel");
    }
}

#[test]
fn near_misses_agree_with_the_reference() {
    for body in [
        // The remainder's sign depends on the trips before.
        "t := (t + 3 - i / 39 * 12) % 7",
        "t := t * (9 - 2 * i) % 1009",
        "x := t; t := t * -2 % 1009",
        "x := t; t := (t * 3 - t * 5) % 1009",
        "t := t * 3 + 1; print t",
        // Which side of the `or` held is not known.
        "x := m % 3; if (x = 1 or i % 2 = 0) { t := t + 1 }; if (x = 1) { print t }; m := m + i",
        // The comparison says nothing once either side has changed.
        "if (x > m) { m := m + 5; t := t + (x - m) / 2 } else { x := x + 3 }",
        "if (x > m) { x := x - 5; t := t + (x - m) / 2 } else { x := x + 3 }",
        // The dividend changes between the two divisions.
        "t := t * 99999999999 + 1; x := t % 7; if (i % 2 = 0) { t := t + 7 }; m := m + t / 7",
    ] {
        for switches in ["", "floor"] {
            check_loop(switches, body, &Limits::default());
        }
    }
}

#[test]
fn arrays_that_change_places_are_not_taken_for_stripes() {
    let body = "if (i = 30) { a, b := b, a }; i := i + 1";
    check(&format!("a := [1]; b := [2]; while (i < n) {{ {body} }}"), &Limits::default(), 0);
}

#[test]
fn a_counter_may_be_far_past_two_words() {
    let far = "9".repeat(50);
    for (start, end) in [(format!("-{far}"), format!("30 - {far}")), (far.clone(), far + " + 30")] {
        let text = format!("i := {start}; n := {end}; while (i < n) {{ t := t * 3; i := i + 1 }}");
        check(&text, &Limits::default(), 0);
    }
}

#[test]
fn the_limit_on_bits_is_reached_exactly_when_the_loop_would_reach_it() {
    let bits = |most| Limits::default().with_max_int_bits(most);
    // The results just fit: a slow growth must not be taken for a fast one, nor a long start for either.
    let slow = "while (i < 5000) { t := t + x; x := x + m; i := i + 1 }";
    assert!(check(slow, &bits(64), 0).contains(MatrixPower));
    let long_start = format!(
        "t := 1{}; while (i < n) {{ c := t + x; t := x; x := c; i := i + 1 }}",
        "0".repeat(100)
    );
    assert!(check(&long_start, &bits(360), 0).contains(MatrixPower));
    // A slice starts its product at 1, and so would not see that the whole one grows too long.
    let unseen = "t := 4611686018427387904; while (i < n) { \
        if (i = 20) { t := t * 1099511627776 * 1099511627776; t := t * (i - 20) }; \
        x := 0; while (x * x * x % 7 < 5) { x := x + 1 }; i := i + 1 }";
    check(unseen, &bits(130), 0);
}
