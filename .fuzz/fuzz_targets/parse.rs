//! Any bytes give a program or an error that has a place, never a panic.

#![no_main]

use impjit::{Dialect, Limits, ParseOptions, Program, Store, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    // The length picks the options, so that every byte is source and examples make good seeds.
    let mut options = ParseOptions::default();
    options.dialect = Dialect::ALL.get(bytes.len() % 8).copied();
    options.strict = bytes.len().is_multiple_of(5);
    match Program::parse(&text, &options) {
        Ok(program) => {
            let limits = Limits::default().with_fuel(50).with_max_int_bits(1000);
            let _ = program.evaluate(&Store::new(), &limits);
        }
        Err(rejection) => assert!(rejection.errors().iter().all(|error| error.line().is_some())),
    }
});
