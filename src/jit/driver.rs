//! One run: calls a version of a unit, acts on the exit that it takes, and repeats.
//!
//! Native calls need no help from here until one takes a side exit. Then it and its callers arrive
//! *suspended*, as a stack of saved variables on the heap. The innermost is resumed like any unit.
//! When it returns, the next is resumed at its landing, and so on. New calls are native again.

use std::io;
use std::sync::Arc;

use super::boundary::{answer, give_arrays, initial_frame};
use super::executable::{Entry, Executable};
use super::journal::Stay;
use super::runtime::Runtime;
use super::runtime::frame::Frame;
use super::runtime::heap::Heap;
use super::shortcuts::place::LoopPlace;
use super::shortcuts::runner::{Finished, Host, Runner};
use super::shortcuts::{NEVER, Shortcuts};
use super::tiering::policy::{Action, Event, SideExit};
use super::tiering::{Tiering, widening};
use super::versions::Version;
use crate::base::diagnostic::Error;
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::outcome::{Answer, Cause, Fault};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::stop::StopFlag;
use crate::base::sync::lock;
use crate::base::value::Store;
use crate::compiler::abi::{CellId, Reserved};
use crate::compiler::codegen::translation::{Exit, Suspension};
use crate::compiler::ir::unit::first_unit;
use crate::compiler::ir::{Point, Var};
use crate::compiler::passes::Pass;
use crate::compiler::plan::assumptions::Speculation;
use crate::language::program::Program;

pub fn run(
    executable: &Executable,
    program: &Program,
    store: &Store,
    limits: &Limits,
    stop: &StopFlag,
    mut streams: Streams<'_>,
) -> Result<Answer, Error> {
    program.check_store(store, limits).map_err(|fault| fault.describe(&program.source, limits))?;
    let pipeline = &executable.pipeline;
    let mut runtime = Runtime::new(
        initial_frame(&pipeline.interface, store, limits),
        program,
        streams.lend(),
        stop,
        limits,
        pipeline,
        &executable.journal,
    );
    give_arrays(executable, store, &mut runtime)
        .map_err(|cause| Fault::from(cause).describe(&program.source, limits))?;
    executable.compile_ahead(stop);
    let mut driver = Driver::new(executable, runtime, program, limits);
    let ended = if pipeline.interface.routines.is_empty() {
        driver.run()
    } else {
        let bytes = pipeline
            .settings
            .tuning
            .stack_bytes
            .min(limits.max_memory_bytes.unwrap_or(usize::MAX) / 4);
        stack::on_new_stack(bytes, |limit| {
            driver.runtime.frame[Reserved::StackLimit.into()].set_word(limit as i64);
            driver.run()
        })?
    };
    ended.map_err(|fault| program.explain(fault, limits, || driver.runtime.calls.chain()))?;
    if let Some(fuel) = pipeline.interface.fuel {
        let left = driver.runtime.frame[CellId::new(fuel.0)].get();
        executable.journal.usage().fuel_left = u128::try_from(&*left).ok();
    }
    Ok(answer(
        &pipeline.interface,
        std::mem::take(&mut driver.runtime.frame),
        &mut driver.runtime.heap,
    ))
}

struct Driver<'a, 'r> {
    executable: &'a Executable,
    runtime: Runtime<'r>,
    /// By unit, once the run has reached it.
    units: Vec<Option<UnitState<'a>>>,
    /// How much of the routines' code the runtime has been told of.
    installed: usize,
    program: &'a Program,
    limits: &'a Limits,
    shortcuts: Shortcuts,
}

/// What one run keeps for one unit.
struct UnitState<'a> {
    tiering: Tiering<'a>,
    /// Those for the profiles that this run has taken.
    own_versions: Vec<Arc<Version>>,
    /// The version that was last used, and where, to spare the search.
    last_used: Option<(Entry, Arc<Version>)>,
}

/// Where to go on, or `None` at the end of the program.
type Next = Option<(usize, Entry)>;

/// A slice runs as a small program of its own.
impl Host for Program {
    fn runner<'a>(
        &'a self,
        slice: &'a Executable,
        limits: &'a Limits,
        stop: &'a StopFlag,
        heap: Heap,
    ) -> Runner<'a> {
        // These have no size, so nothing is leaked.
        let (input, output) = (Box::leak(Box::new(io::empty())), Box::leak(Box::new(io::sink())));
        let (pipeline, streams) = (&slice.pipeline, Streams { input, output });
        let mut runtime =
            Runtime::new(Frame::default(), self, streams, stop, limits, pipeline, &slice.journal);
        runtime.heap = heap;
        let (mut driver, ir) = (Driver::new(slice, runtime, self, limits), pipeline.optimised(0));
        Box::new(move |values, parts| {
            driver.runtime.heap.borrow(parts);
            let frame = &mut driver.runtime.frame;
            frame.extend_to(pipeline.cells.end());
            frame.write(&ir.unit, values, |_| true);
            // The whole loop has had its turn at the shortcuts.
            frame[ir.threshold(ir.unit.body[0].point)].set_word(NEVER as i64);
            let compiled = slice.compile_time();
            let (ended, time) = pipeline.settings.clock().time(|| driver.run());
            ended.ok()?;
            let compiling = slice.compile_time() - compiled;
            let is_result = |variable: Var| ir.unit.escaping.contains(variable.index());
            let values = driver.runtime.frame.read(&ir.unit, is_result);
            Some(Finished { values, running: time.saturating_sub(compiling), compiling })
        })
    }
}

impl Drop for Driver<'_, '_> {
    fn drop(&mut self) {
        let (journal, calculator) = (&self.executable.journal, &self.runtime.calculator);
        journal.usage().gmp |= calculator.has_gmp();
        if calculator.has_reciprocal() {
            journal.note(Span::default(), [Pass::Moduli], || {
                "kept the reciprocal of a modulus".to_owned()
            });
        }
    }
}

impl<'a, 'r> Driver<'a, 'r> {
    fn new(
        executable: &'a Executable,
        runtime: Runtime<'r>,
        program: &'a Program,
        limits: &'a Limits,
    ) -> Self {
        let units = executable.pipeline.lowered.iter().map(|_| None).collect();
        Self {
            executable,
            runtime,
            units,
            installed: 0,
            program,
            limits,
            shortcuts: Shortcuts::new(&executable.pipeline.settings.tuning),
        }
    }

    fn run(&mut self) -> Result<(), Fault> {
        let mut next = Some((0, Entry::Start));
        while let Some((unit, entry)) = next {
            if self.runtime.stop.is_raised() {
                let span = self.units[unit].as_ref().map(|UnitState { tiering, .. }| {
                    tiering.ir().unit.statement_at(entry.point(tiering)).span
                });
                return Err(Fault { cause: Cause::Stopped, span });
            }
            next = self.step(unit, entry)?;
        }
        Ok(())
    }

    fn step(&mut self, unit: usize, entry: Entry) -> Result<Next, Fault> {
        let version = self.version(unit, entry)?;
        if self.runtime.conform(&version.metadata.layouts)? {
            self.shortcuts.forget();
        }
        let height = self.runtime.calls.height();
        let number = self.call(unit, entry, &version);
        let (exit, suspension) =
            (&version.metadata.exits[number], version.metadata.suspensions.get(number));
        match (exit, suspension) {
            (Exit::Call(call), Some(suspension)) if call.start.is_none() => {
                if self.runtime.has_lost_a_call {
                    return Err(self.helper_failure(Some(call.outermost)));
                }
                self.suspend(suspension).map_err(|cause| cause.at(call.outermost))?;
                self.runtime.calls.reverse_above(height);
                self.take_over_innermost()
            }
            (Exit::Call(_) | Exit::Fail(_) | Exit::HelperFailed(_), Some(suspension)) => {
                self.suspend(suspension)?;
                self.act_on(unit, exit, &version.assumptions.speculation)
            }
            _ => self.act_on(unit, exit, &version.assumptions.speculation),
        }
    }

    /// Runs `version`, and returns the number of the exit that it took.
    fn call(&mut self, unit: usize, entry: Entry, version: &Version) -> usize {
        let Executable { pipeline, journal, .. } = self.executable;
        let tiering = &mut self.units[unit].as_mut().expect("`version` has made it").tiering;
        let (point, countdown) = (entry.point(tiering), Reserved::Hotness.into());
        self.runtime.frame[countdown].set_word(tiering.countdown);
        let mut run = || version.run(point, &mut self.runtime);
        let (number, time) = match tiering.is_racing() || !journal.stages.is_empty() {
            true => pipeline.settings.clock().time(run),
            false => (run(), Default::default()),
        };
        let countdown = self.runtime.frame[countdown].as_word().unwrap_or_default();
        tiering.decide(Event::Ran { time, countdown });
        if !journal.stages.is_empty() {
            let (unit, left_at) = (&tiering.ir().unit, side_exit(&version.metadata.exits[number]));
            let ends = [Some(point), left_at.map(|(_, point)| point)].into_iter().flatten();
            let whole = ends.flat_map(|end| unit.path_to(end)).find(|stmt| stmt.is_loop());
            let stays = &mut journal.usage().stays;
            let stay =
                stays.entry((pipeline.is_slice, whole.unwrap_or(&unit.body[0]).span)).or_default();
            let (listing, calls_routines) = (version.listing.clone(), version.calls_natively());
            *stay = Stay { time: stay.time + time, listing, calls_routines };
        }
        number
    }

    /// The innermost of the native calls that were just suspended is the one that took an exit.
    fn take_over_innermost(&mut self) -> Result<Next, Fault> {
        let innermost = self.runtime.calls.top().expect("a call was suspended").clone();
        let pipeline = &self.executable.pipeline;
        let mut speculation = Speculation::default();
        match (&innermost.exit, pipeline.lowered[innermost.unit].unit.routine) {
            (Exit::Overflow(point, bet), Some(routine)) => {
                let mut routines = lock(&self.executable.routines);
                routines.on_overflow(pipeline, routine, *point, *bet);
                speculation.clone_from(&routines.inference.speculation[routine]);
            }
            // The code in which this call is finished has none of those guards.
            (Exit::Outgrown(point), Some(routine)) => {
                let span = pipeline.optimised(innermost.unit).unit.statement_at(*point).span;
                self.executable
                    .journal
                    .note(span, [], || "side exit: a guard has failed".to_owned());
                lock(&self.executable.routines).on_failed_guard(pipeline, routine);
                self.restore(&innermost);
                return Ok(Some((innermost.unit, Entry::Statement(*point))));
            }
            _ => {}
        }
        if side_exit(&innermost.exit).is_some() || matches!(innermost.exit, Exit::StackFull(_)) {
            self.restore(&innermost);
        }
        self.act_on(innermost.unit, &innermost.exit, &speculation)
    }

    /// A function that waits for a call, or has failed, is on top of the call stack by now.
    fn act_on(
        &mut self,
        unit: usize,
        exit: &Exit,
        speculation: &Speculation,
    ) -> Result<Next, Fault> {
        Ok(match exit {
            Exit::Goto(next) => next.map(|next| (next, Entry::Start)),
            Exit::Overflow(..)
            | Exit::Misfit(..)
            | Exit::Hot(_)
            | Exit::Long(_)
            | Exit::HeatOver(_)
            | Exit::Outgrown(_) => {
                if let Exit::Misfit(_, family) = *exit {
                    widening::widen(self.executable, &self.runtime, family);
                }
                let (exit, point) = side_exit(exit).expect("these are the side exits");
                self.follow_policy(unit, point, exit, speculation)?;
                Some((unit, Entry::Statement(point)))
            }
            Exit::StackFull(point) | Exit::Unprofiled(point) => {
                Some((unit, Entry::Statement(*point)))
            }
            Exit::Call(call) => call.start.map(|routine| self.start_call(routine)),
            Exit::Recalled => Some(self.abandon_recursion(unit)),
            Exit::Return => Some(self.finish_call()),
            Exit::Fail(fault) => {
                let mut fault = self.placed(fault.clone());
                if let Cause::Violation(violation) = &mut fault.cause {
                    self.runtime.fill_in(violation)?;
                }
                return Err(fault);
            }
            Exit::HelperFailed(at) => return Err(self.helper_failure(*at)),
        })
    }

    /// Code that made these `bets` has taken a side exit. This does what the policy says, until that is
    /// to resume.
    fn follow_policy(
        &mut self,
        unit: usize,
        point: Point,
        exit: SideExit,
        bets: &Speculation,
    ) -> Result<(), Fault> {
        self.state(unit).last_used = None;
        let (executable, journal) = (self.executable, &self.executable.journal);
        let tiering = &mut self.units[unit].as_mut().expect("it was made above").tiering;
        let mut action = tiering.decide(Event::Left(exit, point, bets));
        let ir = executable.timed(|| tiering.ir());
        self.runtime.frame.extend_to(executable.pipeline.cells.end());
        let span = ir.unit.statement_at(point).span;
        if let Some(cause) = describe(exit) {
            journal.note(span, [], || format!("side exit: {cause}"));
        }
        let values = |frame: &Frame| -> Vec<_> {
            ir.unit.variables().map(|variable| frame[ir.unit.cell_of(variable)].range()).collect()
        };
        let (limits, host) = (self.limits, self.program);
        let place = |may_share| LoopPlace { executable, ir, point, limits, host, bets, may_share };
        loop {
            let event = match action {
                Action::Resume => return Ok(()),
                Action::LookOutward => {
                    Event::LookedOutward(place(true).is_in_better_loop(&self.runtime))
                }
                Action::TryShortcuts { may_share } => {
                    let has_moved = self.shortcuts.take(&place(may_share), &mut self.runtime);
                    Event::TriedShortcuts(has_moved.map_err(|cause| cause.at(span))?)
                }
                Action::TakeProfile => {
                    journal.note(span, [Pass::Profile], || {
                        "profile: sampled the next steps".to_owned()
                    });
                    let sample =
                        || tiering.sample(point, &values(&self.runtime.frame), &self.runtime.heap);
                    Event::Profiled(point, executable.timed(sample).into())
                }
                Action::LookForDoubts => {
                    if !executable.timed(|| tiering.has_doubts(point, &values(&self.runtime.frame)))
                    {
                        return Ok(());
                    }
                    journal.note(span, [], || "race: branches against selects".to_owned());
                    Event::Doubted(point)
                }
                Action::Crown(winner) => {
                    journal.note(span, [Pass::Race], || format!("race: won by {}", winner.name()));
                    return Ok(());
                }
            };
            action = tiering.decide(event);
        }
    }

    fn start_call(&mut self, routine: usize) -> (usize, Entry) {
        let interface = &self.executable.pipeline.interface;
        for (from, parameter) in
            interface.transfer.iter().zip(&interface.routines[routine].parameters)
        {
            self.runtime.frame.move_value(*from, CellId::new(parameter.0));
        }
        (first_unit(routine), Entry::Start)
    }

    fn finish_call(&mut self) -> (usize, Entry) {
        let caller = self.runtime.calls.top().expect("a routine has a caller").clone();
        let Exit::Call(call) = &caller.exit else { unreachable!("a caller waits at a call") };
        self.restore(&caller);
        for (from, result) in self.executable.pipeline.interface.transfer.iter().zip(&call.results)
        {
            self.runtime.frame.move_value(*from, *result);
        }
        (caller.unit, Entry::Landing(call.landing))
    }

    /// Ends the call that began the recursion which `unit` is part of, with the runtime's results.
    fn abandon_recursion(&mut self, unit: usize) -> (usize, Entry) {
        let (pipeline, runtime) = (&self.executable.pipeline, &mut self.runtime);
        let group_of =
            |unit: usize| Some(pipeline.call_graph.group_of[pipeline.lowered[unit].unit.routine?]);
        while runtime.calls.top().is_some_and(|open| group_of(open.unit) == group_of(unit)) {
            runtime.calls.discard();
        }
        let results = runtime.recalled.take().expect("the runtime has answered");
        for (cell, result) in pipeline.interface.transfer.iter().zip(results) {
            runtime.frame[*cell].set(result);
        }
        self.finish_call()
    }

    /// All the cells of the routine that `unit` is part of, if that has several units.
    fn cells_if_cut(&self, unit: usize) -> Option<&'a [CellId]> {
        let pipeline = &self.executable.pipeline;
        pipeline.interface.routines[pipeline.lowered[unit].unit.routine?].cells_if_cut.as_deref()
    }

    fn suspend(&mut self, suspension: &Arc<Suspension>) -> Result<(), Cause> {
        self.runtime.suspend(suspension.clone(), self.cells_if_cut(suspension.unit))
    }

    /// Takes `innermost` off the call stack.
    fn restore(&mut self, innermost: &Suspension) {
        self.cells_if_cut(innermost.unit)
            .into_iter()
            .flatten()
            .for_each(|cell| self.runtime.frame[*cell].set_word(0));
        self.runtime.calls.pop_into(&mut self.runtime.frame);
        if innermost.is_routine {
            self.state(innermost.unit).tiering.decide(Event::Resumed);
        }
    }

    /// Running out of fuel inside a call is blamed on the main program's outermost loop or call.
    fn placed(&self, fault: Fault) -> Fault {
        match self.runtime.calls.bottom().map(|main| &main.exit) {
            Some(Exit::Call(call)) if fault.cause == Cause::Fuel => Cause::Fuel.at(call.outermost),
            _ => fault,
        }
    }

    fn helper_failure(&mut self, at: Option<Span>) -> Fault {
        let cause = self.runtime.failure.take().expect("a helper that fails says why");
        Fault { span: at, cause }
    }

    fn state(&mut self, unit: usize) -> &mut UnitState<'a> {
        let executable = self.executable;
        self.units[unit].get_or_insert_with(|| UnitState {
            tiering: executable.timed(|| Tiering::start(&executable.pipeline, unit)),
            own_versions: Vec::new(),
            last_used: None,
        })
    }

    fn version(&mut self, unit: usize, entry: Entry) -> Result<Arc<Version>, Error> {
        self.state(unit);
        let (executable, frame) = (self.executable, &mut self.runtime.frame);
        let UnitState { tiering, last_used, own_versions } =
            self.units[unit].as_mut().expect("it was made above");
        if !matches!(entry, Entry::Statement(_)) {
            tiering.decide(Event::Entered);
        }
        let still_suits = |version: &Version| {
            version.assumptions.tier == tiering.tier()
                && !version.is_stale()
                && version.accepts(frame)
        };
        if let Some((_, version)) =
            last_used.as_ref().filter(|(at, version)| *at == entry && still_suits(version))
        {
            return Ok(version.clone());
        }
        // Optimising may add variables, so it comes before the frame is sized.
        executable.timed(|| tiering.ir());
        frame.extend_to(executable.pipeline.cells.end());
        let version = executable.version(tiering, entry, &self.runtime, own_versions)?;
        *last_used = Some((entry, version.clone()));
        if version.calls_natively() {
            let routines = lock(&executable.routines);
            routines.compiled[self.installed..]
                .iter()
                .for_each(|code| code.install(&mut self.runtime));
            self.installed = routines.compiled.len();
        }
        Ok(version)
    }
}

/// What the policy is told of an exit after which the run resumes in other code, and where that is.
fn side_exit(exit: &Exit) -> Option<(SideExit, Point)> {
    Some(match *exit {
        Exit::Overflow(point, bet) => (SideExit::Overflow(bet), point),
        Exit::Outgrown(point) => (SideExit::FailedGuard, point),
        Exit::Misfit(point, _) => (SideExit::Misfit, point),
        Exit::Hot(point) => (SideExit::Hot, point),
        Exit::Long(point) => (SideExit::Long, point),
        Exit::HeatOver(point) => (SideExit::HeatOver, point),
        _ => return None,
    })
}

/// A race's heats are too many to tell of.
fn describe(exit: SideExit) -> Option<&'static str> {
    Some(match exit {
        SideExit::Overflow(_) => "a value does not fit",
        SideExit::Misfit => "a value does not fit its array",
        SideExit::FailedGuard => "a guard has failed",
        SideExit::Hot => "the loop is hot",
        SideExit::Long => "the loop has far to go",
        SideExit::HeatOver => return None,
    })
}
