//! The Rust API: compile once, run many times.

use std::io::{self, Write};
use std::time::Duration;

use impjit::{Compiled, ErrorKind, Limits, ParseOptions, Program, Settings, Store, Value};

fn compile(text: &str, inputs: Store) -> (Program, Compiled) {
    let program = Program::parse(text, &ParseOptions::default().with_inputs(inputs)).unwrap();
    let compiled = program.compile(&Settings::default());
    (program, compiled)
}

#[test]
fn threads_share_one_compiled_program() {
    let (program, compiled) =
        compile("p := 1; while n > 0 do (p := p * b - n; n := n - 1)", Store::new());
    let run_many = |base: i64| {
        for n in 0..150 {
            let limits =
                if n % 2 == 0 { Limits::default() } else { Limits::default().with_fuel(100) };
            let store = Store::new().with("n", n).with("b", base);
            assert_eq!(compiled.run(&store, &limits), program.evaluate(&store, &limits));
        }
    };
    std::thread::scope(|scope| {
        for base in [1, -2, 1000, i64::MIN] {
            scope.spawn(move || run_many(base));
        }
    });
}

#[test]
fn a_store_that_lacks_an_input_is_an_error_not_a_zero() {
    let (program, compiled) = compile("new y := x in y", Store::new().with("x", 0));
    for (store, kind) in
        [(Store::new(), ErrorKind::Scope), (Store::new().with("x", true), ErrorKind::Type)]
    {
        let outcome = compiled.run(&store, &Limits::default());
        assert_eq!(outcome, program.evaluate(&store, &Limits::default()));
        assert_eq!(outcome.result.unwrap_err().kind(), kind);
    }
}

#[test]
fn a_timeout_stops_both_engines() {
    let (program, compiled) = compile("while true do skip", Store::new());
    let limits = Limits::default().with_timeout(Duration::from_millis(20));
    for outcome in [compiled.run(&Store::new(), &limits), program.evaluate(&Store::new(), &limits)]
    {
        assert_eq!(outcome.result.unwrap_err().kind(), ErrorKind::Timeout);
    }
}

#[test]
fn a_writer_that_panics_does_not_unwind_through_generated_code() {
    struct Panicking;
    impl Write for Panicking {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("this test expects a panic here")
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (_, compiled) = compile("print 1", Store::new());
    assert_eq!(
        compiled.run_into(&Store::new(), &Limits::default(), &mut Panicking).unwrap_err().kind(),
        ErrorKind::Output
    );
}

#[test]
fn a_store_finds_a_name_however_it_is_spelt() {
    let (_, compiled) = compile("𝑦 := x + 1", Store::new());
    let answer = compiled.run(&Store::new().with("𝑥", 4), &Limits::default()).result.unwrap();
    assert_eq!([answer.store.get("y"), answer.store.get("𝑦")], [Some(&Value::from(5)); 2]);
}

#[test]
fn values_parse_and_print() {
    for text in ["0", "-17", "true", "-340282366920938463463374607431768211456"] {
        assert_eq!(text.parse::<Value>().unwrap().to_string(), text);
    }
    for text in ["", "-", "--1", "-+1", "1.0", "0x10", "1_000", " 1"] {
        assert!(text.parse::<Value>().is_err(), "{text}");
    }
}
