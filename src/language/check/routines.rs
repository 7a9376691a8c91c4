//! Definitions and calls of routines.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::call_graph::CallGraph;
use super::checker::Checker;
use super::resolution::{RoutineFacts, Variable, VariableId};
use super::suggestions::{self, MAX_CANDIDATES, misfit};
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::language::syntax::ast::*;

impl Checker<'_> {
    /// Every routine gets its parameters first, since a call may come before the definition.
    pub fn check_global_routines(&mut self) {
        let routines = &self.subject.tree.routines;
        for (index, routine) in routines.all.iter().enumerate() {
            let facts = self.add_parameters(index, routine);
            self.resolution.routines.push(facts);
        }
        self.introduce(0..routines.global_count);
        (0..routines.global_count).for_each(|index| self.define(index, &[]));
    }

    fn add_parameters(&mut self, index: usize, routine: &Routine) -> RoutineFacts {
        let (mut first_of, mut parameters) =
            (FxHashMap::<Symbol, (Parameter, VariableId)>::default(), Vec::new());
        for &parameter @ Parameter { name, mode, of } in &routine.parameters {
            let is_reference = mode == Mode::Reference;
            let variable = match first_of.get(&name.symbol) {
                // A value that comes in under one name may go out under it.
                Some(&(first, variable)) if (first.mode, mode) == (Mode::Value, Mode::Result) => {
                    variable
                }
                repeat => {
                    repeat.into_iter().for_each(|(first, _)| {
                        self.report_repeat(name, first.name.span, "declared")
                    });
                    let (name, owner) = (Some(name.symbol), Some(index));
                    self.resolution.add_variable(Variable {
                        of,
                        name,
                        owner,
                        may_be_unset: is_reference,
                        is_reference,
                        is_shared: is_reference,
                    })
                }
            };
            first_of.insert(name.symbol, (parameter, variable));
            parameters.push(variable);
        }
        let result = self.resolution.add_variable(Variable {
            of: routine.result_type,
            owner: Some(index),
            ..Variable::default()
        });
        RoutineFacts {
            parameters,
            result,
            privates: Vec::new(),
            captured: BTreeSet::new(),
            assigned: BTreeSet::new(),
            may_halt: false,
        }
    }

    fn introduce(&mut self, routines: impl IntoIterator<Item = usize>) {
        let mut first_of = FxHashMap::default();
        for index in routines {
            let name = self.subject.tree.routines.all[index].name;
            match *first_of.entry(name.symbol).or_insert(name.span) {
                first if first == name.span => self.scopes.define(name.symbol, index),
                first => self.report_repeat(name, first, "defined"),
            }
        }
    }

    pub fn define(&mut self, index: usize, introduces: &[usize]) {
        self.introduce(introduces.iter().copied());
        let routine = &self.subject.tree.routines.all[index];
        self.scopes.enter_routine(index, routine.sees);
        self.scoped(|this| {
            for (position, parameter) in routine.parameters.iter().enumerate() {
                this.bind(
                    parameter.name,
                    this.resolution.routines[index].parameters[position],
                    false,
                );
            }
            match &routine.body {
                Root::Expr(expr) => this.flow(expr, Some(this.resolution.routines[index].result)),
                Root::Command(command) => this.command(command),
            }
        });
        self.scopes.enclosing.pop();
    }

    /// Returns what stands for its value, unless there was an error.
    pub fn call(&mut self, call: &Call, wants_value: bool) -> Option<VariableId> {
        let Some(index) = self.fitting_routine(call, wants_value) else {
            call.arguments.iter().for_each(|argument| _ = self.value(argument));
            return None;
        };
        self.resolution.resolve_call(call, index);
        self.scopes.routine().into_iter().for_each(|caller| self.callees[caller].push(index));
        let (routine, mut lent) = (&self.subject.tree.routines.all[index], Vec::new());
        for (position, (argument, Parameter { mode, .. })) in
            call.arguments.iter().zip(&routine.parameters).enumerate()
        {
            let parameter = self.resolution.routines[index].parameters[position];
            match argument.kind {
                ExprKind::Variable(name) if *mode != Mode::Value => {
                    self.assign(name, |this, variable| {
                        this.unify(name, variable, parameter);
                        lent.extend(variable.filter(|_| *mode == Mode::Reference));
                    })
                }
                _ => self.flow(argument, Some(parameter)),
            }
        }
        lent.iter()
            .for_each(|variable| self.resolution.variables[variable.index()].is_shared = true);
        self.lendings.extend((!lent.is_empty()).then_some((index, lent)));
        Some(self.resolution.routines[index].result)
    }

    fn fitting_routine(&mut self, call: &Call, wants_value: bool) -> Option<usize> {
        let (Name { symbol, span, .. }, tree) = (call.name, self.subject.tree);
        let Some(index) = self.scopes.defined(symbol) else {
            self.report(|this| {
                let (text, defined) =
                    (this.text(symbol), tree.routines.all.iter().take(MAX_CANDIDATES));
                let others = defined.filter(|routine| routine.name.symbol != symbol);
                let guess = suggestions::guess_at(
                    &text,
                    others.map(|routine| tree.names.text(routine.name.symbol)),
                )
                .or_else(|| suggestions::keyword_like(&text).filter(|_| !wants_value));
                let error = this.error(ErrorKind::Scope, format!("unknown routine `{text}`"), span);
                let definition =
                    this.subject.dialect.spec().spelling.definition.replace("NAME", &text);
                guess
                    .into_iter()
                    .fold(error, Error::with_help)
                    .with_remedy(Remedy::Define(definition))
            });
            return None;
        };
        let routine = &tree.routines.all[index];
        let Some(misfit) = misfit(routine, call, wants_value) else { return Some(index) };
        self.report(|this| {
            let error =
                this.error(ErrorKind::Type, format!("`{}` {misfit}", this.text(symbol)), span);
            error.with_related(routine.name.span, "defined here")
        });
        None
    }

    pub fn leave(&mut self, value: Option<&Expr>) {
        let result = self.scopes.routine().map(|routine| self.resolution.routines[routine].result);
        value.into_iter().for_each(|value| self.flow(value, result));
    }

    pub fn halt(&mut self) {
        self.resolution.has_halt = true;
        self.scopes
            .routine()
            .into_iter()
            .for_each(|routine| self.resolution.routines[routine].may_halt = true);
    }

    /// Works out what each routine does through its calls.
    pub fn follow_calls(&mut self) -> CallGraph {
        let graph = CallGraph::new(std::mem::take(&mut self.callees));
        self.resolution.close_over_calls(&graph);
        self.resolution.has_aliases = self.lendings.iter().any(|(routine, lent)| {
            let distinct: BTreeSet<_> = lent.iter().copied().collect();
            distinct.len() < lent.len()
                || !distinct.is_disjoint(&self.resolution.routines[*routine].captured)
        });
        graph
    }
}
