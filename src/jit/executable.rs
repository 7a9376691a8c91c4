//! A program's machine code: the versions of each unit, which all runs and threads share.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::time::Duration;

use super::backend::Backend;
use super::code::Linkable;
use super::journal::Journal;
use super::routines::RoutineCode;
use super::runtime::Runtime;
use super::tiering::{self, Tiering};
use super::versions::Version;
use crate::base::diagnostic::Error;
use crate::base::stop::StopFlag;
use crate::base::sync::{cores, lock};
use crate::base::{memory, threads};
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::analysis::range::Range;
use crate::compiler::codegen::translation::Translation;
use crate::compiler::ir::Point;
use crate::compiler::lower::Metering;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::{Assumptions, Tier};
use crate::compiler::settings::Settings;
use crate::compiler::target::{Target, compiler_failure};
use crate::language::check::resolution::Resolution;
use crate::language::program::Program;

/// About what lowering takes for each name in the source.
const BYTES_PER_NAME: usize = 250;

/// Where a run wants to enter a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Start,
    /// A statement that other code left at.
    Statement(Point),
    /// Where a call comes back.
    Landing(Point),
}

impl Entry {
    pub fn point(self, tiering: &Tiering<'_>) -> Point {
        match self {
            Self::Start => tiering.ir().unit.body[0].point,
            Self::Statement(point) | Self::Landing(point) => point,
        }
    }
}

pub struct Executable {
    pub pipeline: Pipeline,
    pub journal: Arc<Journal>,
    /// By unit.
    versions: Vec<Mutex<Vec<Arc<Version>>>>,
    pub routines: Mutex<RoutineCode>,
    /// For baseline code, optimised code, and optimised code that makes calls.
    targets: [OnceLock<Result<Target, String>>; 3],
    compiled_ahead: Once,
    compile_time: Mutex<Duration>,
}

impl Executable {
    pub fn new(
        program: &Program,
        resolution: &Resolution,
        metering: Metering,
        settings: &Settings,
        journal: &Arc<Journal>,
    ) -> Result<Self, Error> {
        memory::probe(program.tree.occurrences as usize * BYTES_PER_NAME)?;
        let (pipeline, time) =
            settings.clock().time(|| Pipeline::new(program, resolution, metering, settings));
        journal.usage().solved.extend(&pipeline.interface.regrouped);
        Ok(Self::of(pipeline, journal, time))
    }

    /// The code for a slice of one of this program's loops, compiled now for variables in these ranges.
    pub fn for_slice(
        &self,
        pipeline: Pipeline,
        ranges: &[Range],
        reason: &'static str,
    ) -> Result<Self, Error> {
        let executable = Self::of(pipeline, &self.journal, Duration::ZERO);
        let assumptions = Tiering::start(&executable.pipeline, 0)
            .first_assumptions(|variable| ranges[variable.index()]);
        let version = executable.compile(executable.pipeline.optimised(0), assumptions, reason)?;
        lock(&executable.versions[0]).push(version);
        Ok(executable)
    }

    fn of(pipeline: Pipeline, journal: &Arc<Journal>, compile_time: Duration) -> Self {
        Self {
            journal: journal.clone(),
            versions: pipeline.lowered.iter().map(|_| Mutex::default()).collect(),
            routines: Mutex::new(RoutineCode::new(&pipeline)),
            pipeline,
            targets: Default::default(),
            compiled_ahead: Once::new(),
            compile_time: Mutex::new(compile_time),
        }
    }

    pub fn compile_time(&self) -> Duration {
        *lock(&self.compile_time)
    }

    /// Does `work`, and counts it as time spent compiling.
    pub fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let (result, time) = self.pipeline.settings.clock().time(work);
        *lock(&self.compile_time) += time;
        result
    }

    /// A version that can start at `entry` and suits the values in `frame`, compiled now if need be.
    pub fn version(
        &self,
        tiering: &Tiering<'_>,
        entry: Entry,
        runtime: &Runtime<'_>,
        own_versions: &mut Vec<Arc<Version>>,
    ) -> Result<Arc<Version>, Error> {
        match tiering.has_own_profile {
            true => self.version_among(own_versions, tiering, entry, runtime),
            false => {
                self.version_among(&mut lock(&self.versions[tiering.unit]), tiering, entry, runtime)
            }
        }
    }

    fn version_among(
        &self,
        versions: &mut Vec<Arc<Version>>,
        tiering: &Tiering<'_>,
        entry: Entry,
        runtime: &Runtime<'_>,
    ) -> Result<Arc<Version>, Error> {
        versions.retain(|version| !version.is_stale());
        // Any baseline version can be entered at every landing.
        let start = match entry {
            Entry::Landing(_) if tiering.tier() == Tier::Baseline => Entry::Start.point(tiering),
            _ => entry.point(tiering),
        };
        let suits = |version: &&Arc<Version>| {
            version.assumptions.entry == start
                && tiering.is_current(&version.assumptions)
                && tiering.is_served_by(&version.assumptions)
                && version.accepts(&runtime.frame)
        };
        if let Some(found) = versions.iter().find(suits) {
            return Ok(found.clone());
        }
        let version = self.timed(|| {
            let related = versions
                .iter()
                .filter(|version| tiering.is_current(&version.assumptions))
                .filter(|version| !version.is_reentry || version.assumptions.entry == start);
            let (ir, earlier): (_, Vec<_>) =
                (tiering.ir(), related.map(|version| &version.assumptions).collect());
            if tiering.tier() == Tier::Optimising && ir.unit.has_calls() {
                lock(&self.routines).profile_callees(
                    &self.pipeline,
                    &self.journal,
                    &ir.unit,
                    start,
                    runtime,
                );
            }
            let value_of = |variable| runtime.frame[ir.unit.cell_of(variable)].range();
            self.compile(ir, tiering.assumptions(start, value_of, &earlier), tiering.reason)
        })?;
        versions.push(version.clone());
        Ok(version)
    }

    fn compile(
        &self,
        ir: &AnalysedUnit,
        assumptions: Assumptions,
        reason: &'static str,
    ) -> Result<Arc<Version>, Error> {
        let (pipeline, tier) = (&self.pipeline, assumptions.tier);
        let for_calls = tier == Tier::Optimising && ir.unit.has_calls();
        let target = self.targets[tier as usize + usize::from(for_calls)].get_or_init(|| {
            Target::new(&cranelift_native::builder()?, tier, for_calls, &pipeline.settings)
        });
        let target = target.as_ref().map_err(compiler_failure)?;
        let backend = Backend { pipeline, target, journal: &self.journal, reason };

        let mut routines = for_calls.then(|| lock(&self.routines));
        let callees = routines.as_mut().map_or(Ok(Vec::new()), |routines| {
            routines.prepare_callees(
                &Backend { reason: "optimised code calls it", ..backend },
                ir,
                &assumptions,
            )
        })?;
        let signatures =
            routines.as_ref().map_or(&[][..], |routines| &routines.inference.signatures);
        let (Translation { function, metadata, hottest_loop, .. }, listing) =
            backend.translate(ir, &assumptions, signatures)?;
        let address_of = |routine| {
            routines.as_ref().expect("only such code calls routines").address_of(pipeline, routine)
        };
        let code =
            backend.link(vec![Linkable { routine: None, function, hottest_loop }], address_of)?;
        Ok(Arc::new(Version::new(&ir.unit, assumptions, metadata, code, callees, listing)))
    }

    /// Compiles what the tiering policy wants compiled before the first run, on all cores.
    pub fn compile_ahead(&self, stop: &StopFlag) {
        self.compiled_ahead.call_once(|| {
            let (queue, next) =
                (tiering::units_to_compile_ahead(&self.pipeline), AtomicUsize::new(0));
            if queue.is_empty() {
                return;
            }
            let work = || {
                while let Some(&unit) =
                    queue.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !stop.is_raised())
                {
                    let tiering = Tiering::start(&self.pipeline, unit);
                    let assumptions = tiering.first_assumptions(|_| Range::between(0, 0));
                    // A failure will come up again if the run reaches this unit.
                    let version = self.compile(tiering.ir(), assumptions, "the program is large");
                    lock(&self.versions[unit]).extend(version);
                }
            };
            self.timed(|| {
                std::thread::scope(|scope| {
                    (1..cores().min(queue.len() / 2))
                        .for_each(|_| _ = threads::spawn_in(scope, work));
                    work();
                });
            });
        });
    }
}
