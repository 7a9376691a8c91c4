//! The compiled versions of one unit, and what the next one should assume.
//!
//! Each new version at an entry assumes no more than the last did, and after a few the compiler
//! stops speculating, so the number of versions is bounded however the values behave.

use std::sync::{Arc, Mutex};

use super::code::Code;
use super::executable::{Executable, Form};
use super::runtime::frame::Frame;
use crate::base::diagnostic::Error;
use crate::base::sync::lock;
use crate::compiler::abi::CellId;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::codegen::Contract;
use crate::compiler::ir::{Point, Unit, Var};
use crate::compiler::plan::assumptions::{Assumptions, Levels, Tier};

pub struct Version {
    pub assumptions: Assumptions,
    pub contract: Contract,
    pub code: Code,
    /// The cells of the arguments, and those of the other variables.
    argument_cells: Vec<CellId>,
    dead_cells: Vec<CellId>,
}

fn cell_of(unit: &Unit, variable: Var) -> CellId {
    CellId::new(unit.cells[variable.index()])
}

fn range_in(frame: &Frame, cell: CellId) -> Range {
    match frame[cell].as_word() {
        Some(word) => Range::between(word.into(), word.into()),
        None => Range::exactly(&frame[cell].get()),
    }
}

impl Version {
    pub fn new(unit: &Unit, assumptions: Assumptions, contract: Contract, code: Code) -> Self {
        let is_argument = |variable: &Var| {
            assumptions.arguments.binary_search_by_key(variable, |(live, _)| *live).is_ok()
        };
        let (live, dead): (Vec<Var>, Vec<Var>) = unit.variables().partition(is_argument);
        let [argument_cells, dead_cells] =
            [live, dead].map(|variables| variables.into_iter().map(|v| cell_of(unit, v)).collect());
        Self { assumptions, contract, code, argument_cells, dead_cells }
    }

    pub fn accepts(&self, frame: &Frame) -> bool {
        let mut arguments = self.assumptions.arguments.iter().zip(&self.argument_cells);
        arguments.all(|((_, range), cell)| range.covers(range_in(frame, *cell)))
    }

    /// Frees what dead variables hold, as code that keeps them in words relies on, and sets constants.
    pub fn prepare(&self, frame: &mut Frame) {
        frame.extend_to(self.contract.frame_end);
        self.dead_cells.iter().for_each(|cell| frame[*cell].set_word(0));
        self.contract.constants.iter().for_each(|(cell, value)| frame[*cell].set(value.clone()));
    }
}

/// Where a run wants to enter a unit, and what it has learnt about it.
pub struct Request<'a> {
    pub form: &'a Form,
    pub tier: Tier,
    pub entry: Point,
    pub levels: &'a Levels,
    pub frame: &'a Frame,
}

#[derive(Default)]
pub struct Versions(Mutex<Vec<Arc<Version>>>);

impl Versions {
    pub fn add(&self, version: Version) {
        lock(&self.0).push(Arc::new(version));
    }

    pub fn find_or_compile(
        &self,
        request: &Request<'_>,
        executable: &Executable,
    ) -> Result<Arc<Version>, Error> {
        let mut versions = lock(&self.0);
        let same_entry = || {
            versions.iter().filter(|version| {
                (version.assumptions.tier, version.assumptions.entry)
                    == (request.tier, request.entry)
            })
        };
        if let Some(fitting) = same_entry().find(|version| {
            version.assumptions.levels.cover(request.levels) && version.accepts(request.frame)
        }) {
            return Ok(fitting.clone());
        }
        let previous = same_entry().next_back().map(|version| &version.assumptions);
        let patience = executable.settings.tuning.speculative_versions;
        let assumptions = next_assumptions(request, previous, versions.len(), patience);
        let version = Arc::new(executable.compile(request.form, assumptions)?);
        versions.push(version.clone());
        Ok(version)
    }
}

fn live_variables(form: &Form, entry: Point) -> impl Iterator<Item = Var> {
    form.unit.variables().filter(move |&variable| form.liveness.is_live_before(entry, variable))
}

/// Assumptions for a unit of which `compiled` versions exist, `previous` being the last at this entry.
pub fn next_assumptions(
    request: &Request<'_>,
    previous: Option<&Assumptions>,
    compiled: usize,
    patience: usize,
) -> Assumptions {
    let Request { form, tier, entry, frame, .. } = *request;
    // Knowing the sizes of the values removes many checks, but suits only an entry that is taken once.
    let is_first = previous.is_none() && (compiled == 0 || entry != form.unit.body[0].point);
    let generalise = if is_first { Range::of_same_size } else { Range::rounded };
    let argument =
        |variable| (variable, generalise(range_in(frame, cell_of(&form.unit, variable))));
    let mut arguments: Vec<_> = live_variables(form, entry).map(argument).collect();
    if tier == Tier::Quick {
        let has_big = arguments.iter().any(|(_, range)| range.width() > Width::Word);
        return quick_assumptions(form, entry, has_big || !Levels::default().cover(request.levels));
    }

    let mut levels = if compiled >= patience { Levels::general() } else { request.levels.clone() };
    if let Some(previous) = previous {
        levels.absorb(&previous.levels);
        for ((_, range), (_, earlier)) in arguments.iter_mut().zip(&previous.arguments) {
            let both = range.hull(*earlier).rounded();
            *range = match compiled {
                _ if compiled >= 2 * patience => Width::Big.range(),
                _ if compiled >= patience / 2 => both.width().range(),
                _ => both,
            };
        }
    }
    Assumptions { tier, entry, arguments, levels }
}

/// Quick code has two versions: all words, and general.
pub fn quick_assumptions(form: &Form, entry: Point, general: bool) -> Assumptions {
    let (width, levels) =
        if general { (Width::Big, Levels::general()) } else { (Width::Word, Levels::default()) };
    let arguments = live_variables(form, entry).map(|variable| (variable, width.range())).collect();
    Assumptions { tier: Tier::Quick, entry, arguments, levels }
}
