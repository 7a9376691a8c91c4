//! Arrays outside a plain run: in the library, in the other commands, and against the limit on memory.

mod common;

use common::{imp, imp_reading};
use impjit::{Array, ErrorKind, Limits, Outcome, ParseOptions, Program, Settings, Store, Value};

/// What both engines make of `text`, which must be the same.
fn outcome(text: &str, store: &Store, limits: &Limits) -> Outcome {
    let program =
        Program::parse(text, &ParseOptions::default().with_inputs(store.clone())).unwrap();
    let native = program.compile(&Settings::default()).run(store, limits);
    assert_eq!(native, program.evaluate(store, limits), "{text}");
    native
}

/// The kind of error, if any, of a native run that may have so many MiB.
fn failure_within(mebibytes: usize, text: &str) -> Option<ErrorKind> {
    let compiled =
        Program::parse(text, &ParseOptions::default()).unwrap().compile(&Settings::default());
    let limits = Limits::default().with_max_memory_bytes(mebibytes << 20);
    compiled.run(&Store::new(), &limits).result.err().map(|error| error.kind())
}

#[test]
fn the_library_takes_and_gives_arrays() {
    let given = Array::of([3, 1, 2]).unwrap();
    let store = Store::new().with("a", given.clone());
    let answer =
        outcome("a[0] := 10 ** 30; u[-2] := len(a)", &store, &Limits::default()).result.unwrap();
    let [Some(Value::Array(bounded)), Some(Value::Array(unbounded))] =
        ["a", "u"].map(|name| answer.store.get(name))
    else {
        panic!("{answer:?}")
    };
    assert_eq!((bounded.length(), bounded.get(1), bounded.get(3)), (Some(3), Some(1.into()), None));
    assert_eq!((unbounded.length(), unbounded.default_element()), (None, Some(0.into())));
    assert_eq!(Vec::from_iter(unbounded.entries()), [((-2).into(), 3.into())]);
    assert_eq!(given.to_string(), "[3, 1, 2]");
    assert_eq!(Array::of([Value::from(1), Value::from(true)]), None);
}

#[test]
fn code_compiled_for_one_array_is_right_for_any_other() {
    let array = |text: &str| Store::new().with("a", text.parse::<Value>().unwrap());
    let text = "for (int i = 0; i < 3; i++) { a[i] := a[i] + a[i + 1] }";
    let program = Program::parse(text, &ParseOptions::default().with_inputs(array("[0]"))).unwrap();
    let (compiled, limits) = (program.compile(&Settings::default()), Limits::default());
    let long = format!("[1, 2, {}, 4]", "9".repeat(40));
    for given in [
        "[1, 1, 0, 0]",
        "[-200, 5, 5, 5]",
        "{2: 7, else: -1}",
        "[1, 2]",
        &long,
        "[]",
        "[true]",
        "[[1]]",
        "5",
    ] {
        let store = array(given);
        assert_eq!(compiled.run(&store, &limits), program.evaluate(&store, &limits), "{given}");
    }
}

#[test]
fn a_bad_index_is_named_with_the_length() {
    let failure = outcome("int m[2][5]; m[1][7] := 1", &Store::new(), &Limits::default());
    let message = failure.result.unwrap_err().to_string();
    assert!(message.contains("index 7") && message.contains("length 5"), "{message}");
}

#[test]
fn a_bad_array_in_an_option_is_explained() {
    for (given, cause) in [("a=[1,2", "`]`"), ("a=[1,true]", "one type"), ("a={1:2}", "default")] {
        let ran = imp(&["run", "--set", given, "-e", "skip"]);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn only_the_listing_abridges() {
    let ran = imp(&["run", "-e", "int a[150]; print a"]).stdout;
    let [printed, listed] = ran.lines().collect::<Vec<_>>()[..] else { panic!("{ran}") };
    assert!(printed.matches('0').count() == 150 && listed.ends_with("0, … 50 more]"), "{ran}");
    let report = imp(&["run", "--json", "-e", "int a[150]"]).json();
    assert_eq!(report["store"]["a"].as_array().unwrap().len(), 150);
}

#[test]
fn elements_are_as_narrow_as_their_values() {
    let filled = |value| {
        format!("{{ int a[8000000]; for (int i = 0; i < 8000000; i += 1000) a[i] := {value} }}")
    };
    assert_eq!(failure_within(10, &filled("i % 200")), None);
    assert_eq!(failure_within(10, &filled("i")), Some(ErrorKind::Memory));
}

#[test]
fn a_vast_array_is_refused_before_it_is_made() {
    for text in
        ["int a[10 ** 15]", "int a[10 ** 30]", "int a[10 ** 9][0]", "bool a[99999][99999][99999]"]
    {
        for engine in ["native", "reference"] {
            let report = imp(&["run", "--json", "--engine", engine, "-e", text]).json();
            assert_eq!(report["error"]["kind"], "memory", "{engine}: {text}");
        }
    }
}

#[test]
fn a_copy_takes_no_memory_until_it_is_changed() {
    let copies = |change| {
        format!(
        "fun deep(a, n) {{ if (n = 0) return a; {change}; b := deep(a, n - 1); b[0] := a[1]; return b }};
        {{ int a[1000000]; print deep(a, 200) = a }}"
    )
    };
    assert_eq!(failure_within(8, &copies("skip")), None);
    assert_eq!(failure_within(8, &copies("a[n] := 1")), Some(ErrorKind::Memory));
}

#[test]
fn an_array_that_nothing_holds_is_freed() {
    assert_eq!(
        failure_within(4, "for (2000) { int a[100000]; a[7] := 1; b := a; b[8] := 2 }"),
        None
    );
}

#[test]
fn scattered_elements_take_little_memory() {
    let scattered = "{ var u; for (int i = 0; i < 100000; i++) u[i * i * 7919] := i + 1 }";
    assert_eq!(failure_within(9, scattered), None);
}

#[test]
fn the_prompt_keeps_arrays_between_entries() {
    let ran = imp_reading(&["repl"], "a := [1, 2]\nb := a\nb[0] := 5\nb[2] := 1\na[0] + b[0]\n");
    assert_eq!(ran.stdout, "a = [1, 2]\nb = [1, 2]\nb = [5, 2]\n6\n");
    assert!(ran.stderr.contains("index 2"), "{ran:?}");
}

#[test]
fn equiv_finds_an_array_that_tells_two_programs_apart() {
    let compare = |other| imp(&["equiv", "-e", "a[i] := 1; a[j] := 2", "-e", other]);
    assert_eq!(compare("a[j] := 2; if (i != j) a[i] := 1").code, 0);
    assert_ne!(compare("a[j] := 2; a[i] := 1").code, 0);
    let reads = imp(&["equiv", "-e", "x := a[0] + a[1]", "-e", "x := 2 * a[0]"]);
    assert!(reads.code != 0 && reads.stdout.contains("a = "), "{reads:?}");
}

#[test]
fn a_typing_derivation_is_drawn_in_every_format() {
    let program = "new a := array(0) in { a[1] := 2; a[1] < 3; }";
    for format in ["text", "html", "latex"] {
        let ran = imp(&["derive", "--types", "--format", format, "-e", program]);
        assert!(ran.code == 0 && ran.stdout.contains("bool"), "{ran:?}");
    }
}
