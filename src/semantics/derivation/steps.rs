//! Where commands have no big-step rules, their tree is the derivation of each step.

use std::io;

use super::recorder::Recorder;
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::outcome::Fault;
use crate::base::value::Store;
use crate::language::dialects::spec::SmallSteps;
use crate::language::program::Program;
use crate::language::syntax::ast::{Command, CommandKind, Root};
use crate::language::syntax::print::Term;
use crate::semantics::reference::observer::Observer;
use crate::semantics::reference::state::State;
use crate::semantics::small_step::Machine;

pub fn derive_each_step(
    recorder: &mut Recorder<'_>,
    steps: &'static SmallSteps,
    program: &Program,
    store: &Store,
    limits: &Limits,
) -> Result<(), Fault> {
    program.check_store(store, limits)?;
    limits.watch(|stop| {
        let streams = Streams { input: &mut io::empty(), output: &mut io::sink() };
        let state = State::new(program, store, limits, stop, streams);
        let mut machine = Machine::new(&program.tree.root, steps, state);
        recorder.enter((&machine.term).into(), &machine.state.bindings)?;
        while let Some(redex) = machine.redex_address() {
            derive_step(recorder, &mut machine, redex)?;
        }
        let outputs =
            [recorder.store(&machine.state.bindings), recorder.term((&machine.term).into())];
        recorder.conclude_step("STEPS", None, " →* ", outputs);
        Ok(())
    })
}

/// One `SEQ2` for each sequence around the redex, then the rule that rewrites it.
fn derive_step(
    recorder: &mut Recorder<'_>,
    machine: &mut Machine<'_>,
    redex: *const (),
) -> Result<(), Fault> {
    let around = first_statements(&machine.term)
        .take_while(|command| std::ptr::from_ref(*command).cast() != redex)
        .count();
    for command in first_statements(&machine.term).take(around + 1) {
        recorder.enter(Term::Command(command), &machine.state.bindings)?;
    }
    let Some(reduction) = machine.step(recorder)? else { return Ok(()) };
    let rewritten: Vec<_> = first_statements(&machine.term).take(around + 1).collect();
    for (depth, command) in rewritten.into_iter().enumerate().rev() {
        let outputs =
            [recorder.store(&machine.state.bindings), recorder.term(Term::Command(command))];
        recorder.conclude_step(
            if depth == around { &reduction.rule } else { "SEQ2" },
            Some(reduction.span),
            " → ",
            outputs,
        );
    }
    Ok(())
}

/// The program, its first statement, that one's first statement, and so on.
fn first_statements(term: &Root) -> impl Iterator<Item = &Command> {
    let whole = match term {
        Root::Command(command) => Some(command),
        Root::Expr(_) => None,
    };
    std::iter::successors(whole, |command| match &command.kind {
        CommandKind::Sequence(commands) => commands.first(),
        _ => None,
    })
}
