//! Warnings, as a marking script sees them. Their wording is in `transcripts/`.

mod common;

use common::imp;
use serde_json::json;

/// The line and column of each warning about indentation.
fn misleading(program: &str) -> Vec<(u64, u64)> {
    let report = imp(&["check", "--json", "--set=a=0,b=0", "-e", program]).json();
    assert_eq!(report["status"], "ok", "{report}");
    let warnings = report["warnings"].as_array().unwrap().iter();
    warnings
        .filter(|warning| warning["kind"] == "indentation")
        .map(|warning| (warning["line"].as_u64().unwrap(), warning["column"].as_u64().unwrap()))
        .collect()
}

#[test]
fn a_command_that_is_indented_into_a_body_draws_a_warning() {
    for (program, place) in [
        ("while a < 4 do\n  a := a + 1;\n  b := a;\n  b := b", (3, 3)),
        ("while (a < 4)\n\ta := a + 1; // step\n\n\tprint a", (4, 2)),
        ("while a < 4 do\n\ta := a + 1;\n    b := a", (3, 5)),
        ("while a < 4 do a := a + 1;\n               b := a", (2, 16)),
        ("b := 0; while a < 4 do\n  a := a + 1;\n  (b := a; skip)", (3, 4)),
        ("if a < 4 then\n  skip\nelse\n  a := 1;\n  b := 2", (5, 3)),
        ("while a < 4 do\n  while b < a do\n    b := b + 1;\n  a := a + 1", (4, 3)),
        ("while (a < 4)\n  while (b < a) {\n    b := b + 1\n  };\n  a := a + 1", (5, 3)),
        ("new a := 1 in\n  b := a;\n  print a", (3, 3)),
        ("do {\n  while (a < 4)\n    a := a + 1;\n    b := a\n} return b", (4, 5)),
        ("while a\n  a := a - 1;\n  b := a", (3, 3)),
        ("for (3)\n  a++\n  b++", (3, 3)),
        ("if a < 4 then\n  a ::= 1;;\n  b ::= 2", (3, 3)),
    ] {
        assert_eq!(misleading(program), [place], "{program}");
    }
}

#[test]
fn honest_layouts_draw_none() {
    for program in [
        "while a < 4 do a := a + 1; b := a",
        "while a < 4 do\n  a := a + 1;\nb := a",
        "while a < 4 do\na := a + 1;\nb := a",
        "while a < 4 do\n  a := a + 1; b := a",
        "while a < 4 do (\n  a := a + 1\n  );\n  b := a",
        "while a < 4 do\n  a := a + 1;\n  b := a\nend",
        "(while a < 4 do\n  a := a + 1);\n  b := a",
        "( while a < 4 do a := a + 1;\n  b := a )",
        "while b < 1 do (\n  while a < 4 do\n    a := a + 1;\n  b := a\n)",
        "if a < 4 then\n  a := 1;\n  b := 2\nelse\n  skip",
        "int a; if (a < 4) { a = 1; }\n    b = a;",
    ] {
        assert_eq!(misleading(program), [], "{program}");
    }
}

#[test]
fn warnings_reach_json_however_the_run_ends() {
    let expected = json!([{
        "kind": "unassigned",
        "message": "`z` is never given a value, so it reads as 0",
        "line": 1,
        "column": 6,
    }]);
    for (rest, status) in [("", "ok"), ("; y := 1 / y", "error"), ("; while true do skip", "limit")]
    {
        let ran = imp(&["run", "--json", "--timeout=1", "-e", &format!("y := z{rest}")]);
        let report = ran.json();
        assert_eq!((&report["status"], &report["warnings"]), (&json!(status), &expected));
        assert_eq!(ran.stderr, "");
    }
    assert_eq!(imp(&["run", "--json", "-e", "1 +"]).json()["warnings"], json!([]));
}

fn kinds(program: &str, options: &[&str]) -> Vec<String> {
    let report = imp(&[&["check", "--json", "-e", program], options].concat()).json();
    assert_eq!(report["status"], "ok", "{report}");
    let warnings = report["warnings"].as_array().unwrap().iter();
    warnings.map(|warning| warning["kind"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn either_switch_settles_what_courses_disagree_on() {
    for (program, kind, switches) in [
        ("X := 1; WHILE X > 0 DO X := X - 2 END", "ambiguous", ["natural", "integer"]),
        ("x ::= 1; x -= 2", "ambiguous", ["natural", "integer"]),
        ("for i := 1 to 2 do skip", "ambiguous", ["exclusive", "inclusive"]),
        ("x := 1; if !x > 0 then skip else skip", "ambiguous", ["deref", "negation"]),
        (
            "x := 0; while x < 1 do\n          x := 1;\n          x := 2",
            "indentation",
            ["greedy", "single"],
        ),
    ] {
        assert_eq!(kinds(program, &[]), [kind], "{program}");
        for switch in switches {
            assert_eq!(kinds(program, &["--with", switch]), [""; 0], "{program}");
            assert_eq!(kinds(&format!("// with: {switch}\n{program}"), &[]), [""; 0], "{program}");
        }
    }
}

#[test]
fn other_doubtful_readings_are_not_silent() {
    for (program, expected) in [
        ("let var n : Integer in n := 1 + 2 * 3", &["ambiguous"][..]),
        ("let var n : Integer in n := (1 + 2) * 3 + 4", &[]),
        ("a := 1; p := 2 # a", &["ambiguous"]),
        ("a := 1; b := a + 1 # 2", &[]),
        ("// with: naturals\nskip", &["ambiguous"]),
        ("// with: Sam and Alex\nskip", &[]),
        ("k := 1; fun bump() { k := k + 1 }; bump()", &["unassigned"]),
        ("int k; fun bump() { k := k + 1 }; bump()", &[]),
        ("x := 1; x := x - 2; write x", &[]),
    ] {
        assert_eq!(kinds(program, &[]), expected, "{program}");
    }
}

#[test]
fn an_else_under_the_wrong_if_draws_a_warning() {
    for (program, places) in [
        ("if a = 0 then\n  if b = 0 then a := 1\nelse a := 2", &[(3, 1)][..]),
        ("if (a == 0)\n\twhile (b < 0)\n\t\tif (b == 0) a = 1\nelse\n\ta = 2", &[(4, 1)]),
        ("if a = 0 then\n  if b = 0 then a := 1\n  else a := 2", &[]),
        ("if a = 0 then\n  (if b = 0 then a := 1)\nelse a := 2", &[]),
        ("if a = 0 then\nif b = 0 then a := 1\nelse a := 2", &[]),
        ("if a = 0 then a := 1\nelse if b = 0 then a := 2\nelse a := 3", &[]),
    ] {
        assert_eq!(misleading(program), places, "{program}");
    }
}

#[test]
fn the_habits_of_other_languages_are_suspicious() {
    for program in [
        "n = 9\nhalf = n // 2",
        "n = 9\nd = 4\nq = (n + 1) // d",
        "n = 9\nprint n // 10",
        "x := 1; if x = 0 or 1 then skip",
        "x = 1; while x != 1 and 0 do skip",
        "x = 1; print(x, x + 1)",
        "x = 1; print \"x\\n\"; print x; print x",
        "x = 1; print(\"x is %3d\", x)",
        "t = 0; { let t = t + 1; } print t",
        "int t; fun f(k) { int t = k; return 1 } print f(t)",
        "t = 0; fun f(k) { t = k } f(1)",
        "x := 1; y := x -- x",
    ] {
        assert_eq!(kinds(program, &[]), ["suspicious"], "{program}");
    }
}

#[test]
fn their_honest_neighbours_are_not() {
    for program in [
        "n = 9\nm = n // the same again",
        "n = 9\nprint n + 3 // 12",
        "n := 9; // 1\nn := n * n // 2",
        "n = 9\n# so n // 2 is 4\nprint n",
        "let var n : Integer in n := n // 2",
        "x := 1; while x = 0 or x = 2 do skip",
        "x = 1; print(x, \" \", x)",
        "x = 1; print x; print x",
        "x = 1; print(\"100%done \", x, \"%d\")",
        "t = 0; { let t = t + 1; print t }",
        "t = 0; fun f(k) { t = k; return t } print f(1)",
        "t := 1; proc show is print t; begin var t := 2; call show end",
        "x := 1; y := x - -x; y := x--2",
    ] {
        assert_eq!(kinds(program, &[]), [""; 0], "{program}");
    }
}

#[test]
fn a_for_whose_bound_can_change_is_ambiguous() {
    for (program, expected) in [
        ("n := 3; for i := 1 upto n + 1 do n := 2", &["ambiguous"][..]),
        ("n := 3; for i := 1 upto i + n do skip", &["ambiguous"]),
        ("n := 3; proc p is n := 0; for i := 1 upto n do call p", &["ambiguous"]),
        ("int n; fun top() { return n } for i := 1 upto top() do n := 2", &["ambiguous"]),
        ("for i := 1 upto read() do skip", &["ambiguous"]),
        ("n := 3; for i := 1 upto n do t := n; n := 0", &[]),
        ("n := 3; for i := 1 upto n do for j := 1 upto i do t := j", &[]),
        ("n = 3; for (i = 0; i < n; i++) n--", &[]),
    ] {
        assert_eq!(kinds(program, &[]), expected, "{program}");
    }
}

#[test]
fn the_examples_are_not_suspicious() {
    for (path, text) in common::files("examples", "imp") {
        let given =
            text.lines().find_map(|line| line.split_once("--set ")?.1.split_whitespace().next());
        let options: Vec<_> = given.into_iter().flat_map(|values| ["--set", values]).collect();
        assert_eq!(kinds(&text, &options), [""; 0], "{path}");
    }
}
