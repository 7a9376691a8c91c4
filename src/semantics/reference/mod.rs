//! The reference evaluator: the big-step rules of the notes, applied to the syntax tree.
//!
//! It shares no resolver, IR or optimiser with the compiler, so that it cannot share their bugs.

mod annotations;
mod arrays;
pub mod bindings;
mod builtins;
mod calls;
mod commands;
pub mod evaluator;
mod expressions;
mod loops;
mod meter;
pub mod observer;
mod operators;
mod simple_commands;
pub mod state;
mod tasks;

use std::io::{self, BufRead, Write};

use crate::base::diagnostic::Error;
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::outcome::{Answer, Outcome};
use crate::base::stack;
use crate::base::value::{Store, Value};
use crate::language::program::{Program, Zeros};
use evaluator::Evaluator;
use observer::Observer;
use state::State;

impl Program {
    /// Runs the program in the reference evaluator, which applies the rules one by one.
    pub fn evaluate(&self, store: &Store, limits: &Limits) -> Outcome {
        Outcome::collect(limits, |output| {
            self.evaluate_with_input(store, limits, &mut io::empty(), output)
        })
    }

    /// Like [`evaluate`](Self::evaluate), but the program reads from `input` and prints to `output`.
    ///
    /// # Errors
    ///
    /// If the program fails, a limit is reached, or a stream does.
    pub fn evaluate_with_input(
        &self,
        store: &Store,
        limits: &Limits,
        input: &mut dyn BufRead,
        mut output: &mut dyn Write,
    ) -> Result<Answer, Error> {
        let streams = Streams { input, output: &mut output };
        stack::guarded(|| evaluate(self, store, limits, None, streams, &mut ()))
    }
}

/// Runs `program`, giving up with a `Steps` error after applying about `budget` rules.
pub fn evaluate<'a>(
    program: &'a Program,
    store: &'a Store,
    limits: &Limits,
    budget: Option<u64>,
    mut streams: Streams<'_>,
    observer: &mut impl Observer<'a>,
) -> Result<Answer, Error> {
    let zeros = Zeros(program.resolve(&store.inputs())?);
    limits.watch(|stop| {
        program
            .check_store(store, limits)
            .map_err(|fault| fault.describe(&program.source, limits))?;
        let mut state = State { zeros, ..State::new(program, store, limits, stop, streams.lend()) };
        state.meter.budget = budget.unwrap_or(u64::MAX);
        let mut evaluator = Evaluator::new(&mut state, &program.tree.routines, observer);
        let value = evaluator
            .run(&program.tree)
            .map_err(|fault| program.explain(fault, limits, || evaluator.chain()))?;
        let store = state.bindings.into_store();
        let answer = program.dialect.spec().meaning.answer;
        let answer = answer.map(|name| store.get(name).cloned().unwrap_or(Value::from(0)));
        Ok(Answer { value: value.or(answer), store })
    })
}
