//! All that must be shown of a program, and the invariants that have been found for it so far.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::conditions::{self, Condition, Conditions};
use super::guarded::{Command, Loop, loops};
use super::liveness::{Live, settle_unknowns};
use super::logic::term::{Op, Term};
use super::logic::terms::Terms;
use super::translate::Unit;
use crate::language::program::Program;

/// The main program, or a routine that is proved by itself.
pub struct Part {
    pub routine: Option<usize>,
    /// That of the routine in the call graph.
    pub group: Option<usize>,
    pub commands: Vec<Command>,
    /// The variables whose first values matter.
    pub live: Live,
    pub conditions: Conditions,
}

/// By the symbol of each unknown: the variables that it is about, and formulas whose conjunction it is.
#[derive(Clone, Default)]
pub struct Solution(pub BTreeMap<Term, (Vec<Term>, Vec<Term>)>);

pub struct Problem {
    pub parts: Vec<Part>,
    pub solution: Solution,
}

impl Part {
    pub fn new(t: &Terms, mut commands: Vec<Command>) -> Self {
        let live = settle_unknowns(t, &mut commands);
        Self {
            routine: None,
            group: None,
            conditions: conditions::generate(t, &commands, None),
            commands,
            live,
        }
    }

    /// Its loops that have no written invariant, each with the symbol for the one to be found.
    pub fn open_loops<'a>(&'a self, t: &'a Terms) -> impl Iterator<Item = (Term, &'a Loop)> {
        loops(&self.commands).filter_map(|whole| Some((head_of(t, whole.unknown?)?, whole)))
    }
}

/// The symbol that `term` applies, if it does.
pub fn head_of(t: &Terms, term: Term) -> Option<Term> {
    match t.as_operation(term)? {
        (Op::Apply(symbol), _) => Some(symbol),
        _ => None,
    }
}

impl Problem {
    pub fn of(t: &Terms, program: &Program, units: &[Unit]) -> Self {
        let part = |unit: &Unit| Part {
            routine: unit.routine,
            group: unit.routine.map(|routine| program.call_graph.group_of[routine]),
            ..Part::new(t, unit.commands.clone())
        };
        Self::new(t, units.iter().map(part).collect())
    }

    /// Every unknown invariant starts as `true`.
    pub fn new(t: &Terms, parts: Vec<Part>) -> Self {
        let start = |(symbol, whole): (Term, &Loop)| {
            (
                symbol,
                (
                    whole.unknown.map(|unknown| t.operands(unknown).to_vec()).unwrap_or_default(),
                    Vec::new(),
                ),
            )
        };
        let solution =
            Solution(parts.iter().flat_map(|part| part.open_loops(t)).map(start).collect());
        Self { parts, solution }
    }

    pub fn conditions(&self) -> impl Iterator<Item = (&Part, &Condition)> {
        self.parts
            .iter()
            .flat_map(|part| part.conditions.all.iter().map(move |condition| (part, condition)))
    }
}

impl Solution {
    pub fn formulas(&self, unknown: Term) -> &[Term] {
        &self.0[&unknown].1
    }

    pub fn formulas_mut(&mut self, unknown: Term) -> &mut Vec<Term> {
        &mut self.0.get_mut(&unknown).expect("it is one of the unknowns").1
    }

    /// A function that puts its formulas for each unknown in a term.
    pub fn expander<'a>(&'a self, t: &'a Terms) -> impl FnMut(Term) -> Term + use<'a> {
        let mut done = FxHashMap::default();
        let mut expand = |part: Term| {
            let (variables, formulas) = self.0.get(&head_of(t, part)?)?;
            Some(t.instantiate(t.all(formulas.iter().copied()), variables, &t.operands(part)))
        };
        move |term| {
            if self.0.is_empty() { term } else { t.rewrite_with(term, &mut expand, &mut done) }
        }
    }
}
