//! The whole compiler, in order.
//!
//! ```text
//! checked tree ─ lower ─► IR ─ Step::Program ─ partition ─► units ─ Step::Unit ─► optimised units
//!
//! a unit, and assumptions about its values ─ Step::Plan ─► plan ─ codegen ─► CLIF ─ Cranelift ─► CLIF
//! ```
//!
//! The first line holds for every run, and is done once. The second is repeated, with weaker
//! assumptions, whenever a run's values outgrow the code. `jit/tiering` decides when.

use std::sync::{Arc, Mutex, OnceLock};

use cranelift_codegen::{CodegenResult, Context};

use super::abi::CellAllocator;
use super::analysis::AnalysedUnit;
use super::arrays::layouts::Layouts;
use super::arrays::{families, owners};
use super::codegen;
use super::codegen::translation::Translation;
use super::ir::unit::{Interface, Unit, WholeProgram, first_unit};
use super::ir::visit::{any_statement, for_each_statement};
use super::ir::{StmtKind, partition, verify};
use super::loops::formulas;
use super::lower::{self, Metering};
use super::optimise::{
    RewriteOptions, accumulate, base_cases, fold, inline, memoise, merge_calls, tail_calls,
};
use super::parameters::Tuning;
use super::passes::{Pass, PassSet};
use super::plan::assumptions::{Assumptions, Speculation, Tier};
use super::plan::signatures::Signatures;
use super::plan::{
    Environment, Plan, accumulators, baseline, calls, comparisons, division, fusion, guards,
    hoisting, if_conversion, inductions, kept_elements, layout, locations, overflow_checks,
    ownership, regrouping, safepoints, tails, threading, unrolling, value_ranges, vectors,
};
use super::profile::Profile;
use super::redundancy::remove_redundancy;
use super::settings::{Settings, Threads};
use super::target::Target;
use crate::base::sync::lock;
use crate::language::check::call_graph::CallGraph;
use crate::language::check::resolution::Resolution;
use crate::language::program::Program;

/// What a pass works on, and its code.
enum Step {
    Program(fn(&mut WholeProgram, &CallGraph, &Tuning)),
    Unit(fn(&mut Unit, RewriteOptions)),
    Plan(fn(&mut Plan<'_>)),
    /// It is part of some other work, which asks [`Settings::runs`].
    Elsewhere,
}

fn step(pass: Pass) -> Step {
    use Pass::*;
    match pass {
        Memoise => Step::Program(memoise::watch_recursions),
        MergeCalls => Step::Program(merge_calls::merge_calls),
        Accumulate => Step::Program(accumulate::introduce_accumulators),
        TailCalls => Step::Program(tail_calls::eliminate_tail_calls),
        Inline => Step::Program(inline::inline_calls),
        BaseCases => Step::Program(base_cases::test_base_cases),
        Fold => Step::Unit(fold::fold_constants),
        Formulas => Step::Unit(formulas::solve_loops),
        Accumulators => Step::Plan(accumulators::bound_accumulators),
        Guards => Step::Plan(guards::place_guards),
        ConstantDivisors => Step::Plan(division::divide_by_constants),
        NarrowDivisions => Step::Plan(division::narrow_divisions),
        KeptReciprocals => Step::Plan(division::keep_reciprocals),
        OverflowChecks => Step::Plan(overflow_checks::choose_overflow_checks),
        Regroup => Step::Plan(regrouping::regroup_sums),
        Comparisons => Step::Plan(comparisons::simplify_comparisons),
        Layout => Step::Plan(layout::find_rare_arms),
        Hoist => Step::Plan(hoisting::hoist_checks),
        Select => Step::Plan(if_conversion::convert_ifs),
        KeptElements => Step::Plan(kept_elements::keep_elements),
        Vectors => Step::Plan(vectors::vectorise),
        Threading => Step::Plan(threading::thread_jumps),
        Tails => Step::Plan(tails::duplicate_tails),
        Inductions => Step::Plan(inductions::reduce_strength),
        Unroll => Step::Plan(unrolling::unroll_loops),
        ShortPolls => Step::Plan(safepoints::drop_needless_polls),
        LowBits => Step::Plan(fusion::read_low_bits),
        AddMultiple => Step::Plan(fusion::add_multiples),
        BigQuotients => Step::Plan(fusion::pair_divisions),
        Registers => Step::Plan(locations::promote_variables),
        Moves => Step::Plan(ownership::assign_ownership),
        SiblingCalls => Step::Plan(calls::jump_to_siblings),
        Ranges | Redundancy | Cranelift | Align | Profile | Predictor | Race | MatrixPower
        | ProductTree | Periods | Share | Interleave | Moduli => Step::Elsewhere,
    }
}

fn steps(settings: &Settings) -> impl Iterator<Item = (Pass, Step)> {
    Pass::ALL.iter().filter(|pass| settings.runs(**pass)).map(|pass| (*pass, step(*pass)))
}

fn verify_after(pass: &str, settings: &Settings, check: impl FnOnce() -> verify::Verdict) {
    if settings.tuning.verify || cfg!(debug_assertions) {
        check().unwrap_or_else(|fault| panic!("after {pass}, {fault}"));
    }
}

/// Sees each stage's result, and cannot change it. `imp dump` is one.
#[allow(unused_variables)]
pub trait StageObserver {
    fn rewritten(&mut self, title: &str, unit: &Unit) {}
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

impl<O: StageObserver> StageObserver for Vec<O> {
    fn planned(&mut self, plan: &Plan<'_>) {
        self.iter_mut().for_each(|observer| observer.planned(plan));
    }

    fn translated(&mut self, plan: &Plan<'_>, translation: &Translation) {
        self.iter_mut().for_each(|observer| observer.translated(plan, translation));
    }
}

/// One program on its way to machine code, for one set of given variables and limits.
pub struct Pipeline {
    pub interface: Interface,
    pub settings: Settings,
    pub metering: Metering,
    pub call_graph: Arc<CallGraph>,
    pub cells: CellAllocator,
    /// Those for which code is now compiled.
    pub layouts: Mutex<Arc<Layouts>>,
    /// Whether most of it is likely to run too little to repay optimising.
    pub is_large: bool,
    pub is_slice: bool,
    /// What the code starts out knowing. Only a slice of a loop, which is hot already, has one.
    pub profile: Option<Arc<Profile>>,
    /// What it starts out betting. A slice has the bets that its loop had come to.
    pub bets: Speculation,
    /// By routine: whether no loop or recursion calls it, so that its own loops may be the hot ones.
    pub is_seldom_called: Vec<bool>,
    /// Of the passes over the whole program, if the settings ask.
    changed_by: PassSet,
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
        let mut changed_by = PassSet::default();
        verify_after("lowering", settings, || verify::program(&whole));
        for (pass, step) in steps(settings) {
            let Step::Program(run) = step else { continue };
            let before = settings
                .names_passes
                .then(|| whole.bodies().map(<[_]>::to_vec).collect::<Vec<_>>());
            run(&mut whole, &program.call_graph, tuning);
            verify_after(pass.name(), settings, || verify::program(&whole));
            changed_by.extend(before.filter(|before| !whole.bodies().eq(before)).map(|_| pass));
        }
        memoise::unwatch_loops(&mut whole, &program.call_graph);
        if !whole.interface.arrays.is_empty() {
            owners::count_owners(&mut whole);
            families::find_families(&mut whole, &resolution.inputs);
            verify_after("counting owners", settings, || verify::program(&whole));
        }
        let is_seldom_called = inline::seldom_called(&whole, &program.call_graph);
        let (units, interface) = partition::partition(whole, tuning.unit_weight);
        verify_after("partitioning", settings, || {
            units.iter().try_for_each(|unit| verify::unit(unit, &interface))
        });
        let was_cut = units.len() > first_unit(interface.routines.len());
        let is_large =
            was_cut || units[1..].iter().map(Unit::weight).sum::<u32>() > 4 * tuning.unit_weight;
        let (call_graph, cells) =
            (program.call_graph.clone(), CellAllocator::new(interface.names.len() as u32));
        let optimised = units.iter().map(|_| OnceLock::new()).collect();
        let lowered = units.into_iter().map(AnalysedUnit::new).collect();
        Self {
            layouts: Mutex::new(Layouts::first(&interface.families).into()),
            interface,
            settings: settings.clone(),
            metering,
            call_graph,
            cells,
            is_large,
            is_slice: false,
            profile: None,
            bets: Speculation::default(),
            is_seldom_called,
            changed_by,
            lowered,
            optimised,
        }
    }

    /// A pipeline for `slice` alone, which was made from `origin` and has been rewritten already.
    pub fn for_slice(
        &self,
        slice: &Unit,
        origin: &Unit,
        profile: Option<Profile>,
        layouts: &Layouts,
    ) -> Self {
        verify_after("slicing", &self.settings, || verify::unit(slice, &self.interface));
        let cells = CellAllocator::new(slice.cells.len() as u32);
        let unit = Unit { first_threshold: cells.take(count_loops(slice)), ..slice.clone() };
        let names = origin.cells.iter().map(|cell| self.interface.names.get(*cell as usize));
        let names = names.map(|name| name.cloned().unwrap_or_default()).collect();
        Self {
            interface: Interface {
                names,
                families: self.interface.families.clone(),
                ..Interface::default()
            },
            layouts: Mutex::new(layouts.copy().into()),
            settings: Settings { threads: Threads::One, ..self.settings.clone() },
            metering: self.metering,
            call_graph: self.call_graph.clone(),
            cells,
            is_large: false,
            is_slice: true,
            profile: profile.map(Arc::new),
            bets: self.bets.clone(),
            is_seldom_called: Vec::new(),
            changed_by: self.changed_by,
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
        };
        let first_temporary = unit.cells.len();
        for (pass, step) in steps(&self.settings) {
            let Step::Unit(run) = step else { continue };
            let before = self.settings.names_passes.then(|| unit.body.clone());
            run(&mut unit, options);
            unit.changed_by.extend(before.filter(|before| *before != unit.body).map(|_| pass));
            unit.number();
            verify_after(pass.name(), &self.settings, || verify::unit(&unit, &self.interface));
            observer.rewritten(&format!("after {}", pass.name()), &unit);
        }
        unit.cells[first_temporary..].fill_with(|| self.cells.take(1));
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
        let mut passes: PassSet = [self.changed_by, ir.unit.changed_by, plan.changed_by]
            .into_iter()
            .flat_map(PassSet::iter)
            .collect();
        passes.extend(target.optimiser.is_some().then_some(Pass::Cranelift));
        passes.extend(translation.hottest_loop.map(|_| Pass::Align));
        let mut context = Context::for_function(translation.function);
        if plan.uses(Pass::Redundancy) && !ir.unit.arrays.is_empty() {
            passes.extend(remove_redundancy(&mut context.func).then_some(Pass::Redundancy));
        }
        if let Some(optimiser) = &target.optimiser {
            context.optimize(&**optimiser, &mut Default::default())?;
        }
        Ok(Translation { function: context.func, passes, ..translation })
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
                is_slice: self.is_slice,
            },
            lock(&self.layouts).clone(),
        );
        plan.facts = match assumptions.tier {
            Tier::Baseline => baseline::assume_one_width(&plan),
            Tier::Optimising => {
                value_ranges::analyse(&plan, Default::default(), &Default::default())
            }
        };
        plan.changed_by.extend(plan.uses(Pass::Ranges).then_some(Pass::Ranges));
        plan.changed_by.extend(assumptions.least_room.map(|_| Pass::Guards));
        for (pass, step) in steps(settings) {
            if let Step::Plan(run) = step
                && plan.uses(pass)
            {
                let before =
                    settings.names_passes.then(|| (plan.facts.clone(), plan.decisions.clone()));
                run(&mut plan);
                let differs = |(facts, decisions): &(_, _)| {
                    (facts, decisions) != (&plan.facts, &plan.decisions)
                };
                let changed = before.filter(differs).map(|_| pass);
                plan.changed_by.extend(changed);
            }
        }
        safepoints::place_safepoints(&mut plan);
        plan
    }

    /// Whether the loop at which the code is entered is worth a race.
    pub fn has_doubts(&self, ir: &AnalysedUnit, assumptions: &Assumptions) -> bool {
        let whole = ir.unit.statement_at(assumptions.entry);
        self.settings.runs(Pass::Race)
            && whole.is_loop()
            && any_statement(whole.blocks()[0], &|stmt| matches!(stmt.kind, StmtKind::If(..)))
            && self.plan(ir, assumptions, &[]).has_doubts(whole)
    }
}

fn count_loops(unit: &Unit) -> usize {
    let mut count = 0;
    for_each_statement(&unit.body, &mut |stmt| count += usize::from(stmt.is_loop()));
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_lists_the_passes_in_the_order_of_their_stages() {
        let stages = Pass::ALL.iter().filter_map(|pass| match step(*pass) {
            Step::Program(_) => Some(0),
            Step::Unit(_) => Some(1),
            Step::Plan(_) => Some(2),
            Step::Elsewhere => None,
        });
        assert!(stages.is_sorted());
    }
}
