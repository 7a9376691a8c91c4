//! Runs a program under a [`Recorder`], by big steps or by small ones, or else finds its types.

use std::io::{self, BufRead};

use super::recorder::Recorder;
use super::types::Synthesiser;
use super::{Derivation, Options, naming, steps};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::language::dialects::Dialect;
use crate::language::program::Program;
use crate::language::syntax::ast::Root;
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
        naming::name_phrases(&mut derivation, [notation.store_letter, "n"]);
    }
    Ok(derivation)
}

/// The typing derivation, in the context of the variables of `store`. Nothing is run.
pub fn derive_types(
    program: &Program,
    store: &Store,
    options: Options,
) -> Result<Derivation, Error> {
    let (Root::Expr(whole), true) = (&program.tree.root, program.dialect.spec().meaning.has_void)
    else {
        let message = format!(
            "only {} has typing rules, and this is read as {}",
            Dialect::names_where(|spec| spec.meaning.has_void),
            program.dialect
        );
        return Err(Error::new(ErrorKind::Io, message));
    };
    let (mut recorder, context) = (Recorder::new(program, options), program.types_of_given(store)?);
    let mut synthesiser = Synthesiser { program, recorder: &mut recorder, context };
    synthesiser.expr(whole).map_err(|fault| fault.describe(&program.source, &Limits::default()))?;
    let mut derivation = recorder.finish();
    if options.abbreviate {
        naming::name_phrases(&mut derivation, ["Γ", "τ"]);
    }
    Ok(derivation)
}
