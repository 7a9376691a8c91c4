//! The whole compiler, in order.
//!
//! ```text
//! checked tree ─ lower ─► IR ─ ACROSS_CALLS ─ partition ─► units ─ REWRITES ─► optimised units
//!
//! a unit, and assumptions about its values ─ PLANNING ─► plan ─ codegen ─► CLIF ─ mid-end ─► CLIF
//! ```
//!
//! The first line holds for every run, and is done once. The second is repeated, with weaker
//! assumptions, whenever a run's values outgrow the code. `jit/tiering.rs` decides when.

use std::sync::{Arc, OnceLock};

use cranelift_codegen::CodegenResult;

use super::abi::CellAllocator;
use super::analysis::AnalysedUnit;
use super::codegen::translation::Translation;
use super::codegen::{self, mid_end};
use super::ir::unit::{Interface, Unit, WholeProgram, first_unit};
use super::ir::visit::{any_statement, for_each_statement};
use super::ir::{Stmt, StmtKind, partition};
use super::loops::formulas;
use super::lower::{self, Metering};
use super::optimise::{RewriteOptions, fold, inline, remainders, tail_calls};
use super::plan::assumptions::{Assumptions, Tier};
use super::plan::signatures::Signatures;
use super::plan::{
    Environment, Plan, accumulators, baseline, calls, comparisons, dead_code, division, fusion,
    guards, if_conversion, locations, loop_shape, overflow_checks, ownership, prediction,
    regrouping, safepoints, threading, value_ranges,
};
use super::profile::Profile;
use super::settings::{Opt, Settings, Threads, Tuning};
use super::target::Target;
use crate::base::source::Span;
use crate::language::check::call_graph::CallGraph;
use crate::language::check::resolution::Resolution;
use crate::language::program::Program;

/// The passes over the whole program.
const ACROSS_CALLS: [fn(&mut WholeProgram, &CallGraph, &Tuning); 2] = [
    // First, because a routine that has become a loop is no longer recursive, and can be inlined.
    tail_calls::eliminate_tail_calls,
    // Before partitioning, so that the passes over a unit see through the calls in its loops.
    inline::inline_calls,
];

/// A pass that changes one unit.
struct Rewrite {
    name: &'static str,
    run: fn(&mut Unit, RewriteOptions),
}

const REWRITES: [Rewrite; 4] = [
    // First, because a constant stride or bound makes a simpler formula.
    Rewrite { name: "folding constants", run: fold::fold_constants },
    Rewrite { name: "solving loops", run: formulas::solve_loops },
    // A formula reads its variables' first values, which are often constants.
    Rewrite { name: "folding the formulas", run: fold_formulas },
    // After folding, which makes equal divisors look alike.
    Rewrite { name: "finding remainders", run: remainders::find_remainders },
];

fn fold_formulas(unit: &mut Unit, options: RewriteOptions) {
    // Folding could remove a body that a formula always replaces, and the loops inside it.
    if !unit.solved_loops.is_empty() && !options.keep_loops {
        fold::fold_constants(unit, options);
    }
}

/// Which compilations a planning pass is part of.
enum When {
    Always,
    InTier(Tier),
    /// The optimising tier, unless `--opt none` asks for the direct translation.
    ForSpeed,
}

/// A pass that fills in part of a plan.
type Planner = fn(&mut Plan<'_>);

const PLANNING: [(When, Planner); 19] = [
    // One of these two comes first: every later pass reads the ranges and widths.
    (When::InTier(Tier::Baseline), baseline::assume_one_width),
    (When::InTier(Tier::Optimising), value_ranges::analyse_ranges),
    // This repeats the range analysis, which clears the plan, so it precedes every decision.
    (When::ForSpeed, accumulators::bound_accumulators),
    // So does this, which weighs the checks that the last pass could not prove away.
    (When::ForSpeed, guards::place_guards),
    // Before the passes that count what a statement costs or writes.
    (When::ForSpeed, dead_code::mark_dead_assignments),
    // Before if-conversion, which can afford a shift or a reciprocal but not a real division.
    (When::ForSpeed, division::choose_divisions),
    (When::ForSpeed, overflow_checks::choose_overflow_checks),
    // This replaces the checks that the last pass chose.
    (When::ForSpeed, regrouping::regroup_sums),
    (When::ForSpeed, comparisons::simplify_comparisons),
    // Before if-conversion, which leaves a predictable branch alone.
    (When::ForSpeed, prediction::predict_branches),
    (When::ForSpeed, if_conversion::convert_ifs),
    // This may turn a `select` back into a branch.
    (When::ForSpeed, threading::thread_jumps),
    // After if-conversion, since only a body without branches is unrolled.
    (When::ForSpeed, loop_shape::shape_loops),
    (When::ForSpeed, safepoints::place_safepoints),
    (When::ForSpeed, safepoints::drop_needless_polls),
    (When::ForSpeed, fusion::fuse_big_operations),
    // These come last: they must know which statements run, and which may be run again.
    (When::InTier(Tier::Optimising), locations::choose_locations),
    (When::Always, ownership::assign_ownership),
    // This adds to what `ownership` has decided about a call.
    (When::InTier(Tier::Optimising), calls::plan_calls),
];

/// Sees each stage's result, and cannot change it. `imp dump` is one; a run has `()`.
#[allow(unused_variables)]
pub trait StageObserver {
    fn rewritten(&mut self, pass: &str, unit: &Unit) {}
    fn planned(&mut self, plan: &Plan<'_>) {}
    /// Whether it uses `profiled`, whose plan takes time to make.
    fn wants_profile(&self) -> bool {
        false
    }
    /// The plan that a hot loop might get. No code is made from it.
    fn profiled(&mut self, plan: &Plan<'_>) {}
    fn translated(&mut self, plan: &Plan<'_>, translation: &Translation) {}
}

impl StageObserver for () {}

/// One program on its way to machine code, for one set of given variables and limits.
pub struct Pipeline {
    pub interface: Interface,
    pub settings: Settings,
    pub metering: Metering,
    pub call_graph: Arc<CallGraph>,
    pub cells: CellAllocator,
    /// Whether most of it is likely to run too little to repay optimising.
    pub is_large: bool,
    /// What the code starts out knowing. Only a slice of a loop, which is hot already, has one.
    pub profile: Option<Arc<Profile>>,
    /// By routine: whether no loop or recursion calls it, so that its own loops may be the hot ones.
    is_seldom_called: Vec<bool>,
    pub lowered: Vec<AnalysedUnit>,
    optimised: Vec<OnceLock<AnalysedUnit>>,
}

impl Pipeline {
    /// Lowers and partitions the program.
    pub fn new(
        program: &Program,
        resolution: &Resolution,
        metering: Metering,
        settings: &Settings,
    ) -> Self {
        let (mut whole, tuning) = (lower::lower(program, resolution, metering), &settings.tuning);
        for pass in ACROSS_CALLS.iter().filter(|_| settings.opt == Opt::Speed) {
            pass(&mut whole, &program.call_graph, tuning);
        }
        let is_seldom_called = inline::seldom_called(&whole, &program.call_graph);
        let (units, interface) = partition::partition(whole, tuning.unit_weight);
        let was_cut = units.len() > first_unit(interface.routines.len());
        let is_large =
            was_cut || units[1..].iter().map(Unit::weight).sum::<u32>() > 4 * tuning.unit_weight;
        let (call_graph, cells) =
            (program.call_graph.clone(), CellAllocator::new(interface.names.len() as u32));
        let optimised = units.iter().map(|_| OnceLock::new()).collect();
        let lowered = units.into_iter().map(AnalysedUnit::new).collect();
        Self {
            interface,
            settings: settings.clone(),
            metering,
            call_graph,
            cells,
            is_large,
            profile: None,
            is_seldom_called,
            lowered,
            optimised,
        }
    }

    /// A pipeline for `unit` alone, which is part of this program's and has been rewritten already.
    pub fn for_slice(&self, unit: &Unit, profile: Option<Profile>) -> Self {
        let cells = CellAllocator::new(unit.cells.len() as u32);
        let unit = Unit { first_threshold: cells.take(count_loops(unit)), ..unit.clone() };
        Self {
            interface: Interface::default(),
            settings: Settings { threads: Threads::One, ..self.settings.clone() },
            metering: self.metering,
            call_graph: self.call_graph.clone(),
            cells,
            is_large: false,
            profile: profile.map(Arc::new),
            is_seldom_called: Vec::new(),
            lowered: vec![AnalysedUnit::new(unit.clone())],
            optimised: vec![AnalysedUnit::new(unit).into()],
        }
    }

    pub fn optimised(&self, unit: usize) -> &AnalysedUnit {
        self.optimised[unit].get_or_init(|| AnalysedUnit::new(self.rewrite(unit, &mut ())))
    }

    pub fn rewrite(&self, unit: usize, observer: &mut dyn StageObserver) -> Unit {
        let (mut unit, max_int_bits) =
            (self.lowered[unit].unit.clone(), self.metering.max_int_bits);
        let options = RewriteOptions {
            max_int_bits,
            max_formula_bits: max_int_bits
                .saturating_mul(2)
                .saturating_add(self.settings.tuning.spare_formula_bits),
            keep_loops: self.is_large,
            first_temporary: unit.cells.len(),
        };
        for pass in REWRITES.iter().filter(|_| self.settings.opt == Opt::Speed) {
            (pass.run)(&mut unit, options);
            unit.number();
            observer.rewritten(pass.name, &unit);
        }
        unit.cells[options.first_temporary..].fill_with(|| self.cells.take(1));
        unit.first_threshold = self.cells.take(count_loops(&unit));
        unit
    }

    /// One version of a unit, ready for `target.backend` to turn into machine code.
    pub fn compile(
        &self,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
        signatures: &Signatures,
        target: &Target,
        observer: &mut dyn StageObserver,
    ) -> CodegenResult<Translation> {
        let plan = self.plan(ir, assumptions, signatures);
        observer.planned(&plan);
        let translation = codegen::translate(&plan, &self.cells, &*target.backend);
        observer.translated(&plan, &translation);
        Ok(Translation {
            function: mid_end::optimise(translation.function, target)?,
            ..translation
        })
    }

    pub fn plan<'a>(
        &'a self,
        ir: &'a AnalysedUnit,
        assumptions: &'a Assumptions,
        signatures: &'a Signatures,
    ) -> Plan<'a> {
        let (interface, settings) = (&self.interface, &self.settings);
        let Metering { max_int_bits, reads_clock, .. } = self.metering;
        let is_called_often =
            ir.unit.routine.is_some_and(|routine| !self.is_seldom_called[routine]);
        let mut plan = Plan::new(
            ir,
            assumptions,
            Environment {
                interface,
                signatures,
                settings,
                max_int_bits,
                reads_clock,
                is_called_often,
            },
        );
        for (when, pass) in PLANNING {
            let applies = match when {
                When::Always => true,
                When::InTier(tier) => assumptions.tier == tier,
                When::ForSpeed => plan.optimises(),
            };
            if applies {
                pass(&mut plan);
            }
        }
        plan
    }

    /// Whether the loop at which the code is entered is worth a race.
    pub fn has_doubts(&self, ir: &AnalysedUnit, assumptions: &Assumptions) -> bool {
        let whole = ir.unit.statement_at(assumptions.entry);
        any_statement(whole.blocks()[0], &|stmt| matches!(stmt.kind, StmtKind::If(..)))
            && self.plan(ir, assumptions, &[]).has_doubts(whole)
    }

    /// Whether `place` is inside a loop that has been given a formula, or is a recurrence.
    pub fn has_solved(&self, place: Span) -> bool {
        // An inlined routine's text is elsewhere, so each statement of a recurrence is asked.
        let is_in_recurrence = |ir: &AnalysedUnit| {
            let has_place = |whole: &Stmt| {
                any_statement(std::slice::from_ref(whole), &|stmt| stmt.span.contains(place))
            };
            self.settings.opt == Opt::Speed
                && any_statement(&ir.unit.body, &|stmt| {
                    stmt.is_loop() && ir.summary(stmt.point).recurrence.is_some() && has_place(stmt)
                })
        };
        let mut optimised = self.optimised.iter().filter_map(OnceLock::get);
        optimised.any(|ir| {
            ir.unit.solved_loops.iter().any(|whole| whole.contains(place)) || is_in_recurrence(ir)
        })
    }
}

fn count_loops(unit: &Unit) -> usize {
    let mut count = 0;
    for_each_statement(&unit.body, &mut |stmt| count += usize::from(stmt.is_loop()));
    count
}
