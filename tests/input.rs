//! Input as a stream, and output of text.

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use common::{IMP, imp, imp_reading};
use impjit::{ErrorKind, Limits, ParseOptions, Program, Settings, Store};
use serde_json::json;

const SUM: &str = "read n; for (n) total += input; print total";

#[test]
fn input_may_be_laid_out_in_any_way() {
    for input in
        ["2 40 +2", "2\r\n\t50\r\n-8\r\n", "\u{FEFF}2\n\n  43 −1 and the rest is never read"]
    {
        let report = imp_reading(&["run", "--json", "--verify", "-e", SUM], input).json();
        assert_eq!(
            (&report["output"], &report["verified"]),
            (&json!(["42"]), &json!(true)),
            "{input}"
        );
    }
}

#[test]
fn bad_input_is_named() {
    for (input, message) in [
        (&b""[..], "there is no input to read"),
        (b"2 1", "the input ended after 2 integers"),
        (b"2 1.5", "input 2, `1.5`, is not an integer"),
        (b"true", "input 1, `true`, is not an integer"),
        (b"1 \x1B[2J", "input 2, `\\u{1b}[2J`, is not an integer"),
    ] {
        let ran = imp_reading(&["run", "--json", "-e", SUM], input);
        assert_eq!((ran.code, &ran.json()["error"]["message"]), (3, &json!(message)));
    }
    assert_eq!(imp(&["run", "--input", "no-such-file", "-e", SUM]).code, 2);
}

#[test]
fn a_word_without_end_is_refused() {
    let program = Program::parse("read n", &ParseOptions::default()).unwrap();
    for (byte, kind) in [(b'7', ErrorKind::IntSize), (0, ErrorKind::Input)] {
        let (mut input, limits) =
            (BufReader::new(std::io::repeat(byte)), Limits::default().with_max_int_bits(100_000));
        let result =
            program.evaluate_with_input(&Store::new(), &limits, &mut input, &mut Vec::new());
        assert_eq!(result.unwrap_err().kind(), kind);
    }
}

#[test]
fn every_file_and_every_run_gets_the_same_input() {
    let input = format!("20000 {}", "12345 ".repeat(20_000));
    let reports = imp_reading(
        &["run", "--json", "--verify", "-j2", "-e", SUM, "-e", "read n", "-e", SUM],
        &input,
    )
    .json_lines();
    let outputs: Vec<_> = reports.iter().map(|report| report["output"].clone()).collect();
    assert_eq!(outputs, [json!(["246900000"]), json!([]), json!(["246900000"])]);

    assert_eq!(imp_reading(&["bench", "--json", "-e", SUM], "2 3 4").json()["agree"], true);
    let equiv = |other, input| {
        imp_reading(&["equiv", "--stores=5", "-e", "print input - input", "-e", other], input).code
    };
    assert_eq!(equiv("print 0 - (0 - input + input)", "5 3"), 0);
    assert_eq!(equiv("print 0 - input + input", "5 3"), 5);
    assert_eq!(equiv("print input", "5"), 5);
    assert_eq!(equiv("print input", " "), 3);
}

#[test]
fn a_program_asks_before_it_waits_for_an_answer() {
    let program = "repeat read n; print n * n until n = 0";
    let mut child = Command::new(IMP)
        .args(["run", "-e", program])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdin, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, answer) in [("3", "9"), ("-12", "144"), ("0", "0")] {
        writeln!(stdin, "{question}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_timeout_ends_the_wait_for_input() {
    let mut child = Command::new(IMP)
        .args(["run", "--timeout=0.2", "-e", "read n"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _still_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(4));
}

#[test]
fn the_library_takes_only_what_the_program_reads() {
    let compiled = Program::parse("print input", &ParseOptions::default())
        .unwrap()
        .compile(&Settings::default());
    let (mut input, mut output) = ("1 2 3".as_bytes(), Vec::new());
    for _ in 0..2 {
        compiled
            .run_with_input(&Store::new(), &Limits::default(), &mut input, &mut output)
            .unwrap();
    }
    assert_eq!((output.as_slice(), input), (&b"1\n2\n"[..], &b" 3"[..]));
    // To a run that is given a variable of that name, it is the variable.
    assert_eq!(compiled.run(&Store::new().with("input", 7), &Limits::default()).output, "7\n");
}

#[test]
fn a_newline_in_a_string_leaves_them_all_to_the_author() {
    let program = r#"print "a\n", 1; print 2; print ""; print "true"; print true; x := 1"#;
    assert_eq!(imp(&["run", "-e", program]).stdout, "a\n12truetrue\nx = 1\n");
    assert_eq!(
        imp(&["run", "--json", "-e", program]).json()["output"],
        json!(["a\n1", "2", "", "true", true])
    );
    assert_eq!(imp(&["run", "-e", r#"write("a", 1); write(); write 2"#]).stdout, "a1\n\n2\n");
}

#[test]
fn the_prompt_reads_the_lines_after_an_entry() {
    let session =
        "fun twice(k) { return k + k }\nread n\n21\ntwice(n)\nproc reset is n := 0\ncall reset\n";
    assert_eq!(
        imp_reading(&["repl"], session).stdout,
        "defined twice\nn = 21\n42\ndefined reset\nn = 0\n"
    );
}

#[test]
fn equiv_searches_inputs_unless_it_is_given_one() {
    let equiv = |one, other, input, options: &[&str]| {
        imp_reading(&[&["equiv", "-e", one, "-e", other], options].concat(), input)
    };
    let (sum, slipped) =
        ("read a, b; print a + b", "read a, b; if b = 17 then b := 0; print a + b");
    let found = equiv(sum, slipped, "", &["--json"]).json();
    assert_eq!(
        (&found["input"], &found["counterexample_input"]),
        (&"searched".into(), &["0", "17"].into())
    );
    assert!(equiv(sum, slipped, "", &[]).stdout.contains(", with the input 0 17\n"));

    let given = equiv(sum, slipped, "1 2", &[]);
    assert!(
        given.code == 0 && given.stdout.contains("Only the given input was tried."),
        "{given:?}"
    );

    let renamed = "read x; read y; print y + x";
    assert_eq!(equiv(sum, renamed, "", &[]).code, 5);
    assert_eq!(equiv(sum, renamed, "", &["--observe", ""]).code, 0);
    assert_eq!(equiv(sum, "read x, y; print x - y", "", &["--observe", ""]).code, 5);

    // To want more input than was made up is no fault of a program's.
    assert_eq!(equiv("loop 300 do read x end", "skip", "", &["--stores=5"]).code, 4);
}

#[test]
fn no_store_leaves_the_output_and_the_value() {
    let run = |text, options: &[&str]| {
        imp_reading(&[&["run", "--no-store", "-e", text], options].concat(), "")
    };
    assert_eq!(run("x := 6; print x * 7", &[]).stdout, "42\n");
    assert_eq!(run("x := 6; x * 7", &[]).stdout, "42\n");
    assert_eq!(run("x := 6; ans := x * 7", &["--dialect=washington"]).stdout, "42\n");
    let report = run("x := 6; print x", &["--json"]).json();
    assert!(report["store"].is_null() && report["output"][0] == "6" && report["verified"] == true);
}
