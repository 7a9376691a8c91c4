//! The IR's variables for those of the source, and the flags that record which have been assigned.
//!
//! Some dialects list only assigned variables in the result, or fail on reading an unassigned
//! one. A flag is an ordinary variable, 0 or 1. Where it is surely raised it is not touched.

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::compiler::ir::unit::{ArrayType, Interface, Reported};
use crate::compiler::ir::{Expr, Var};
use crate::language::check::resolution::{Resolution, VariableId};
use crate::language::syntax::ast::{Name, Names};

/// What a variable of the source becomes.
#[derive(Clone, Copy)]
pub struct Slot {
    pub variable: Var,
    /// The flag that says whether it has a value, unless it always has.
    pub assigned: Option<Var>,
    /// For a variable from outside the routine that may have several names, a number that tells which it is.
    pub identity: Option<Var>,
}

impl Slot {
    pub fn parts(self) -> impl Iterator<Item = Var> {
        std::iter::once(self.variable).chain(self.assigned)
    }
}

pub struct Variables<'a> {
    names: &'a Names,
    pub interface: Interface,
    resolution: &'a Resolution,
    /// By the source's variable, once lowering has met it.
    slots: Vec<Option<Slot>>,
    /// For each variable, whether it is a flag that is raised on every path to here.
    surely_raised: Vec<bool>,
    /// The flags that are surely raised, oldest first.
    trail: Vec<Var>,
    /// The variables that must be 0 at the start because they may be read then.
    zeroed: std::collections::BTreeMap<Var, Span>,
}

impl<'a> Variables<'a> {
    pub fn new(names: &'a Names, resolution: &'a Resolution) -> Self {
        let mut variables = Self {
            names,
            interface: Interface::default(),
            resolution,
            slots: vec![None; resolution.variable_count()],
            surely_raised: Vec::new(),
            trail: Vec::new(),
            zeroed: Default::default(),
        };
        for (variable, (name, _)) in resolution.variable_ids().zip(&resolution.inputs) {
            let input = variables.add_global(name, variable, None);
            variables.slots[variable.index()] = Some(input);
            variables.interface.inputs.push(input.variable);
        }
        variables
    }

    pub fn add(&mut self, name: impl Into<String>) -> Var {
        self.surely_raised.push(false);
        self.interface.add_variable(name)
    }

    /// It is an array unless `rank` is 0.
    pub fn add_of_rank(&mut self, name: &str, rank: u8) -> Var {
        let variable = self.add(name);
        self.interface
            .arrays
            .extend((rank > 0).then_some((variable, ArrayType { rank, family: 0 })));
        variable
    }

    pub fn rank(&self, variable: Var) -> u8 {
        self.interface.arrays.get(&variable).map_or(0, |of| of.rank)
    }

    /// A temporary that can hold `value`.
    pub fn add_for(&mut self, value: &Expr) -> Var {
        let rank = match value.as_access() {
            Some(load) => self.rank(load.array) - load.indices.len() as u8,
            None => value.as_variable().map_or(0, |variable| self.rank(variable)),
        };
        self.add_of_rank("", rank)
    }

    fn add_global(&mut self, name: &str, source: VariableId, assigned: Option<Var>) -> Slot {
        let variable = self.add_of_rank(name, self.resolution.facts(source).rank);
        let of = self.resolution.type_of_variable(source);
        self.interface.store.push(Reported { variable, of, listed_if: assigned, defined_if: None });
        Slot { variable, assigned, identity: None }
    }

    fn slot_mut(&mut self, name: Name) -> &mut Option<Slot> {
        &mut self.slots[self.resolution.variable(name).index()]
    }

    /// A declared global keeps the value that it was given, if any.
    pub fn declare_global(&mut self, name: Name) {
        if self.slot_mut(name).is_none() {
            let global =
                self.add_global(self.names.text(name.symbol), self.resolution.variable(name), None);
            self.start_at_zero(global.variable, name.span);
            *self.slot_mut(name) = Some(global);
        }
    }

    /// Makes a new slot for `variable` in the function being lowered.
    pub fn make(&mut self, variable: VariableId, has_flag: bool, has_identity: bool) -> Slot {
        let text = self.text_of(variable);
        let assigned = has_flag.then(|| self.add(format!("{text}.assigned")));
        let identity = has_identity.then(|| self.add(format!("{text}.identity")));
        let slot = Slot {
            variable: self.add_of_rank(text, self.resolution.facts(variable).rank),
            assigned,
            identity,
        };
        *self.slots[variable.index()].insert(slot)
    }

    fn text_of(&self, variable: VariableId) -> &'a str {
        self.resolution.facts(variable).name.map_or("$result", |name| self.names.text(name))
    }

    pub fn start_at_zero(&mut self, variable: Var, span: Span) {
        self.zeroed.entry(variable).or_insert(span);
    }

    /// A variable that was not given or declared is a global, listed only once it is assigned.
    pub fn slot_of(&mut self, variable: VariableId) -> Slot {
        self.slots[variable.index()].unwrap_or_else(|| {
            let text = self.text_of(variable);
            let assigned = self.add(format!("{text}.assigned"));
            let global = self.add_global(text, variable, Some(assigned));
            *self.slots[variable.index()].insert(global)
        })
    }

    /// Has `variable` stand for another slot, and returns the one that it had.
    pub fn replace_slot(&mut self, variable: VariableId, slot: Option<Slot>) -> Option<Slot> {
        std::mem::replace(&mut self.slots[variable.index()], slot)
    }

    pub fn slot(&mut self, name: Name) -> Slot {
        self.slot_of(self.resolution.variable(name))
    }

    pub fn global_or_zero(&mut self, name: &str) -> Var {
        let mut globals = self.interface.store.iter().map(|entry| entry.variable);
        let found = globals.find(|global| self.interface.names[global.index()] == name);
        found.unwrap_or_else(|| self.add(name))
    }

    /// Lists the local `name` in the result if the returned flag is raised.
    pub fn report_local(&mut self, name: Name) -> Var {
        let Slot { variable, assigned, .. } = self.slot(name);
        let declared = self.add(format!("{}.declared", self.names.text(name.symbol)));
        let of = self.resolution.type_of_name(name);
        self.interface.store.push(Reported {
            variable,
            of,
            listed_if: Some(declared),
            defined_if: assigned,
        });
        declared
    }

    pub fn may_be_lowered(&self, flag: Var) -> bool {
        !self.surely_raised[flag.index()]
    }

    /// Returns whether this is news.
    pub fn note_raised(&mut self, flag: Var) -> bool {
        let is_news = !std::mem::replace(&mut self.surely_raised[flag.index()], true);
        self.trail.extend(is_news.then_some(flag));
        is_news
    }

    pub fn note_raised_by_both(&mut self, one: &[Var], other: Vec<Var>) {
        let other: FxHashSet<Var> = other.into_iter().collect();
        for flag in one.iter().filter(|flag| other.contains(flag)) {
            self.note_raised(*flag);
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn forget_since(&mut self, mark: usize) -> Vec<Var> {
        let forgotten = self.trail.split_off(mark);
        forgotten.iter().for_each(|flag| self.surely_raised[flag.index()] = false);
        forgotten
    }

    /// The variables to set to 0 first, and the interface.
    pub fn finish(mut self) -> (impl IntoIterator<Item = (Var, Span)> + use<>, Interface) {
        // A `halt` may come before any assignment.
        for entry in self.interface.store.iter_mut().filter(|_| !self.resolution.has_halt) {
            for flag in [&mut entry.listed_if, &mut entry.defined_if] {
                flag.take_if(|flag| self.surely_raised[flag.index()]);
            }
        }
        (self.zeroed, self.interface)
    }
}
