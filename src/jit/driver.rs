//! One run: calls a version of a unit, acts on the exit that it takes, and repeats.

use std::io::Write;
use std::sync::Arc;

use dashu_int::IBig;

use super::executable::{Executable, Piece};
use super::runtime::Runtime;
use super::runtime::frame::Frame;
use super::versions::{Request, Version};
use crate::base::limits::{Limits, StopFlag};
use crate::base::outcome::{self, Answer, Cause, Fault, Printer};
use crate::base::value::{Store, Type, Value};
use crate::compiler::abi::{CellId, Reserved};
use crate::compiler::codegen::exits::Exit;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Interface, Point, Unit, Var};
use crate::compiler::plan::assumptions::{Level, Levels, Tier};

pub fn run(
    executable: &Executable,
    store: &Store,
    limits: &Limits,
    stop: &StopFlag,
    output: &mut dyn Write,
) -> Result<Answer, Fault> {
    outcome::check_input_sizes(store, limits)?;
    executable.compile_ahead(stop);
    let frame = initial_frame(&executable.interface, store, limits);
    let mut runtime = Runtime::new(frame, Printer::new(output), stop, limits);
    let mut visitors: Vec<Option<Visitor<'_>>> = executable.pieces.iter().map(|_| None).collect();
    let mut next = Some(0);
    while let Some(unit) = next {
        next = visitors[unit]
            .get_or_insert_with(|| Visitor::new(executable, &executable.pieces[unit]))
            .visit(&mut runtime)?;
    }
    Ok(answer(&executable.interface, runtime.frame))
}

/// What one run has learnt about one unit.
struct Visitor<'a> {
    executable: &'a Executable,
    piece: &'a Piece,
    tier: Tier,
    levels: Levels,
    /// The work that quick code may still do before compiling fully is the better bargain.
    heat: i64,
    /// The version last used at the unit's start, to spare the search.
    usual: Option<Arc<Version>>,
}

impl<'a> Visitor<'a> {
    fn new(executable: &'a Executable, piece: &'a Piece) -> Self {
        // However small the unit, Cranelift's fixed costs are those of about this many nodes.
        const OVERHEAD: i64 = 20;
        let (tier, levels) = executable.first_tier(piece);
        let cost = (OVERHEAD + i64::from(piece.lowered.unit.weight()))
            * executable.settings.tuning.runs_per_compile;
        let heat = if executable.forbids_words() { i64::MAX } else { cost };
        Self { executable, piece, tier, levels, heat, usual: None }
    }

    /// Runs the unit from its start to a `Goto`, and returns where that leads.
    fn visit(&mut self, runtime: &mut Runtime<'_>) -> Result<Option<usize>, Fault> {
        self.heat -= i64::from(self.piece.lowered.unit.weight());
        if self.tier == Tier::Quick && self.heat < 0 {
            self.promote();
        }
        let mut resume = None;
        loop {
            if runtime.stop.is_raised() {
                return Err(Cause::Stopped.into());
            }
            let version = self.version(resume, &mut runtime.frame)?;
            version.prepare(&mut runtime.frame);
            runtime.frame[Reserved::Heat.into()].set_word(self.heat);
            let exit = &version.contract.exits[version.code.call(runtime)];
            self.heat = runtime.frame[Reserved::Heat.into()].as_word().unwrap_or_default();
            match exit {
                Exit::Goto(next) => {
                    self.usual = resume.is_none().then(|| version.clone());
                    return Ok(*next);
                }
                Exit::Overflow(point, level) => {
                    self.levels.absorb(&version.assumptions.levels);
                    self.widen(*point, *level);
                    resume = Some(*point);
                }
                Exit::Hot(point) => {
                    self.promote();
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

    fn unit(&self) -> &'a Unit {
        &self.executable.form(self.piece, self.tier).unit
    }

    fn version(&mut self, resume: Option<Point>, frame: &mut Frame) -> Result<Arc<Version>, Fault> {
        if let Some(usual) = self.usual.take().filter(|usual| usual.accepts(frame)) {
            return Ok(usual);
        }
        let form = self.executable.form(self.piece, self.tier);
        frame.extend_to(CellId::new(form.unit.free_cell));
        let entry = resume.unwrap_or(form.unit.body[0].point);
        let request = Request { form, tier: self.tier, entry, levels: &self.levels, frame };
        Ok(self.piece.versions.find_or_compile(&request, self.executable)?)
    }

    fn promote(&mut self) {
        (self.tier, self.levels, self.usual) = (Tier::Full, Levels::default(), None);
    }

    /// The statements of a formula overflow together, so they are widened together.
    fn widen(&mut self, point: Point, level: Level) {
        self.levels.raise(point, level);
        if let Some(formula) = self.unit().path_to(point).into_iter().find(|stmt| stmt.solved) {
            for_each_statement(std::slice::from_ref(formula), &mut |stmt| {
                self.levels.raise(stmt.point, level)
            });
        }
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
