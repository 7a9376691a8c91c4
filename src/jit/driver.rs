//! One run: calls a version of a unit, acts on the exit that it takes, and repeats.

use std::io::Write;
use std::sync::Arc;

use dashu_int::IBig;

use super::executable::Executable;
use super::runtime::Runtime;
use super::runtime::frame::Frame;
use super::tiering::Tiering;
use super::versions::Version;
use crate::base::diagnostic::Error;
use crate::base::limits::{Limits, StopFlag};
use crate::base::outcome::{self, Answer, Cause, Fault, Output};
use crate::base::value::{Store, Type, Value};
use crate::compiler::abi::{CellId, Reserved};
use crate::compiler::codegen::translation::Exit;
use crate::compiler::ir::unit::Interface;
use crate::compiler::ir::{Point, Var};

pub fn run(
    executable: &Executable,
    store: &Store,
    limits: &Limits,
    stop: &StopFlag,
    output: &mut dyn Write,
) -> Result<Answer, Fault> {
    outcome::check_input_sizes(store, limits)?;
    executable.compile_ahead(stop);
    let pipeline = &executable.pipeline;
    let frame = initial_frame(&pipeline.interface, store, limits);
    let mut runtime = Runtime::new(frame, Output::new(output), stop, limits);
    let mut runners: Vec<Option<UnitRunner<'_>>> = pipeline.lowered.iter().map(|_| None).collect();
    let mut next = Some(0);
    while let Some(unit) = next {
        let start = || UnitRunner {
            executable,
            tiering: executable.timed(|| Tiering::start(pipeline, unit)),
            last_used: None,
        };
        next = runners[unit].get_or_insert_with(start).run(&mut runtime)?;
    }
    Ok(answer(&pipeline.interface, runtime.frame))
}

/// What one run keeps for one unit.
struct UnitRunner<'a> {
    executable: &'a Executable,
    tiering: Tiering<'a>,
    /// The version that last ran the unit from start to end, to spare the search.
    last_used: Option<Arc<Version>>,
}

impl UnitRunner<'_> {
    /// Runs the unit from its start to a `Goto`, and returns where that leads.
    fn run(&mut self, runtime: &mut Runtime<'_>) -> Result<Option<usize>, Fault> {
        self.tiering.on_entry();
        let mut resume = None;
        loop {
            if runtime.stop.is_raised() {
                return Err(Cause::Stopped.into());
            }
            let version = self.version(resume, &mut runtime.frame)?;
            match self.call(&version, runtime) {
                Exit::Goto(next) => {
                    self.last_used = resume.is_none().then(|| version.clone());
                    return Ok(*next);
                }
                Exit::Overflow(point, bet) => {
                    self.tiering.on_overflow(&version.assumptions, *point, *bet);
                    resume = Some(*point);
                }
                Exit::Hot(point) => {
                    self.tiering.on_hot();
                    resume = Some(*point);
                }
                Exit::Fail(fault) => return Err(fault.clone()),
                Exit::HelperFailed(at) => {
                    let cause = runtime.failure.take().expect("a helper that fails says why");
                    return Err(Fault { span: at.filter(|_| cause != Cause::Stopped), cause });
                }
            }
        }
    }

    fn version(&mut self, resume: Option<Point>, frame: &mut Frame) -> Result<Arc<Version>, Error> {
        let still_suits = |last: &Arc<Version>| {
            last.assumptions.tier == self.tiering.tier() && last.accepts(frame)
        };
        if let Some(last) = self.last_used.take().filter(still_suits) {
            return Ok(last);
        }
        let unit = &self.tiering.ir().unit;
        frame.extend_to(CellId::new(unit.free_cell));
        self.executable.version(&self.tiering, resume.unwrap_or(unit.body[0].point), frame)
    }

    fn call<'v>(&mut self, version: &'v Version, runtime: &mut Runtime<'_>) -> &'v Exit {
        version.prepare(&mut runtime.frame);
        runtime.frame[Reserved::Hotness.into()].set_word(self.tiering.hotness_counter);
        let exit = version.code.call(runtime);
        self.tiering.hotness_counter =
            runtime.frame[Reserved::Hotness.into()].as_word().unwrap_or_default();
        &version.metadata.exits[exit]
    }
}

pub fn initial_frame(interface: &Interface, store: &Store, limits: &Limits) -> Frame {
    let mut frame = Frame::default();
    frame.extend_to(CellId::new(interface.names.len() as u32));
    for (input, (_, value)) in interface.inputs.iter().zip(store.given()) {
        frame[CellId::new(input.0)].set(match value {
            Value::Integer(integer) => integer.0.clone(),
            truth => (*truth == Value::Boolean(true)).into(),
        });
    }
    if let Some((variable, fuel)) = interface.fuel.zip(limits.fuel) {
        frame[CellId::new(variable.0)].set(fuel.into());
    }
    frame
}

/// Moves the result out of the frame: a copy would double the memory that the run needs.
fn answer(interface: &Interface, mut frame: Frame) -> Answer {
    let typed = |integer: IBig, of| match of {
        Type::Int => Value::integer(integer),
        Type::Bool => Value::Boolean(!integer.is_zero()),
    };
    // Washington's value is also in its store.
    let value = interface
        .value
        .map(|(variable, of)| typed(frame[CellId::new(variable.0)].get().into_owned(), of));
    let store = Store::numbering_repeats(interface.store.iter().filter_map(|entry| {
        let is_set = |flag: Var| frame[CellId::new(flag.0)].as_word() != Some(0);
        let value = match [entry.listed_if, entry.defined_if].map(|flag| flag.is_none_or(is_set)) {
            [false, _] => return None,
            [true, false] => Value::Undefined,
            [true, true] => typed(frame[CellId::new(entry.variable.0)].take(), entry.of),
        };
        Some((interface.names[entry.variable.index()].as_str(), value))
    }));
    Answer { value, store }
}
