//! The reference evaluator: the big-step rules of the notes, applied to the syntax tree.
//!
//! It shares no resolver, IR or optimiser with the compiler, so that it cannot share their bugs.

pub mod bindings;
pub mod evaluator;
mod meter;
pub mod observer;
pub mod state;
mod tasks;

use std::io::Write;

use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::outcome::{self, Answer, Outcome};
use crate::base::value::{Store, Value};
use crate::language::program::Program;
use evaluator::Evaluator;
use observer::Observer;
use state::State;

impl Program {
    /// Runs the program in the reference evaluator, which is slow and simple.
    pub fn evaluate(&self, store: &Store, limits: &Limits) -> Outcome {
        Outcome::collect(limits, |output| evaluate(self, store, limits, None, output, &mut ()))
    }
}

/// Runs `program`, giving up with a `Steps` error after applying about `budget` rules.
pub fn evaluate<'a>(
    program: &'a Program,
    store: &'a Store,
    limits: &Limits,
    budget: Option<u64>,
    output: &mut dyn Write,
    observer: &mut impl Observer<'a>,
) -> Result<Answer, Error> {
    program.resolve(&store.inputs())?;
    limits.watch(|stop| {
        outcome::check_input_sizes(store, limits)
            .map_err(|fault| fault.describe(&program.source, limits))?;
        let mut state = State::new(program, store, limits, stop, output);
        state.meter.budget = budget.unwrap_or(u64::MAX);
        let mut evaluator = Evaluator::new(&mut state, &program.tree.routines, observer);
        let value = evaluator
            .run(&program.tree.root)
            .map_err(|fault| program.explain(fault, limits, || evaluator.chain()))?;
        let store = state.bindings.into_store();
        let answer = program.dialect.spec().meaning.answer;
        let answer = answer.map(|name| store.get(name).cloned().unwrap_or(Value::from(0)));
        Ok(Answer { value: value.or(answer), store })
    })
}
