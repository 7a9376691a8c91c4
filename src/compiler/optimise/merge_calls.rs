//! Redundancy elimination for calls. A call without effects takes the results of an equal earlier one:
//!
//! ```text
//! if k > 2 { a := f(k - 2) }            $made := 0
//! b := f(k - 1 - 1)                     if k > 2 { a := f(k - 2); $kept := a; $made := 1 }
//!                                       if $made > 0 { b := $kept } else { b := f(k - 1 - 1) }
//! ```
//!
//! Equal arguments are found by value numbering. The room is one of them, so the later call could not have
//! failed where the earlier did not. So is the fuel, and calls that burn it are never equal.
//! A recursive routine is copied into itself for as long as that uncovers more.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::inline::Inliner;
use super::leaves::normalise;
use super::purity::pure_routines;
use crate::base::operator::Arithmetic;
use crate::compiler::ir::unit::{Interface, WholeProgram};
use crate::compiler::ir::visit::{any_call, written_variables};
use crate::compiler::ir::{Call, Cond, Expr, Stmt, StmtKind, Var, partition};
use crate::compiler::parameters::Tuning;
use crate::language::check::call_graph::CallGraph;

pub fn merge_calls(program: &mut WholeProgram, graph: &CallGraph, tuning: &Tuning) {
    let WholeProgram { main, routines, interface } = program;
    if routines.is_empty() || interface.fuel.is_some() {
        return;
    }
    let is_pure = pure_routines(routines, interface, graph, tuning);
    let merged = |body: &[Stmt], interface: &mut Interface| {
        let fits = |body: &[Stmt]| partition::fits_one_unit(body, tuning.unit_weight);
        let merged = (fits(body) && any_call(body)).then(|| merged(body, &is_pure, interface));
        merged.flatten().filter(|merged| fits(merged))
    };
    for body in routines.iter_mut().chain([main]) {
        if let Some(better) = merged(body, interface) {
            *body = better;
        }
    }
    let mut inliner = Inliner::new(interface, tuning);
    for (routine, body) in routines.iter_mut().enumerate().filter(|(routine, _)| is_pure[*routine])
    {
        let mut latest = body.clone();
        if normalise(&mut latest, tuning) && inliner.offer(routine, &latest) {
            let largest = inliner.largest_unrolled(&latest);
            while let Some(unrolled) = inliner.unrolled(&latest, largest)
                && let Some(better) = merged(&unrolled, inliner.interface)
            {
                latest = better;
                body.clone_from(&latest);
            }
            inliner.templates[routine] = None;
        }
    }
}

/// `None` if no two calls are equal.
fn merged(body: &[Stmt], is_pure: &[bool], interface: &mut Interface) -> Option<Vec<Stmt>> {
    let mut numbering = Numbering { is_pure, ..Numbering::default() };
    numbering.block(body, &mut State::default(), false);
    let span = body.first().filter(|_| !numbering.repeats.is_empty())?.span;
    let mut rewriter = Rewriter { repeats: &numbering.repeats, kept: BTreeMap::new(), calls: 0 };
    for earlier in numbering.repeats.values() {
        let kept = rewriter.kept.entry(earlier.call).or_insert_with(|| Kept {
            results: (0..earlier.results).map(|_| interface.add_variable("$kept")).collect(),
            is_made: None,
        });
        if !earlier.is_certain && kept.is_made.is_none() {
            kept.is_made = Some(interface.add_variable("$made"));
        }
    }
    // Every variable is set before any path can read it.
    let unsure = rewriter.kept.values().filter(|kept| kept.is_made.is_some());
    let variables = unsure.flat_map(|kept| kept.results.iter().chain(&kept.is_made));
    let opening: Vec<_> =
        variables.map(|variable| Stmt::assign(*variable, Expr::constant(0), span)).collect();
    Some([opening, rewriter.block(body.to_vec())].concat())
}

/// The unknown with this number, plus a constant. Unknown 0 is 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Value(usize, i64);

#[derive(PartialEq, Eq, Hash)]
enum Operation {
    Arithmetic(Arithmetic, [Value; 2]),
    /// A routine, its arguments, and the index of a result.
    Call(usize, Vec<Value>, usize),
}

/// A call that may have been made on the way to some place.
#[derive(Clone)]
struct Earlier {
    /// Calls are numbered in the order in which they are written.
    call: usize,
    routine: usize,
    arguments: Vec<Value>,
    results: usize,
    is_certain: bool,
}

#[derive(Clone, Default)]
struct State {
    /// Of the variables that have been assigned.
    values: FxHashMap<Var, Value>,
    calls: Vec<Earlier>,
}

#[derive(Default)]
struct Numbering<'a> {
    is_pure: &'a [bool],
    unknowns: usize,
    operations: FxHashMap<Operation, Value>,
    /// Of the variables, at the start of the body.
    initial: FxHashMap<Var, Value>,
    calls: usize,
    /// By the later call.
    repeats: BTreeMap<usize, Earlier>,
}

impl Numbering<'_> {
    fn unknown(&mut self) -> Value {
        self.unknowns += 1;
        Value(self.unknowns, 0)
    }

    fn result_of(&mut self, operation: Operation) -> Value {
        let unknown = self.unknown();
        *self.operations.entry(operation).or_insert(unknown)
    }

    fn value(&mut self, expr: &Expr, state: &State) -> Value {
        if let Some(variable) = expr.as_variable() {
            let unknown = self.unknown();
            return *state
                .values
                .get(&variable)
                .unwrap_or(self.initial.entry(variable).or_insert(unknown));
        }
        let Some((operator, operands)) = expr.as_binary() else {
            let constant = expr.as_constant().and_then(|constant| constant.try_into().ok());
            return constant.map_or_else(|| self.unknown(), |constant| Value(0, constant));
        };
        let operands = operands.each_ref().map(|operand| self.value(operand, state));
        let (base, offset) = match (operator, operands) {
            (
                Arithmetic::Add,
                [Value(base, one), Value(0, other)] | [Value(0, one), Value(base, other)],
            ) => (base, one.checked_add(other)),
            (Arithmetic::Subtract, [Value(base, one), Value(0, other)]) => {
                (base, one.checked_sub(other))
            }
            _ => (0, None),
        };
        offset.map_or_else(
            || self.result_of(Operation::Arithmetic(operator, operands)),
            |offset| Value(base, offset),
        )
    }

    fn forget(&mut self, variables: impl Iterator<Item = Var>, state: &mut State) {
        variables.for_each(|variable| _ = state.values.insert(variable, self.unknown()));
    }

    fn block(&mut self, block: &[Stmt], state: &mut State, is_in_loop: bool) {
        for stmt in block {
            let written = || {
                written_variables(std::slice::from_ref(stmt))
                    .into_ones()
                    .map(|index| Var(index as u32))
            };
            match &stmt.kind {
                StmtKind::Assign(variable, value) => {
                    let value = self.value(value, state);
                    state.values.insert(*variable, value);
                }
                StmtKind::Call(call) => self.call(call, state),
                StmtKind::If(_, then, otherwise) => {
                    let before = state.calls.len();
                    let [yes, no] = [then, otherwise].map(|arm| {
                        let mut inside = state.clone();
                        self.block(arm, &mut inside, is_in_loop);
                        inside
                    });
                    self.forget(written(), state);
                    // In a loop, the flag of such a call might be left over from another trip.
                    let possible =
                        [yes, no].into_iter().flat_map(|arm| arm.calls.into_iter().skip(before));
                    let possible = possible.filter(|_| !is_in_loop);
                    state.calls.extend(possible.map(|call| Earlier { is_certain: false, ..call }));
                }
                StmtKind::While(_, body) => {
                    self.forget(written(), state);
                    self.block(body, &mut state.clone(), true);
                }
                _ => self.forget(written(), state),
            }
        }
    }

    fn call(&mut self, call: &Call, state: &mut State) {
        let (number, routine) = (self.calls, call.routine);
        self.calls += 1;
        if !self.is_pure[routine] || call.is_fallback {
            return self.forget(call.results.iter().copied(), state);
        }
        let arguments: Vec<_> =
            call.arguments.iter().map(|argument| self.value(argument, state)).collect();
        let equal = state
            .calls
            .iter()
            .filter(|earlier| (earlier.routine, &earlier.arguments) == (routine, &arguments));
        self.repeats.extend(
            equal.max_by_key(|earlier| earlier.is_certain).map(|earlier| (number, earlier.clone())),
        );
        for (index, result) in call.results.iter().enumerate() {
            state.values.insert(
                *result,
                self.result_of(Operation::Call(routine, arguments.clone(), index)),
            );
        }
        let results = call.results.len();
        state.calls.push(Earlier { call: number, routine, arguments, results, is_certain: true });
    }
}

/// Where a call leaves its results for later ones.
struct Kept {
    results: Vec<Var>,
    /// It is needed if the call may not have been made by then.
    is_made: Option<Var>,
}

struct Rewriter<'a> {
    repeats: &'a BTreeMap<usize, Earlier>,
    kept: BTreeMap<usize, Kept>,
    calls: usize,
}

impl Rewriter<'_> {
    fn block(&mut self, block: Vec<Stmt>) -> Vec<Stmt> {
        let (mut statements, mut rewritten) = (block.into_iter(), Vec::new());
        while let Some(mut stmt) = statements.next() {
            if stmt.as_call().is_some() {
                rewritten.extend(self.call(stmt, statements.next().expect("it has a landing")));
            } else {
                stmt.blocks_mut().for_each(|inner| *inner = self.block(std::mem::take(inner)));
                stmt.measure();
                rewritten.push(stmt);
            }
        }
        rewritten
    }

    fn call(&mut self, mut stmt: Stmt, landing: Stmt) -> Vec<Stmt> {
        let (span, number) = (stmt.span, self.calls);
        self.calls += 1;
        let (repeat, kept) = (self.repeats.get(&number), self.kept.get(&number));
        let StmtKind::Call(call) = &mut stmt.kind else { unreachable!("it is a call") };
        call.is_fallback |= repeat.is_some();
        call.is_tail &= kept.is_none();
        let results = call.results.clone();
        let copy = |to: &[Var], from: &[Var]| -> Vec<Stmt> {
            to.iter()
                .zip(from)
                .map(|(to, from)| Stmt::assign(*to, Expr::variable(*from), span))
                .collect()
        };
        let mut statements = vec![stmt, landing];
        if let Some(earlier) = repeat {
            let source = &self.kept[&earlier.call];
            let reuse = copy(&results, &source.results);
            statements = match source.is_made.filter(|_| !earlier.is_certain) {
                Some(flag) => {
                    vec![Stmt::new(StmtKind::If(Cond::is_set(flag), reuse, statements), span)]
                }
                None => reuse,
            };
        }
        if let Some(kept) = kept {
            statements.extend(copy(&kept.results, &results));
            statements.extend(kept.is_made.map(|flag| Stmt::assign(flag, Expr::constant(1), span)));
        }
        statements
    }
}
