//! Programs just under each limit work, and those past it are refused, on an ordinary thread.

use impjit::{Dialect, ErrorKind, Limits, ParseOptions, Program, Settings, Store};

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// What the program prints, which must be the same in both engines.
fn output(text: &str) -> String {
    let program = Program::parse(text, &ParseOptions::default()).unwrap();
    let (store, limits) = (Store::new(), Limits::default());
    let native = program.compile(&Settings::default()).run(&store, &limits);
    assert!(native.result.is_ok() && native == program.evaluate(&store, &limits));
    native.output
}

fn refusal(text: &str) -> String {
    let rejection = Program::parse(text, &ParseOptions::default()).unwrap_err();
    assert_eq!(rejection.errors()[0].kind(), ErrorKind::Size);
    rejection.to_string()
}

#[test]
fn deep_nesting() {
    assert_eq!(output(&format!("print {}1{}", "1 + (".repeat(9000), ")".repeat(9000))), "9001\n");
    assert_eq!(
        output(&format!("new x := 1 in {}print x", "new x := x + 1 in ".repeat(9000))),
        "9001\n"
    );
    assert_eq!(output(&format!("if {}true then print 1 else print 0", "!".repeat(9001))), "0\n");
    assert_eq!(output(&format!("{}print 5", "if x > 0 then skip else ".repeat(9000))), "5\n");
}

#[test]
fn nested_loops() {
    let loops =
        numbered(3000, |i| format!("new i{i} := 0 in while (i{i} < 1) {{ i{i} := i{i} + 1; "));
    assert_eq!(output(&format!("{loops}print 7{}", "}".repeat(3000))), "7\n");
}

#[test]
fn long_chains() {
    assert_eq!(output(&format!("x := 2; print x{}", " + x".repeat(90_000))), "180002\n");
    assert_eq!(
        output(&format!("if x = 0{} then print 1 else print 0", " and x < 1".repeat(20_000))),
        "1\n"
    );
}

#[test]
fn a_long_sequence_is_not_nesting() {
    let assignments = "x := x + 1; ".repeat(30_000);
    assert_eq!(output(&format!("{assignments}print x")), "30000\n");
    let arith = Program::parse(
        &format!("x := 0; {assignments}x"),
        &ParseOptions::default().with_dialect(Dialect::Arith),
    )
    .unwrap();
    let answer =
        arith.compile(&Settings::default()).run(&Store::new(), &Limits::default()).result.unwrap();
    assert_eq!(answer.value, Some(30_000.into()));
}

#[test]
fn a_numeral_of_a_million_digits() {
    assert_eq!(
        output(&format!("print {} + 1", "9".repeat(1_000_000))),
        format!("1{}\n", "0".repeat(1_000_000))
    );
}

/// `.ci/run` also runs this without optimisation, where a lexer that recursed would overflow.
#[test]
fn a_long_name() {
    let name = "ж".repeat(300_000);
    assert_eq!(output(&format!("{name} := 7; print {name}")), "7\n");
}

#[test]
fn variables_that_overflow_one_after_another() {
    let overflows =
        numbered(10_000, |i| format!("v{i} := 9223372036854775807; v{i} := v{i} + {i}; "));
    assert_eq!(output(&format!("{overflows}print v9999")), "9223372036854785806\n");
}

#[test]
fn an_overflow_that_is_certain_in_a_large_program() {
    let padding = "x := x + 1; ".repeat(2000);
    assert_eq!(
        output(&format!("{padding}y := 6364136223846793005 * 2; print y")),
        "12728272447693586010\n"
    );
}

#[test]
fn a_loop_in_a_large_program_is_solved_once_it_is_hot() {
    let text =
        format!("{}while i < 1000000000000000 do i := i + 1; print i", "x := x + 1; ".repeat(2000));
    let compiled =
        Program::parse(&text, &ParseOptions::default()).unwrap().compile(&Settings::default());
    assert_eq!(compiled.run(&Store::new(), &Limits::default()).output, "1000000000000000\n");
}

#[test]
fn a_loop_whose_formula_would_be_vast_is_left_as_it_is() {
    let power = ["a"; 22].join(" * ");
    let text = format!(
        "b := 1; while i < 2 do (s := s + {power}; a := a + b + c + d + e + f + g + h + j + k + \
         l; i := i + 1); print s"
    );
    let others: Store = "cdefghjkl".chars().map(|name| (name, 0)).collect();
    let compiled =
        Program::parse(&text, &ParseOptions::default()).unwrap().compile(&Settings::default());
    assert_eq!(compiled.run(&others, &Limits::default()).output, "1\n");
}

#[test]
fn a_refusal_names_its_limit() {
    assert!(
        refusal(&format!("{}1{}", "(".repeat(1_000_000), ")".repeat(1_000_000)))
            .contains("10,000 levels")
    );
    assert!(
        refusal(&format!("if ({}1) skip else skip", "!".repeat(1_000_000)))
            .contains("10,000 levels")
    );
    assert!(refusal(&"while true do ".repeat(10_001)).contains("10,000 levels"));
    assert!(refusal(&format!("1{}", "+1".repeat(100_001))).contains("100,000 operators"));
    assert!(refusal(&" ".repeat(70 << 20)).contains("64 MiB"));
    assert!(refusal(&"x:=1;".repeat(3_000_001)).contains("12,000,000 tokens"));
}

#[test]
fn endless_growth_meets_a_limit() {
    let mut limits = Limits::default().with_max_int_bits(1 << 20);
    limits.max_output_bytes = 1000;
    for (text, kind) in [
        ("x := 2; while true do x := x * x", ErrorKind::IntSize),
        ("while true do print 1", ErrorKind::Output),
    ] {
        let program = Program::parse(text, &ParseOptions::default()).unwrap();
        let native = program.compile(&Settings::default()).run(&Store::new(), &limits);
        assert_eq!(native, program.evaluate(&Store::new(), &limits));
        assert_eq!(native.result.unwrap_err().kind(), kind);
    }
}
