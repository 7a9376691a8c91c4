//! Scope resolution, and the flags that record which variables have been assigned.
//!
//! Some dialects list only assigned variables in the result, or fail on reading an unassigned
//! one. A flag is an ordinary variable, 0 or 1. Where it is surely raised it is not touched.

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::base::value::{Inputs, Type};
use crate::compiler::ir::{Interface, Reported, Var};
use crate::language::syntax::ast::{Names, Symbol};

/// What a name stands for.
#[derive(Clone, Copy)]
pub struct Resolved {
    pub variable: Var,
    pub of: Type,
    /// The flag that says whether it has a value, unless it always has.
    pub assigned: Option<Var>,
}

pub struct Variables<'a> {
    names: &'a Names,
    interface: Interface,
    /// The innermost meaning of each symbol.
    scope: Vec<Option<Resolved>>,
    /// For each variable, whether it is a flag that is raised on every path to here.
    surely_raised: Vec<bool>,
    /// The flags that are surely raised, oldest first.
    trail: Vec<Var>,
    /// The variables that must be 0 at the start because they may be read then.
    zeroed: std::collections::BTreeMap<Var, Span>,
}

impl<'a> Variables<'a> {
    pub fn new(names: &'a Names, inputs: &Inputs) -> Self {
        let mut variables = Self {
            names,
            interface: Interface::default(),
            scope: vec![None; names.count()],
            surely_raised: Vec::new(),
            trail: Vec::new(),
            zeroed: Default::default(),
        };
        for (name, of) in inputs {
            let input = variables.add_global(name, *of, None);
            variables.interface.inputs.push(input.variable);
        }
        variables
    }

    pub fn add(&mut self, name: impl Into<String>) -> Var {
        self.interface.names.push(name.into());
        self.surely_raised.push(false);
        Var(self.interface.names.len() as u32 - 1)
    }

    fn add_global(&mut self, name: &str, of: Type, assigned: Option<Var>) -> Resolved {
        let global = Resolved { variable: self.add(name), of, assigned };
        self.interface.store.push(Reported {
            variable: global.variable,
            of,
            listed_if: assigned,
            defined_if: None,
        });
        if let Some(symbol) = self.names.find(name) {
            self.scope[symbol.index()] = Some(global);
        }
        global
    }

    /// A declared global keeps the value that it was given, if any.
    pub fn declare_global(&mut self, symbol: Symbol, span: Span) {
        if self.scope[symbol.index()].is_none() {
            let global = self.add_global(self.names.text(symbol), Type::Int, None);
            self.start_at_zero(global.variable, span);
        }
    }

    pub fn start_at_zero(&mut self, variable: Var, span: Span) {
        self.zeroed.entry(variable).or_insert(span);
    }

    /// A name that nothing declares is a global, in the dialects whose checks allow that.
    pub fn resolve(&mut self, symbol: Symbol) -> Resolved {
        self.scope[symbol.index()].unwrap_or_else(|| {
            let name = self.names.text(symbol);
            let assigned = self.add(format!("{name}.assigned"));
            self.add_global(name, Type::Int, Some(assigned))
        })
    }

    pub fn global_or_zero(&mut self, name: &str) -> Var {
        let mut globals = self.interface.store.iter().map(|entry| entry.variable);
        let found = globals.find(|global| self.interface.names[global.index()] == name);
        found.unwrap_or_else(|| self.add(name))
    }

    /// Returns the new local, and what to pass to `leave_scope`.
    pub fn enter_scope(
        &mut self,
        symbol: Symbol,
        of: Type,
        starts_undefined: bool,
    ) -> (Resolved, Option<Resolved>) {
        let name = self.names.text(symbol);
        let assigned = starts_undefined.then(|| self.add(format!("{name}.assigned")));
        let local = Resolved { variable: self.add(name), of, assigned };
        (local, self.scope[symbol.index()].replace(local))
    }

    pub fn leave_scope(&mut self, symbol: Symbol, shadowed: Option<Resolved>) {
        self.scope[symbol.index()] = shadowed;
    }

    /// Lists `local` in the result if the returned flag is raised.
    pub fn report_local(&mut self, local: Resolved) -> Var {
        let Resolved { variable, of, assigned } = local;
        let declared = self.add(format!("{}.declared", self.interface.names[variable.index()]));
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
        for entry in &mut self.interface.store {
            for flag in [&mut entry.listed_if, &mut entry.defined_if] {
                flag.take_if(|flag| self.surely_raised[flag.index()]);
            }
        }
        (self.zeroed, self.interface)
    }
}
