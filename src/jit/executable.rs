//! A program's units, for one set of inputs and limits, and the steps that compile one of them.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, Once, OnceLock};
use std::time::{Duration, Instant};

use super::code::Code;
use super::versions::{Version, Versions};
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::limits::StopFlag;
use crate::base::source::Span;
use crate::base::sync::lock;
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::codegen::isa::Target;
use crate::compiler::codegen::{self, Translation, finish};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Interface, Unit, partition};
use crate::compiler::lower::{Metering, lower};
use crate::compiler::optimise;
use crate::compiler::plan::Plan;
use crate::compiler::plan::assumptions::{Assumptions, Levels, Tier};
use crate::compiler::settings::{Opt, Settings};
use crate::language::check::resolution::Resolution;
use crate::language::program::Program;

/// A unit's IR, with what is known of it that no assumption changes.
pub struct Form {
    pub unit: Unit,
    pub liveness: Liveness,
    /// The source of each loop that runs by formula.
    solved_loops: Vec<Span>,
}

pub struct Piece {
    pub lowered: Form,
    optimised: OnceLock<Form>,
    pub versions: Versions,
}

pub struct Executable {
    pub interface: Interface,
    pub pieces: Vec<Piece>,
    pub settings: Settings,
    pub max_int_bits: u64,
    /// One for each tier.
    targets: [OnceLock<Result<Target, String>>; 2],
    compiled_ahead: Once,
    compile_time: Mutex<Duration>,
}

impl Executable {
    pub fn new(
        program: &Program,
        resolution: &Resolution,
        metering: Metering,
        settings: &Settings,
    ) -> Self {
        let started = Instant::now();
        let (body, interface) = lower(program, resolution, metering);
        let units = partition::partition(body, &interface, settings.tuning.unit_weight);
        let piece = |unit| Piece {
            lowered: Form { unit, liveness: Liveness::default(), solved_loops: Vec::new() },
            optimised: OnceLock::new(),
            versions: Versions::default(),
        };
        Self {
            pieces: units.into_iter().map(piece).collect(),
            interface,
            settings: settings.clone(),
            max_int_bits: metering.max_int_bits,
            targets: Default::default(),
            compiled_ahead: Once::new(),
            compile_time: Mutex::new(started.elapsed()),
        }
    }

    pub fn compile_time(&self) -> Duration {
        *lock(&self.compile_time)
    }

    fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        *lock(&self.compile_time) += started.elapsed();
        result
    }

    fn is_large(&self) -> bool {
        self.pieces.len() > 1
    }

    /// A word could hold more than the limit on bits allows, so every operation must be a helper's.
    pub fn forbids_words(&self) -> bool {
        self.max_int_bits < 64
    }

    /// The IR that `tier` compiles. The quick tier of a large program skips the optimiser too.
    pub fn form<'a>(&self, piece: &'a Piece, tier: Tier) -> &'a Form {
        if tier == Tier::Quick && (self.is_large() || self.forbids_words()) {
            return &piece.lowered;
        }
        piece.optimised.get_or_init(|| self.timed(|| self.optimise(piece, &mut |_, _| {})))
    }

    pub fn optimise(&self, piece: &Piece, after_pass: &mut dyn FnMut(&'static str, &Unit)) -> Form {
        let mut unit = piece.lowered.unit.clone();
        let options = optimise::Options {
            max_int_bits: self.max_int_bits,
            max_formula_bits: self
                .max_int_bits
                .saturating_mul(2)
                .saturating_add(self.settings.tuning.spare_formula_bits),
            keep_loops: self.is_large(),
        };
        let solved_loops = match self.settings.opt {
            Opt::Speed => optimise::optimise(&mut unit, options, after_pass),
            Opt::None => Vec::new(),
        };
        Form { liveness: Liveness::of(&unit), unit, solved_loops }
    }

    /// Whether `place` is inside a loop for which a run has had a formula.
    pub fn has_solved(&self, place: Span) -> bool {
        let forms = self.pieces.iter().filter_map(|piece| piece.optimised.get());
        forms.flat_map(|form| &form.solved_loops).any(|whole| whole.contains(place))
    }

    /// How a unit is first compiled. Most of a large program runs little; so does one whose loops
    /// are all solved, and its formulas tend to outgrow words.
    pub fn first_tier(&self, piece: &Piece) -> (Tier, Levels) {
        if self.forbids_words() {
            return (Tier::Quick, Levels::general());
        }
        if self.is_large() {
            return (Tier::Quick, Levels::default());
        }
        let body = &self.form(piece, Tier::Full).unit.body;
        let mut has_formula = false;
        for_each_statement(body, &mut |stmt| has_formula |= stmt.solved);
        match has_formula && !optimise::has_unsolved_loop(body) {
            true => (Tier::Quick, Levels::general()),
            false => (Tier::Full, Levels::default()),
        }
    }

    pub fn plan<'a>(&'a self, form: &'a Form, assumptions: &'a Assumptions) -> Plan<'a> {
        Plan::new(&form.unit, &form.liveness, assumptions, &self.settings, self.max_int_bits)
    }

    pub fn compile(&self, form: &Form, assumptions: Assumptions) -> Result<Version, Error> {
        self.timed(|| self.compile_untimed(form, assumptions))
    }

    fn compile_untimed(&self, form: &Form, assumptions: Assumptions) -> Result<Version, Error> {
        let tier = assumptions.tier;
        let target =
            self.targets[tier as usize].get_or_init(|| Target::new(None, tier, &self.settings));
        let target = target.as_ref().map_err(compiler_failure)?;
        // Quick code does without liveness, unless it has big integers to free.
        let for_freeing = (tier == Tier::Quick && assumptions.levels.is_general())
            .then(|| Liveness::of(&form.unit));
        let mut plan = self.plan(form, &assumptions);
        plan.liveness = for_freeing.as_ref().unwrap_or(plan.liveness);
        let Translation { function, contract, .. } = codegen::translate(&plan, &*target.backend);
        let function = finish::finish(function, target).map_err(compiler_failure)?;
        let code = Code::new(function, contract.frame_end, target.backend.clone())
            .map_err(compiler_failure)?;
        Ok(Version::new(&form.unit, assumptions, contract, code))
    }

    /// Compiles the sizeable units of a large program on all cores, for variables that are words.
    pub fn compile_ahead(&self, stop: &StopFlag) {
        const WORTH_A_THREAD: usize = 4;
        let sizeable =
            |piece: &&Piece| piece.lowered.unit.weight() * 4 >= self.settings.tuning.unit_weight;
        self.compiled_ahead.call_once(|| {
            let queue: Vec<&Piece> = self.pieces.iter().filter(sizeable).collect();
            if queue.len() < WORTH_A_THREAD || self.forbids_words() {
                return;
            }
            let next = AtomicUsize::new(0);
            let work = || {
                while let Some(piece) =
                    queue.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !stop.is_raised())
                {
                    let form = &piece.lowered;
                    let assumptions =
                        super::versions::quick_assumptions(form, form.unit.body[0].point, false);
                    // A failure will come up again if the run reaches this unit.
                    if let Ok(version) = self.compile_untimed(form, assumptions) {
                        piece.versions.add(version);
                    }
                }
            };
            let cores =
                std::thread::available_parallelism().map_or(1, usize::from).min(queue.len() / 2);
            self.timed(|| {
                std::thread::scope(|scope| {
                    (1..cores)
                        .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
                    work();
                });
            });
        });
    }
}

pub fn compiler_failure(reason: impl std::fmt::Debug) -> Error {
    Error::new(ErrorKind::Mismatch, format!("the compiler failed: {reason:?}"))
        .with_remedy(Remedy::UseReference)
}
