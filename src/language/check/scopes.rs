//! Which declarations and definitions are in force at the place that the checker has reached.

use rustc_hash::FxHashMap;

use super::resolution::VariableId;
use crate::base::source::Span;
use crate::language::syntax::ast::*;

#[derive(Clone, Copy)]
pub struct Declared {
    pub variable: VariableId,
    pub is_constant: bool,
    pub span: Span,
    /// How many routines are around it.
    pub depth: usize,
}

/// A variable that needs no declaration: a global, or a routine's private one.
#[derive(Clone, Copy, Default)]
pub struct Implicit {
    pub variable: Option<VariableId>,
    pub is_given: bool,
    pub is_assigned: bool,
    pub first_assignment: Option<Span>,
    pub first_read: Option<Span>,
    /// A read that comes before it is given a value.
    pub early_read: Option<Span>,
}

impl Implicit {
    pub fn is_used(self) -> bool {
        self.is_assigned || self.first_read.is_some()
    }
}

/// A routine whose body is being checked.
#[derive(Clone, Copy)]
pub struct Enclosing {
    pub routine: usize,
    /// The routine that keeps the undeclared variables, unless they are globals.
    pub home: Option<usize>,
    /// Declarations at less than this depth are out of sight.
    pub least_depth: usize,
}

enum Hidden {
    Variable(Symbol, Option<Declared>),
    Routine(Symbol, Option<usize>),
}

pub struct Scopes {
    /// By symbol: its innermost declaration.
    variables: Vec<Option<Declared>>,
    routines: FxHashMap<Symbol, usize>,
    /// What each declaration in force has hidden, oldest first.
    trail: Vec<Hidden>,
    pub enclosing: Vec<Enclosing>,
    /// By symbol.
    pub globals: Vec<Implicit>,
    pub privates: FxHashMap<(usize, Symbol), Implicit>,
}

impl Scopes {
    pub fn new(symbols: usize) -> Self {
        Self {
            variables: vec![None; symbols],
            routines: FxHashMap::default(),
            trail: Vec::new(),
            enclosing: Vec::new(),
            globals: vec![Implicit::default(); symbols],
            privates: FxHashMap::default(),
        }
    }

    pub fn routine(&self) -> Option<usize> {
        self.enclosing.last().map(|enclosing| enclosing.routine)
    }

    pub fn home(&self) -> Option<usize> {
        self.enclosing.last()?.home
    }

    pub fn declared(&self, symbol: Symbol) -> Option<Declared> {
        let least_depth = self.enclosing.last().map_or(0, |enclosing| enclosing.least_depth);
        self.variables[symbol.index()].filter(|declared| declared.depth >= least_depth)
    }

    pub fn implicit(&mut self, symbol: Symbol) -> &mut Implicit {
        match self.home() {
            Some(home) => self.privates.entry((home, symbol)).or_default(),
            None => &mut self.globals[symbol.index()],
        }
    }

    pub fn defined(&self, symbol: Symbol) -> Option<usize> {
        self.routines.get(&symbol).copied()
    }

    pub fn declare(&mut self, symbol: Symbol, declared: Declared) {
        self.trail.push(Hidden::Variable(symbol, self.variables[symbol.index()].replace(declared)));
    }

    pub fn define(&mut self, symbol: Symbol, routine: usize) {
        self.trail.push(Hidden::Routine(symbol, self.routines.insert(symbol, routine)));
    }

    pub fn enter_routine(&mut self, routine: usize, sees: Sees) {
        let home = if sees == Sees::Everything { self.home() } else { Some(routine) };
        let outer_depth = self.enclosing.last().map_or(0, |enclosing| enclosing.least_depth);
        let least_depth =
            if sees == Sees::Nothing { self.enclosing.len() + 1 } else { outer_depth };
        self.enclosing.push(Enclosing { routine, home, least_depth });
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Ends all that was declared or defined since `mark`.
    pub fn release(&mut self, mark: usize) {
        for hidden in self.trail.drain(mark..).rev() {
            match hidden {
                Hidden::Variable(symbol, outer) => self.variables[symbol.index()] = outer,
                Hidden::Routine(symbol, Some(outer)) => _ = self.routines.insert(symbol, outer),
                Hidden::Routine(symbol, None) => _ = self.routines.remove(&symbol),
            }
        }
    }
}
