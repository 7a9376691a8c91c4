//! Inlining: replaces a call of a small routine by a copy of its body.
//!
//! ```text
//! square(x): return x * x        x#2 := i
//! t := square(i)                 t := x#2 * x#2
//! ```
//!
//! A loop that is left with no calls can be solved. The routines of a recursion are also copied into
//! themselves and each other, so that one real call does the work of several.

use rustc_hash::FxHashMap;

use super::leaves::{always_returns, for_each_leaf_mut, leaves, makes_recursive_call};
use crate::base::stack;
use crate::compiler::ir::unit::{Interface, WholeProgram};
use crate::compiler::ir::visit::{
    any_statement, for_each_statement, for_each_statement_mut, written_variables,
};
use crate::compiler::ir::{Call, Expr, Stmt, StmtKind, Var, partition, weight_of};
use crate::compiler::parameters::{MAX_SELF_GROWTH, Tuning};
use crate::language::check::call_graph::CallGraph;

pub fn inline_calls(program: &mut WholeProgram, graph: &CallGraph, tuning: &Tuning) {
    let WholeProgram { main, routines, interface } = program;
    let mut inliner = Inliner::new(interface, tuning);
    // Callees come first, so what is copied has had its own calls inlined.
    for group in &graph.groups {
        group.iter().for_each(|routine| inliner.inline_into(&mut routines[*routine]));
        let mut offered = group.clone();
        offered.retain(|routine| inliner.offer(*routine, &routines[*routine]));
        offered.retain(|routine| any_statement(&routines[*routine], &makes_recursive_call));
        for &routine in &offered {
            let body = &mut routines[routine];
            let largest = inliner.largest_unrolled(body);
            while let Some(unrolled) = inliner.unrolled(body, largest) {
                *body = unrolled;
            }
        }
        offered.iter().for_each(|routine| inliner.templates[*routine] = None);
    }
    if !routines.is_empty() {
        inliner.inline_into(main);
    }
}

/// The IR has no jump with which a copy could leave a loop.
fn returns_only_at_its_ends(body: &[Stmt]) -> bool {
    let mut returns = 0;
    for_each_statement(body, &mut |stmt| {
        returns += usize::from(matches!(stmt.kind, StmtKind::Return(_)))
    });
    always_returns(body) && returns == leaves(body).len()
}

/// Whether `argument` is passed only as `parameter`, and takes only the last value of that.
fn comes_back(parameter: Var, argument: Var, body: &[Stmt], call: &Call) -> bool {
    let passings = call.arguments.iter().filter(|other| other.as_variable() == Some(argument));
    let returns_it = |leaf: &[Stmt]| match leaf.last().map(|last| &last.kind) {
        Some(StmtKind::Return(values)) => {
            call.results.iter().zip(values).all(|(result, value)| {
                *result != argument || value.as_variable() == Some(parameter)
            })
        }
        _ => true,
    };
    passings.count() == 1 && leaves(body).into_iter().all(returns_it)
}

pub struct Inliner<'a> {
    pub interface: &'a mut Interface,
    /// By routine: what may take the place of a call. An empty leaf of it makes the call after all.
    pub templates: Vec<Option<Vec<Stmt>>>,
    /// How many more nodes the function at hand may gain.
    budget: u32,
    tuning: &'a Tuning,
}

impl<'a> Inliner<'a> {
    pub fn new(interface: &'a mut Interface, tuning: &'a Tuning) -> Self {
        Self { templates: vec![None; interface.routines.len()], interface, budget: 0, tuning }
    }

    /// Makes `body` the routine's template, and says so, if it may be copied.
    pub fn offer(&mut self, routine: usize, body: &[Stmt]) -> bool {
        let may_be_copied =
            weight_of(body) <= self.tuning.inline_weight && returns_only_at_its_ends(body);
        self.templates[routine] = may_be_copied.then(|| body.to_vec());
        may_be_copied
    }

    fn inline_into(&mut self, body: &mut Vec<Stmt>) {
        // What is one unit stays one, and anything larger may double.
        let weight = weight_of(body);
        self.budget = self.tuning.unit_weight.checked_sub(weight + 1).unwrap_or(weight);
        self.block(body, false, &|_, in_loop| in_loop);
        self.block(body, false, &|_, _| true);
    }

    pub fn largest_unrolled(&self, body: &[Stmt]) -> u32 {
        (MAX_SELF_GROWTH * weight_of(body)).min(2 * self.tuning.inline_weight)
    }

    /// `body` with a template for each recursive call that has one, unless that is none or too many.
    pub fn unrolled(&mut self, body: &[Stmt], largest: u32) -> Option<Vec<Stmt>> {
        let wanted = |call: &Call, _| call.is_recursive && !call.is_fallback;
        self.budget = 0;
        for_each_statement(body, &mut |stmt| {
            let call = stmt.as_call().filter(|call| wanted(call, false));
            let template = call.and_then(|call| self.templates[call.routine].as_deref());
            self.budget += template.map_or(0, weight_of);
        });
        if self.budget == 0 || weight_of(body) + self.budget > largest {
            return None;
        }
        let mut unrolled = body.to_vec();
        self.block(&mut unrolled, false, &wanted);
        partition::fits_one_unit(&unrolled, self.tuning.unit_weight).then_some(unrolled)
    }

    /// Inlines the calls that `wanted` picks. It is also told whether the call is in a loop.
    fn block(
        &mut self,
        block: &mut Vec<Stmt>,
        in_loop: bool,
        wanted: &impl Fn(&Call, bool) -> bool,
    ) {
        let mut statements = std::mem::take(block).into_iter();
        while let Some(mut stmt) = statements.next() {
            if let Some(copy) = stmt
                .as_call()
                .filter(|call| wanted(call, in_loop))
                .and_then(|call| self.expand(call, &stmt))
            {
                block.extend(copy);
                statements.next(); // Its landing.
                continue;
            }
            let in_loop = in_loop || stmt.is_loop();
            stack::descend(stmt.height, || {
                stmt.blocks_mut().for_each(|inner| self.block(inner, in_loop, wanted))
            });
            stmt.measure();
            block.push(stmt);
        }
    }

    /// The statements that do what `call` does, unless its routine is not to be copied.
    fn expand(&mut self, call: &Call, site: &Stmt) -> Option<Vec<Stmt>> {
        let template = self.templates[call.routine].as_ref()?;
        self.budget = self.budget.checked_sub(weight_of(template))?;
        let (mut body, parameters) =
            (template.clone(), self.interface.routines[call.routine].parameters.clone());

        // A parameter needs no variable of its own if neither it nor its argument changes. Nor does
        // an array that is handed back to where it came from.
        let written = written_variables(&body);
        let stand_in = |(parameter, argument): (&Var, &Expr)| {
            let (variable, is_written) =
                (argument.as_variable()?, written.contains(parameter.index()));
            let may_stand_in = match call.results.contains(&variable) {
                false => !is_written,
                true => {
                    self.interface.arrays.contains_key(parameter)
                        && (!is_written || always_returns(&body))
                        && comes_back(*parameter, variable, &body, call)
                }
            };
            may_stand_in.then_some((*parameter, variable))
        };
        let mut copies: FxHashMap<Var, Var> =
            parameters.iter().zip(&call.arguments).filter_map(stand_in).collect();
        let mut copy_of = |variable: Var| {
            *copies.entry(variable).or_insert_with(|| self.interface.add_like(variable))
        };
        for_each_statement_mut(&mut body, &mut |stmt| {
            stmt.for_each_variable_mut(&mut |variable| *variable = copy_of(*variable));
            move_into_caller(stmt, call, site);
        });
        for_each_leaf_mut(&mut body, &mut |leaf| match leaf.pop() {
            Some(Stmt { kind: StmtKind::Return(values), .. }) => {
                let results = call
                    .results
                    .iter()
                    .zip(values)
                    .filter(|(result, value)| value.as_variable() != Some(**result));
                leaf.extend(results.map(|(result, value)| Stmt::assign(*result, value, site.span)));
            }
            _ => leaf.extend([site.clone(), Stmt::new(StmtKind::Landing, site.span)]),
        });
        let passing = parameters.into_iter().map(copy_of).zip(&call.arguments);
        let passing = passing
            .filter(|(copy, argument)| argument.as_variable() != Some(*copy))
            .map(|(copy, argument)| Stmt::assign(copy, argument.clone(), site.span));
        Some(passing.chain(body).collect())
    }
}

/// Makes a copied statement report errors as it would have done inside the call.
fn move_into_caller(stmt: &mut Stmt, call: &Call, site: &Stmt) {
    if let Some((inner, outer)) = stmt.backtrace.as_mut().zip(site.backtrace.as_ref()) {
        inner.calls.splice(0..0, outer.calls.iter().copied());
        inner.rooms.splice(0..0, outer.rooms.iter().copied());
    }
    match &mut stmt.kind {
        StmtKind::CheckFuel(_) => stmt.span = call.outermost,
        StmtKind::Call(inner) => {
            (inner.outermost, inner.is_tail) = (call.outermost, inner.is_tail && call.is_tail)
        }
        _ => {}
    }
}

/// By routine: whether neither a loop nor a recursion leads to a call of it.
pub fn seldom_called(program: &WholeProgram, graph: &CallGraph) -> Vec<bool> {
    fn visit(block: &[Stmt], repeats: bool, is_seldom: &mut [bool]) {
        for stmt in block {
            if let Some(call) = stmt.as_call() {
                is_seldom[call.routine] &= !(repeats || call.is_recursive);
            }
            stack::descend(stmt.height, || {
                stmt.blocks()
                    .into_iter()
                    .for_each(|inner| visit(inner, repeats || stmt.is_loop(), is_seldom))
            });
        }
    }
    let mut is_seldom = vec![true; program.routines.len()];
    if !is_seldom.is_empty() {
        visit(&program.main, false, &mut is_seldom);
    }
    // Callers come first.
    for &routine in graph.groups.iter().flatten().rev() {
        let leads_back = |callee: &usize| graph.is_recursive(Some(routine), *callee);
        let repeats = !is_seldom[routine] || graph.callees[routine].iter().any(leads_back);
        visit(&program.routines[routine], repeats, &mut is_seldom);
    }
    is_seldom
}
