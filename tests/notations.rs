//! What the many notations are refused for, how they are shown, and how large they may be.

mod common;

use common::{imp, imp_reading};

#[test]
fn a_construct_that_no_dialect_has_is_refused_by_name() {
    for (program, name) in [
        ("a := [1, 2]; b := a[0:1]", "slices"),
        ("write 1; p.x := 1", "records"),
        ("let var p : record x : Integer end in skip", "records"),
        ("let var c : Char; var n : Integer in skip", "characters"),
        ("try x := 1 catch skip", "exceptions"),
        ("x := 1 or x := 2", "choice"),
        ("(x := 1) par (x := 2)", "par"),
        ("x := 1 || y := 2", "parallel"),
        ("int x; spawn { x = 1; }", "spawn"),
        ("read x\nmatch x on", "match"),
        ("int x; x = ++x;", "++"),
    ] {
        let error = &imp(&["check", "--json", "-e", program]).json()["error"];
        let message = error["message"].as_str().unwrap();
        assert!(
            message.contains(name) && message.ends_with("not supported"),
            "{program}: {message}"
        );
        assert_eq!(error["kind"], "syntax");
    }
}

#[test]
fn a_trace_shows_each_command_as_it_was_written() {
    let program =
        "READ(N) # how many\nLOOP N DO\n  T += 2\nEND\nrepeat T-- until T # 3\nwrite \"T: \", T";
    let steps =
        imp_reading(&["trace", "--json", "--with=integer", "-e", program], "1").json_lines();
    let shown: Vec<_> = steps
        .iter()
        .map(|step| [&step["rule"], &step["term"]].map(|text| text.as_str().unwrap()))
        .collect();
    let expected = [
        ["read", "READ(N)"],
        ["loop-again", "LOOP N DO"],
        ["assign", "T += 2"],
        ["loop-done", "LOOP N DO"],
        ["assign", "T--"],
        ["until-true", "until T # 3"],
        ["print", "write \"T: \", T"],
    ];
    assert_eq!(shown, expected);
    assert_eq!(steps[6]["output"], "T: 1");
}

#[test]
fn a_derivation_has_rules_for_early_exits() {
    let nodes = imp(&["derive", "--flat", "-e", "fun f() { return 1 }; for (f()) { halt; skip }"])
        .json_lines();
    let rules: Vec<_> = nodes.iter().map(|node| node["rule"].as_str().unwrap()).collect();
    assert_eq!(
        rules,
        [
            "halted", "define", "halted", "call", "returned", "return", "num", "halted", "halted",
            "halt"
        ]
    );
}

#[test]
fn only_a_true_repeat_is_called_divergence() {
    let diverges = |program: &str| {
        imp_reading(&["trace", "-e", program], "1 1 1 1").stderr.contains("diverges")
    };
    assert!(diverges("repeat skip until false"));
    assert!(!diverges("for (5) skip"));
    assert!(!diverges("while true do read x"));
    // The loop's own scope hides the variable that changes.
    assert!(!diverges(
        "int k; fun more() { k++; return k < 5 }; procedure p() begin while more() do skip end; p()"
    ));
}

#[test]
fn deep_and_long_programs_run_or_are_refused() {
    let run = |text: String, options: &[&str]| {
        imp_reading(&[&["run", "-", "--json"], options].concat(), text).json()
    };
    let nested = |open: &str, close: &str, depth| {
        format!("{}k++{}", open.repeat(depth), close.repeat(depth))
    };
    assert_eq!(run(nested("for (1) { int j; ", " }", 2000), &[])["store"]["k"], "1");
    assert_eq!(run(nested("proc p is begin ", "; skip end; call p", 500), &[])["store"]["k"], "1");
    assert_eq!(run(nested("repeat ", " until true", 2000), &[])["store"]["k"], "1");
    assert_eq!(run(nested("repeat ", " until true", 10_001), &[])["error"]["kind"], "size");
    assert_eq!(run("int j\nk++\n".repeat(20_000), &[])["store"]["k"], "20000");
    assert_eq!(
        run(nested("if (true) skip; ", "", 10_002), &["--with=greedy"])["error"]["kind"],
        "size"
    );
}

/// The rule of each node of the derivation, or of each step of the trace.
fn rules(command: &[&str], program: &str) -> String {
    let lines = imp(&[command, &["-e", program]].concat()).json_lines();
    lines.iter().map(|line| line["rule"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn jumps_and_standard_functions_have_rules_of_their_own() {
    let (derive, trace) = (&["derive", "--flat"], &["trace", "--json"]);
    assert_eq!(rules(derive, "while true do break"), "while-break true break");
    assert_eq!(
        rules(derive, "do { continue; skip } while false"),
        "do-while continued continued continue false"
    );
    assert_eq!(rules(derive, "print max(2 ** 3, abs(k))"), "print max pow num num abs var");
    assert_eq!(
        rules(trace, "for k := 2 downto 1 do { if k = 2 then continue; break }"),
        "assign for-true if-true continue assign for-true if-false skip break"
    );
    assert_eq!(rules(trace, "do k++ while k < 2"), "assign do-again assign do-done");
}

#[test]
fn a_definition_at_the_prompt_does_not_run() {
    let ran = imp_reading(&["repl"], "fun main() { print 7; return 1 }\n\nmain() + 1\n");
    assert_eq!(ran.stdout, "defined main\n7\n2\n", "{ran:?}");
}

#[test]
fn a_file_whose_routines_never_run_says_so() {
    let warns = |program| {
        let ran = imp(&["run", "-e", program]);
        assert_eq!(ran.code, 0, "{program}: {ran:?}");
        ran.stderr.contains("no routine ran")
    };
    assert!(warns("integer main() = 7"));
    assert!(warns("fun f() { return 1 } fun g() { return 2 }"));
    assert!(!warns("integer main() = 7; main()"));
    assert!(!warns("fun f() { return 1 } fun main() { return 2 }"));
}
