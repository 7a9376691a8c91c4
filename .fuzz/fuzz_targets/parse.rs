//! Any bytes give a program or an error that has a place, never a panic.

#![no_main]

use impjit::{Dialect, Limits, ParseOptions, Program, Store, Switch, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    // The length picks the options, so that every byte is source and examples make good seeds.
    let mut options = ParseOptions::default();
    options.dialect = Dialect::ALL.get(bytes.len() % 12).copied();
    let switches = [Switch::Natural, Switch::Floor, Switch::Greedy, Switch::Deref];
    options =
        switches.get(bytes.len() % 7).into_iter().copied().fold(options, ParseOptions::with_switch);
    options.strict = bytes.len().is_multiple_of(5);
    match Program::parse(&text, &options) {
        Ok(program) => {
            let limits = Limits::default().with_fuel(50).with_max_int_bits(1000);
            let (mut input, mut output) = ("3 -1 0 x".as_bytes(), std::io::sink());
            let _ = program.evaluate_with_input(&Store::new(), &limits, &mut input, &mut output);
        }
        Err(rejection) => assert!(rejection.errors().iter().all(|error| error.line().is_some())),
    }
});
