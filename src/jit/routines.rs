//! The routines' own functions, which all runs share.
//!
//! Routines that call each other are compiled as one module. When a signature or a bet widens, that
//! module and those that call it become *stale*: still correct, but compiled again before their next use.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::backend::Backend;
use super::code::{Code, Linkable};
use super::journal::Journal;
use super::runtime::Runtime;
use crate::base::array::vector::Layout;
use crate::base::sync::lock;

use super::tiering;
use crate::base::diagnostic::Error;
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::codegen::translation::Metadata;
use crate::compiler::inference::Inference;
use crate::compiler::ir::Point;
use crate::compiler::ir::unit::{Unit, first_unit};
use crate::compiler::passes::Pass;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::plan::assumptions::{Assumptions, WidthBet};
use crate::compiler::plan::signatures::awaits_profile;
use crate::compiler::profile::sampler::sample_callees;
use crate::compiler::start;

/// The functions of one recursive group, or of one routine that is not recursive.
pub struct GroupCode {
    routines: Vec<usize>,
    metadata: Vec<Metadata>,
    code: Code,
    is_stale: AtomicBool,
}

impl GroupCode {
    pub fn is_stale(&self) -> bool {
        self.is_stale.load(Ordering::Relaxed)
    }

    /// Tells a run what it must know before this code is called.
    pub fn install(&self, runtime: &mut Runtime<'_>) {
        for metadata in &self.metadata {
            runtime.frame.extend_to(metadata.frame_end);
            runtime.frame.set_all(&metadata.constants);
            runtime
                .suspensions
                .extend(metadata.identity.map(|identity| (identity, metadata.suspensions.clone())));
        }
    }
}

pub struct RoutineCode {
    pub inference: Inference,
    /// By group.
    current: Vec<Option<Arc<GroupCode>>>,
    /// Everything that was ever compiled, oldest first. Another thread may be running any of it.
    pub compiled: Vec<Arc<GroupCode>>,
    /// By routine.
    overflows: Vec<usize>,
}

impl RoutineCode {
    pub fn new(pipeline: &Pipeline) -> Self {
        let mut inference =
            Inference::new(pipeline, |routine| start::is_called_natively(pipeline, routine));
        for (routine, signature) in inference.signatures.iter_mut().enumerate() {
            let Some(signature) = signature else { continue };
            let makes_calls = || pipeline.lowered[first_unit(routine)].unit.has_calls();
            signature.wants_profile = pipeline.settings.runs(Pass::Profile)
                && (!pipeline.is_seldom_called[routine] || makes_calls());
        }
        Self {
            inference,
            current: vec![None; pipeline.call_graph.groups.len()],
            compiled: Vec::new(),
            overflows: vec![0; pipeline.interface.routines.len()],
        }
    }

    pub fn on_overflow(
        &mut self,
        pipeline: &Pipeline,
        routine: usize,
        point: Point,
        bet: WidthBet,
    ) {
        let speculation = &mut self.inference.speculation[routine];
        let before = speculation.clone();
        tiering::widen_routine(
            speculation,
            pipeline,
            first_unit(routine),
            self.overflows[routine],
            (point, bet),
        );
        // Stale code may find the same overflow again.
        if !before.covers(speculation) {
            self.overflows[routine] += 1;
            self.inference.reconsider(routine);
            self.retire_changed(pipeline);
        }
    }

    pub fn on_failed_guard(&mut self, pipeline: &Pipeline, routine: usize) {
        // Stale code may fail again.
        if !std::mem::replace(&mut self.inference.has_failed_guard[routine], true) {
            if let Some(profile) = &mut self.inference.profiles[routine] {
                Arc::make_mut(profile).distrusts_sizes = true;
            }
            self.inference.reconsider(routine);
            self.retire_changed(pipeline);
        }
    }

    /// Has all code from now on store arrays in layouts at least this wide. It is done here, under the
    /// lock on the routines, so that a function and its callees are never compiled for different ones.
    pub fn widen_arrays(&mut self, pipeline: &Pipeline, wanted: &[Layout]) {
        let mut layouts = lock(&pipeline.layouts);
        let Some(wider) = layouts.widened(wanted) else { return };
        *layouts = wider.into();
        drop(layouts);
        for routine in 0..self.overflows.len() {
            if self.inference.is_called(routine) {
                self.inference.reconsider(routine);
            }
        }
        self.retire_changed(pipeline);
    }

    /// Profiles the routines that the code at `entry` is about to call for the first time.
    pub fn profile_callees(
        &mut self,
        pipeline: &Pipeline,
        journal: &Journal,
        unit: &Unit,
        entry: Point,
        runtime: &Runtime<'_>,
    ) {
        let block = match unit.body.iter().position(|stmt| stmt.point == entry) {
            Some(index) => &unit.body[index..],
            None => std::slice::from_ref(unit.statement_at(entry)),
        };
        if !awaits_profile(&self.inference.signatures, block) {
            return;
        }
        let values: Vec<_> = unit
            .variables()
            .map(|variable| runtime.frame[unit.cell_of(variable)].range())
            .collect();
        let (profiles, has_ended) = sample_callees(pipeline, unit, block, &values, &runtime.heap);
        for (routine, profile) in profiles {
            let signature = self.inference.signatures[routine].as_mut();
            let was_wanted = signature
                .is_some_and(|own| own.awaits_profile() && std::mem::take(&mut own.wants_profile));
            // The loops of a routine that is seldom called are left until they are hot.
            if was_wanted && !(has_ended || pipeline.is_seldom_called[routine]) {
                self.inference.profiles[routine] = Some(profile.into());
                let name = &pipeline.interface.routines[routine].name;
                journal.note(block[0].span, [Pass::Profile], || {
                    format!("profile: sampled the first calls of `{name}`")
                });
            }
        }
    }

    /// Compiles what a version under `assumptions` will call, and returns the code of its own callees.
    pub fn prepare_callees(
        &mut self,
        backend: &Backend<'_>,
        ir: &AnalysedUnit,
        assumptions: &Assumptions,
    ) -> Result<Vec<Arc<GroupCode>>, Error> {
        let (pipeline, graph) = (backend.pipeline, &backend.pipeline.call_graph);
        let callees = self.inference.admit(pipeline, ir, assumptions);
        self.retire_changed(pipeline);

        let (mut missing, mut pending) = (BTreeSet::new(), Vec::from_iter(callees.iter().copied()));
        while let Some(group) = pending.pop().map(|routine| graph.group_of[routine]) {
            if self.current[group].is_none() && missing.insert(group) {
                pending.extend(
                    graph.groups[group].iter().flat_map(|member| &self.inference.callees[*member]),
                );
            }
        }
        // A group comes after those that it calls.
        for group in missing {
            let code = Arc::new(self.compile(backend, &graph.groups[group])?);
            self.compiled.push(code.clone());
            self.current[group] = Some(code);
        }
        Ok(callees
            .into_iter()
            .filter_map(|routine| self.current[graph.group_of[routine]].clone())
            .collect())
    }

    pub fn address_of(&self, pipeline: &Pipeline, routine: usize) -> usize {
        let group = self.current[pipeline.call_graph.group_of[routine]].as_ref();
        let address = group.and_then(|group| {
            Some(group.code.addresses[group.routines.binary_search(&routine).ok()?])
        });
        address.expect("a callee is compiled before its callers")
    }

    fn compile(&self, backend: &Backend<'_>, group: &[usize]) -> Result<GroupCode, Error> {
        let pipeline = backend.pipeline;
        let routines: Vec<usize> =
            group.iter().copied().filter(|routine| self.inference.is_called(*routine)).collect();
        let (mut functions, mut metadata) = (Vec::new(), Vec::new());
        for &routine in &routines {
            let assumptions = self.inference.assumptions(pipeline, routine);
            let (translation, listing) = backend.translate(
                pipeline.optimised(first_unit(routine)),
                &assumptions,
                &self.inference.signatures,
            )?;
            backend.journal.usage().routines.insert(routine, listing);
            functions.push(Linkable {
                routine: Some(routine),
                function: translation.function,
                hottest_loop: None,
            });
            metadata.push(translation.metadata);
        }
        let code = backend.link(functions, |routine| self.address_of(pipeline, routine))?;
        Ok(GroupCode { routines, metadata, code, is_stale: AtomicBool::new(false) })
    }

    fn retire_changed(&mut self, pipeline: &Pipeline) {
        let mut pending = Vec::from_iter(std::mem::take(&mut self.inference.changed));
        while let Some(routine) = pending.pop() {
            if let Some(code) = self.current[pipeline.call_graph.group_of[routine]].take() {
                code.is_stale.store(true, Ordering::Relaxed);
                pending.extend(
                    code.routines.iter().flat_map(|member| &self.inference.callers[*member]),
                );
            }
        }
    }
}
