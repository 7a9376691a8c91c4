//! Runs a program under a [`Recorder`], by big steps or by small ones.

use std::io;

use super::recorder::Recorder;
use super::{Derivation, Options, naming, steps};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::semantics::reference;

pub fn derive(
    program: &Program,
    store: &Store,
    limits: &Limits,
    options: Options,
) -> Result<Derivation, Error> {
    let mut recorder = Recorder::new(program, options);
    if program.dialect == Dialect::Washington && !program.is_expression() {
        steps::derive_each_step(&mut recorder, program, store, limits)
            .map_err(|fault| fault.describe(&program.source, limits))?;
    } else {
        reference::evaluate(program, store, limits, None, &mut io::sink(), &mut recorder)?;
    }
    let mut derivation = recorder.finish();
    if options.abbreviate {
        naming::name_phrases(&mut derivation, program.dialect);
    }
    Ok(derivation)
}
