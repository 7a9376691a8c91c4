//! Definitions and calls of routines.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::CallGraph;
use super::checker::{Checker, Lending};
use super::resolution::{RoutineFacts, Variable, VariableId};
use super::suggestions::{self, MAX_CANDIDATES, misfit};
use crate::base::diagnostic::{ErrorKind, Remedy};
use crate::base::source::Span;
use crate::language::syntax::ast::*;
use crate::language::token::{self, Token};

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
                        of: of.of,
                        rank: 0,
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
            of: routine.result_type.of,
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
            has_effects: false,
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
            let (contract, result) = (&routine.contract, this.resolution.routines[index].result);
            let check = |this: &mut Self, role: Role| {
                role.among(&contract.annotations)
                    .for_each(|one| this.annotations(std::slice::from_ref(one)))
            };
            check(this, Role::Precondition);
            check(this, Role::Variant);
            match &routine.body {
                Root::Expr(expr) => this.flow(expr, Some(result)),
                Root::Command(command) => this.command(command),
            }
            contract.results.iter().for_each(|name| this.bind(*name, result, true));
            check(this, Role::Postcondition);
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
        self.calls_in_old.extend(self.is_in_old.then_some((index, call.name.span)));
        self.scopes.routine().into_iter().for_each(|caller| self.callees[caller].push(index));
        let (routine, mut lent) = (&self.subject.tree.routines.all[index], Vec::new());
        for (position, (argument, Parameter { mode, .. })) in
            call.arguments.iter().zip(&routine.parameters).enumerate()
        {
            let parameter = self.resolution.routines[index].parameters[position];
            let (name, depth) = match &argument.kind {
                ExprKind::Variable(name) if *mode != Mode::Value => (*name, 0),
                ExprKind::Element(place) if *mode != Mode::Value => {
                    self.indices(place);
                    (place.name, place.indices.len())
                }
                _ => {
                    self.flow(argument, Some(parameter));
                    continue;
                }
            };
            self.assign(name, |this, variable| {
                this.unify(name, variable, parameter);
                let variable = variable.filter(|_| *mode == Mode::Reference);
                lent.extend(variable.map(|variable| (variable, depth, argument.span)));
            });
        }
        for (variable, ..) in lent.iter().filter(|(_, depth, _)| *depth == 0) {
            self.resolution.variables[variable.index()].is_shared = true;
        }
        self.lendings
            .extend((!lent.is_empty()).then_some(Lending { routine: index, places: lent }));
        Some(self.resolution.routines[index].result)
    }

    /// Advice for `a(i)` and `array(n)`, with which other languages index an array and make one.
    fn array_habit(&self, called: Symbol) -> Option<String> {
        let name = self.text(called);
        if name.eq_ignore_ascii_case("array") {
            return Some("write `int a[10]` to make an array of ten zeros".to_owned());
        }
        let indexed = self.indexed_names.get_or_init(|| indexed_names(self.subject.source.text()));
        indexed.contains(&*name).then(|| format!("an element of an array is `{name}[i]`"))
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
                if let Some(help) = this.array_habit(symbol) {
                    return error.with_help(help);
                }
                let definition =
                    this.subject.dialect.spec().spelling.definition.replace("NAME", &text);
                guess
                    .into_iter()
                    .fold(error, |error, guess| guess.add_to(error, span))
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
        self.resolution.has_aliases = self.has_aliases(|_, _| true);
        graph
    }

    /// Whether some call reaches by two names a variable that passes `test`, which is also told how many
    /// indices it is lent with.
    fn has_aliases(&self, test: impl Fn(VariableId, usize) -> bool) -> bool {
        self.lendings.iter().any(|Lending { routine, places }| {
            let (captured, mut seen) =
                (&self.resolution.routines[*routine].captured, BTreeSet::new());
            let mut lent = places.iter().filter(|(variable, depth, _)| test(*variable, *depth));
            lent.any(|(variable, ..)| captured.contains(variable) || !seen.insert(*variable))
        })
    }

    /// A lent element is copied in and back. That is exact only if the routine has no other way to its array.
    pub fn check_lent_elements(&mut self) {
        let facts = |variable| self.resolution.facts(variable);

        let has_array_aliases =
            self.has_aliases(|variable, depth| usize::from(facts(variable).rank) > depth);
        let may_be_same = |one, other| {
            let is_reference = facts(one).is_reference || facts(other).is_reference;
            one == other
                || (has_array_aliases && is_reference && facts(one).rank == facts(other).rank)
        };
        let clash = self.lendings.iter().find_map(|Lending { routine, places }| {
            let captured =
                self.resolution.routines[*routine].captured.iter().map(|whole| (*whole, 0));
            let reached = places.iter().map(|(other, depth, _)| (*other, *depth)).chain(captured);
            let clashes = |&&(array, depth, _): &&(VariableId, usize, Span)| {
                depth > 0
                    && reached
                        .clone()
                        .any(|other| other != (array, depth) && may_be_same(array, other.0))
            };
            Some((*routine, places.iter().find(clashes)?.2))
        });
        self.resolution.has_array_aliases = has_array_aliases;
        let Some((routine, span)) = clash else { return };
        self.report(|this| {
            let name = this.text(this.subject.tree.routines.all[routine].name.symbol);
            let message = format!(
                "`{name}` can reach this array another way, so it cannot be lent an element"
            );
            this.error(ErrorKind::Type, message, span)
                .with_help("pass the index, and let the routine find the element")
        });
    }
}

fn indexed_names(text: &str) -> FxHashSet<&str> {
    let mut previous = None;
    let before_bracket = |token| match (previous.replace(token), token) {
        (Some(Token::Name(name)), Token::OpenBracket) => Some(name),
        _ => None,
    };
    token::tokens_and_brackets(text).filter_map(before_bracket).collect()
}
