//! `trace`, `derive` and `equiv`.

mod common;

use common::{imp, imp_reading};
use serde_json::{Value, json};

fn steps(program: &str) -> Vec<Value> {
    imp(&["trace", "--json", "-e", program]).json_lines()
}

fn rules(tree: &Value) -> Vec<String> {
    let premises = tree["premises"].as_array().unwrap().iter().flat_map(rules);
    std::iter::once(tree["rule"].as_str().unwrap().to_owned()).chain(premises).collect()
}

fn derived(arguments: &[&str]) -> Vec<String> {
    rules(&imp(&[&["derive", "--json", "-e"], arguments].concat()).json())
}

#[test]
fn traces_take_as_many_steps_as_the_notes() {
    let harvard = steps("foo := 3; while foo < 4 do foo := foo + 5");
    assert_eq!(
        harvard.last(),
        Some(&json!({"step": 14, "rule": "IF-FALSE", "term": "skip", "store": {"foo": "8"}}))
    );
    let washington = steps("x := 3; (y := 1; while x (y := y * x; x := x - 1))");
    assert_eq!(
        washington.last(),
        Some(&json!({"step": 24, "rule": "IF2", "term": "skip", "store": {"x": "0", "y": "6"}}))
    );
}

#[test]
fn a_trace_shows_shadowed_variables_and_locations() {
    assert_eq!(
        steps("new x := 37 in new x := 42 in x")[1]["bindings"],
        json!([["x", "37"], ["x", "42"]])
    );
    let watt = &steps("let var x : int in x := 1; let const c ~ 2 in let var y : int in skip")[4];
    assert_eq!(watt["environment"], json!({"c": {"constant": "2"}, "y": {"location": 1}}));
    assert_eq!(watt["locations"], json!(["1", null]));
}

#[test]
fn a_trace_proves_divergence_or_stops_at_its_limit() {
    for program in
        ["while 1 skip", "while true do x := 1 - x", "new x := 0 in while (1) x := 1 - x"]
    {
        let ran = imp(&["trace", "-e", program]);
        assert!(ran.code == 4 && ran.stderr.contains("diverges"), "{ran:?}");
    }
    let endless = imp(&["trace", "--json", "-e", "while true do x := x + 1"]);
    assert!(endless.code == 4 && endless.stderr.contains("--max-steps"));
    assert_eq!(endless.json_lines().len(), 10_000);
    let wordy = imp_reading(
        &["trace", "-"],
        format!("while true do (x := x + 1; {} := 0)", "y".repeat(100_000)),
    );
    assert!(wordy.code == 4 && wordy.stderr.contains("64 MiB"));
    assert_eq!(imp(&["trace", "--max-steps=1", "-e", "x := 1"]).code, 0);
}

#[test]
fn a_loop_that_starts_again_in_the_same_store_is_no_divergence() {
    let program = "new x := 0 in { while (x < 1) x := 1; x := 0; while (x < 1) x := 1; }";
    assert_eq!(imp(&["trace", "-e", program]).code, 0);
}

#[test]
fn derivations_have_the_notes_rules() {
    assert_eq!(
        derived(&["new x := 6 in do x := x + 1 return x"]),
        ["new", "num", "do", "assign", "add", "var", "num", "var"]
    );
    assert_eq!(
        derived(&["foo := 3; foo × bar", "--set=bar=7"]),
        ["ASG_LARGE", "INT_LARGE", "MUL_LARGE", "VAR_LARGE", "VAR_LARGE"]
    );
    assert_eq!(derived(&["X := 1; while ¬(X = 0) do X := X - 1"]).len(), 17);
    assert_eq!(derived(&["{ skip; skip }"]), ["block", "seq", "skip", "seq", "skip", "empty"]);
    assert_eq!(
        derived(&["x := 1; skip", "--dialect=washington"]),
        ["STEPS", "SEQ2", "ASSIGN", "CONST", "SEQ1"]
    );
    assert_eq!(
        derived(&["let var x : int in skip"]),
        ["execute-let", "elaborate-var", "execute-skip"]
    );
}

#[test]
fn a_flat_derivation_is_the_same_tree_a_node_to_a_line() {
    fn nested(nodes: &[Value], id: &Value) -> Value {
        let node = &nodes[id.as_u64().unwrap() as usize];
        assert_eq!(node["id"], *id);
        let premises: Vec<_> =
            node["premises"].as_array().unwrap().iter().map(|id| nested(nodes, id)).collect();
        json!({"rule": node["rule"], "conclusion": node["conclusion"], "premises": premises})
    }
    let derive =
        |options: &[&str]| imp(&[&["derive", "-e", "while i < n do i := i + 1"], options].concat());
    let nodes = derive(&["--json", "--flat", "--set=n=3"]).json_lines();
    assert_eq!(nested(&nodes, &json!(0)), derive(&["--json", "--set=n=3"]).json());
    assert_eq!(derive(&["--flat", "--set=n=500"]).json_lines().len(), 500 * 8 + 4);
}

#[test]
fn winskel_derives_both_operands_unless_one_would_divide_by_zero() {
    assert_eq!(
        derived(&["if false ∧ true then skip else skip"]),
        ["eif-f", "eand", "efalse", "etrue", "eskip"]
    );
    assert_eq!(
        derived(&["if false ∧ 1 / 0 = 0 then skip else skip"]),
        ["eif-f", "eand-false", "efalse", "eskip"]
    );
}

#[test]
fn a_huge_derivation_is_refused_with_advice() {
    let ran = imp(&["derive", "-e", "while true do skip"]);
    assert!(
        ran.code == 4
            && ran.stdout.is_empty()
            && ran.stderr.contains("10000 nodes")
            && ran.stderr.contains("imp trace"),
        "{ran:?}"
    );
}

#[test]
fn the_source_stays_text_in_a_page_and_in_latex() {
    let program = "// </pre><script>alert(1)</script> \\input{x}\na_b' := 1";
    let page = imp(&["derive", "--format=html", "-e", program]).stdout;
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;"));
    let latex = imp(&["derive", "--format=latex", "-e", program]).stdout;
    assert!(!latex.contains("\\input") && latex.contains(r"a\symbol{95}b$'$"));
}

fn equiv(one: &str, other: &str, options: &[&str]) -> (i32, Value) {
    let ran = imp(&[&["equiv", "--json", "-e", one, "-e", other], options].concat());
    (ran.code, ran.json())
}

#[test]
fn unrolling_a_loop_changes_nothing() {
    let (test, body) = ("¬(x = 0)", "(y := y + x * y % 7; x := x - 1)");
    let whole = format!("while {test} do {body}");
    let (code, report) = equiv(&whole, &format!("if {test} then {body}; {whole} else skip"), &[]);
    let [tried, inconclusive] =
        ["tried", "inconclusive"].map(|field| report[field].as_u64().unwrap());
    assert!(code == 0 && tried >= 1000 && (1..tried).contains(&inconclusive), "{report}");
}

#[test]
fn a_difference_is_found_and_shrunk() {
    let cases = [
        ("while i < n do i := i + 1", "while i <= n do i := i + 1", json!({"i": "0", "n": "0"})),
        ("if n = 5003 then print 1 else skip", "skip", json!({"n": "5003"})),
        ("new y := x in y / y", "1", json!({"x": "0"})),
        ("x := x", "if x * x > 1000000 then x := 0 else skip", json!({"x": "1001"})),
        (
            "let var r : bool in r := p and q",
            "let var r : bool in r := p",
            json!({"p": true, "q": false}),
        ),
    ];
    for (one, other, counterexample) in cases {
        let (code, report) = equiv(one, other, &[]);
        assert_eq!(
            (code, &report["status"], &report["counterexample"]),
            (5, &json!("mismatch"), &counterexample)
        );
    }
}

#[test]
fn a_state_that_repeats_is_a_difference() {
    for (endless, store) in [
        ("if n = 0 then x := 1 else while true do skip", json!({"n": "1", "x": "0"})),
        (
            "while n = 7 do (x := 0; while x < 3 do x := x + 1; print 0); x := 1",
            json!({"n": "7", "x": "0"}),
        ),
        // The cycle is too long for the quick search that each store gets.
        ("x := 0; while n > 4 do x := (x + 1) % 5000; x := 1", json!({"n": "5", "x": "0"})),
    ] {
        for (code, report) in [equiv("x := 1", endless, &[]), equiv(endless, "x := 1", &[])] {
            assert_eq!(
                (code, &report["counterexample"], &report["unfinished"]),
                (5, &store, &store)
            );
        }
    }
}

#[test]
fn a_run_that_only_reaches_a_limit_is_named_but_is_no_difference() {
    let (code, report) = equiv("n := 0", "while n != 0 do n := n - 1", &[]);
    assert_eq!((code, &report["counterexample"]), (0, &Value::Null));
    assert_eq!(report["unfinished"], json!({"n": "-1"}));

    // The inner loop passes through the same states on each of its runs, and all of them end.
    let nest =
        "new i := 0 in while (i < 500) { new j := 0 in while (j < 2) j := j + 1; i := i + 1 }";
    let (code, report) = equiv("skip", nest, &["--fuel=900"]);
    assert_eq!((code, &report["unfinished"]), (4, &json!({})));
    assert_eq!(equiv("skip", nest, &[]).1["unfinished"], Value::Null);
}

#[test]
fn observe_narrows_the_store() {
    let (one, other) = ("t := x; x := y; y := t", "x := x + y; y := x - y; x := x - y");
    assert_eq!(equiv(one, other, &[]).0, 5);
    assert_eq!(equiv(one, other, &["--observe=x,y"]).0, 0);
    assert_eq!(equiv(one, other, &["--observe=z"]).0, 1);
}

#[test]
fn runs_that_all_use_up_their_fuel_are_a_limit_not_a_pass() {
    let (code, report) = equiv("while true do x := x + 1", "skip", &["--fuel=10"]);
    assert_eq!(
        (code, &report["status"], &report["tried"]),
        (4, &json!("limit"), &report["inconclusive"])
    );
}
