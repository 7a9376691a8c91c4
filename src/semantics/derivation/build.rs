//! Runs a program under a [`Recorder`], by big steps or by small ones.

use std::io::{self, BufRead};

use super::recorder::Recorder;
use super::{Derivation, Options, naming, steps};
use crate::base::diagnostic::Error;
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::language::program::Program;
use crate::semantics::reference;

pub fn derive(
    program: &Program,
    store: &Store,
    limits: &Limits,
    input: &mut dyn BufRead,
    options: Options,
) -> Result<Derivation, Error> {
    let mut recorder = Recorder::new(program, options);
    let notation = &program.dialect.spec().notation;
    if let (None, Some(small_steps), false) =
        (notation.command, &notation.small_steps, program.is_expression())
    {
        steps::derive_each_step(&mut recorder, small_steps, program, store, limits)
            .map_err(|fault| fault.describe(&program.source, limits))?;
    } else {
        reference::evaluate(
            program,
            store,
            limits,
            None,
            Streams { input, output: &mut io::sink() },
            &mut recorder,
        )?;
    }
    let mut derivation = recorder.finish();
    if options.abbreviate {
        naming::name_phrases(&mut derivation, program.dialect);
    }
    Ok(derivation)
}
