//! Lazy copies, by precise reference counting (Reinking and others, "Perceus", 2021).
//!
//! Each array counts its *owners*: the live variables and the rows that hold its handle. A store copies the
//! array only if there are several. This pass puts in the statements that keep the count.
//!
//! ```text
//! b := a              share a; b := a        `a` is still needed
//! print b[0]          print b[0]; release b
//! a[0] := 1           a[0] := 1              one owner again, so no copy
//! a := sort(a)        a := sort(a)           the last use of a value moves it
//! ```
//!
//! A routine *borrows* a parameter that it only looks at, and the caller stays its owner.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::source::Span;
use crate::base::stack;
use crate::compiler::ir::effects::{Effect, WayOut};
use crate::compiler::ir::unit::{Interface, WholeProgram};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{ArrayOp, Expr, Stmt, StmtKind, Var};

pub fn count_owners(WholeProgram { main, routines, interface }: &mut WholeProgram) {
    let borrowed = borrowed_parameters(routines, interface);
    let mut owners: Vec<Var> =
        interface.arrays.keys().filter(|array| !borrowed.contains(array)).copied().collect();
    owners.sort();
    let numbers = owners.iter().copied().zip(0..).collect();
    let mut counter =
        Counter { interface, borrowed, owners, numbers, observed: FixedBitSet::new() };
    counter.observed = counter.set_of(counter.interface.observed());
    let inputs = counter.set_of(counter.interface.inputs.iter().copied());
    counter.function(main, inputs, counter.observed.clone());
    for (routine, body) in routines.iter_mut().enumerate() {
        let parameters = counter.interface.routines[routine].parameters.iter().copied();
        // A routine leaves only by `return`, so nothing is live at the end of its text.
        counter.function(body, counter.set_of(parameters), FixedBitSet::new());
    }
}

/// The operands that a statement hands to a new owner, if they are arrays.
fn taken<'a>(stmt: &'a Stmt, interface: &Interface, borrowed: &FxHashSet<Var>) -> Vec<Var> {
    let operands: Vec<&'a Expr> = match &stmt.kind {
        StmtKind::Assign(_, value) => vec![value],
        StmtKind::Store(store) => vec![store.value()],
        StmtKind::Return(operands) | StmtKind::Array(ArrayOp::Fill(_), operands) => {
            operands.iter().collect()
        }
        StmtKind::Call(call) => {
            let passed = call.arguments.iter().zip(&interface.routines[call.routine].parameters);
            passed
                .filter(|(_, parameter)| !borrowed.contains(parameter))
                .map(|(argument, _)| argument)
                .collect()
        }
        _ => Vec::new(),
    };
    operands
        .into_iter()
        .filter_map(Expr::as_variable)
        .filter(|variable| interface.arrays.contains_key(variable))
        .collect()
}

/// Those that are never changed or handed to an owner.
fn borrowed_parameters(routines: &[Vec<Stmt>], interface: &Interface) -> FxHashSet<Var> {
    let parameters = interface.routines.iter().flat_map(|routine| &routine.parameters);
    let mut borrowed: FxHashSet<Var> =
        parameters.filter(|parameter| interface.arrays.contains_key(parameter)).copied().collect();
    loop {
        let before = borrowed.len();
        for body in routines {
            for_each_statement(body, &mut |stmt| {
                for owned in taken(stmt, interface, &borrowed).iter().chain(stmt.footprint().writes)
                {
                    borrowed.remove(owned);
                }
            });
        }
        if borrowed.len() == before {
            return borrowed;
        }
    }
}

struct Counter<'a> {
    interface: &'a mut Interface,
    borrowed: FxHashSet<Var>,
    /// The other variables that are arrays. A set of them has their positions here, which are their
    /// `numbers`.
    owners: Vec<Var>,
    numbers: FxHashMap<Var, usize>,
    observed: FixedBitSet,
}

fn count(operation: ArrayOp, array: Var, span: Span) -> Stmt {
    Stmt::new(StmtKind::Array(operation, vec![Expr::variable(array)]), span)
}

impl Counter<'_> {
    fn set_of(&self, variables: impl Iterator<Item = Var>) -> FixedBitSet {
        variables.filter_map(|variable| self.numbers.get(&variable).copied()).collect()
    }

    fn used_by(&self, stmt: &Stmt) -> FixedBitSet {
        let mut used = Vec::new();
        stmt.for_each_use(&mut |variable| used.push(variable));
        self.set_of(used.into_iter())
    }

    /// `given` are the variables that own an array when it starts, and `live` those needed at its end.
    fn function(&mut self, body: &mut Vec<Stmt>, given: FixedBitSet, mut live: FixedBitSet) {
        let span = body.first().map_or(Span::default(), |first| first.span);
        self.block(body, &mut live);
        let zero = |number: usize| Stmt::assign(self.owners[number], Expr::constant(0), span);
        let opening = live.difference(&given).map(zero).chain(self.releases(&given, &live, span));
        body.splice(0..0, opening.collect::<Vec<_>>());
    }

    /// For the variables that are live `before` and not `after`.
    fn releases(&self, before: &FixedBitSet, after: &FixedBitSet, span: Span) -> Vec<Stmt> {
        before
            .difference(after)
            .map(|number| count(ArrayOp::Release, self.owners[number], span))
            .collect()
    }

    /// Turns the set that is live after `stmt` into the set that is live before it. It changes nothing.
    fn look_back(&self, stmt: &Stmt, live: &mut FixedBitSet) {
        let footprint = stmt.footprint();
        match footprint.effect {
            Effect::Leaves(WayOut::Goto) => live.clone_from(&self.observed),
            Effect::Leaves(_) => live.clear(),
            _ => live.difference_with(&self.set_of(footprint.writes.iter().copied())),
        }
        if stmt.height > 1 {
            let [first, second] = footprint.blocks.map(|block| {
                let mut inside = live.clone();
                stack::descend(stmt.height, || {
                    block.iter().rev().for_each(|inner| self.look_back(inner, &mut inside))
                });
                inside
            });
            *live = first;
            live.union_with(&second);
        }
        live.union_with(&self.used_by(stmt));
    }

    /// Like `look_back`, but it puts in the counting.
    fn block(&mut self, block: &mut Vec<Stmt>, live: &mut FixedBitSet) {
        // Last first.
        let mut counted: Vec<Stmt> = Vec::new();
        for mut stmt in std::mem::take(block).into_iter().rev() {
            if self.is_idle_copy(&stmt, live) {
                continue;
            }
            let (before, after) = match stmt.footprint().condition {
                Some(_) => {
                    (Vec::new(), stack::descend(stmt.height, || self.compound(&mut stmt, live)))
                }
                None => self.simple(&stmt, live),
            };
            let landing = match &mut stmt.kind {
                StmtKind::Call(call) => {
                    call.is_tail &= after.is_empty();
                    counted.pop()
                }
                _ => None,
            };
            counted.extend(
                after
                    .into_iter()
                    .rev()
                    .chain(landing)
                    .chain([stmt])
                    .chain(before.into_iter().rev()),
            );
        }
        block.extend(counted.into_iter().rev());
    }

    fn is_idle_copy(&self, stmt: &Stmt, live: &FixedBitSet) -> bool {
        let StmtKind::Assign(target, value) = &stmt.kind else { return false };
        let is_dead = self.numbers.get(target).is_some_and(|number| !live.contains(*number));
        is_dead && value.as_access().is_none()
    }

    /// Returns what must follow it.
    fn compound(&mut self, stmt: &mut Stmt, live: &mut FixedBitSet) -> Vec<Stmt> {
        let (after, span, is_loop) = (live.clone(), stmt.span, stmt.is_loop());
        if is_loop {
            self.look_back(stmt, live);
        }
        let (at_end, mut starts) = (live.clone(), Vec::new());
        *live = if is_loop { at_end.clone() } else { self.used_by(stmt) };
        for inner in stmt.blocks_mut() {
            let mut start = at_end.clone();
            self.block(inner, &mut start);
            live.union_with(&start);
            starts.push(start);
        }
        for (inner, start) in stmt.blocks_mut().zip(starts) {
            if !matches!(inner.first(), Some(Stmt { kind: StmtKind::Fail(..), .. })) {
                inner.splice(0..0, self.releases(live, &start, span));
            }
        }
        stmt.measure();
        if is_loop { self.releases(live, &after, span) } else { Vec::new() }
    }

    /// Returns what must come before it, and what must follow it.
    fn simple(&mut self, stmt: &Stmt, live: &mut FixedBitSet) -> (Vec<Stmt>, Vec<Stmt>) {
        let (footprint, span) = (stmt.footprint(), stmt.span);
        let (written, mut used) =
            (self.set_of(footprint.writes.iter().copied()), self.used_by(stmt));
        let mut kept = live.clone();
        if matches!(footprint.effect, Effect::Leaves(_)) {
            kept.clear();
        }
        let (mut before, mut after) = (Vec::new(), Vec::new());
        if let StmtKind::Assign(row, value) = &stmt.kind
            && value.as_access().is_some()
            && !written.is_clear()
        {
            after.push(count(ArrayOp::Share, *row, span));
        }
        after.extend(self.releases(&written, &kept, span));
        kept.difference_with(&written);
        // A store changes the array that its variable owns, and needs no other.
        used.difference_with(&self.set_of(footprint.reads.iter().copied()));

        let taken = taken(stmt, self.interface, &self.borrowed);
        for number in used.ones() {
            let (array, mut uses) = (self.owners[number], 0);
            stmt.for_each_use(&mut |used| uses += usize::from(used == array));
            let (takers, is_last_use) =
                (taken.iter().filter(|one| **one == array).count(), !kept.contains(number));
            let is_moved =
                is_last_use && (takers == uses || (takers > 0 && stmt.as_call().is_none()));
            before.extend(
                (usize::from(is_moved)..takers).map(|_| count(ArrayOp::Share, array, span)),
            );
            if is_last_use && !is_moved {
                let mut holder = array;
                if written.contains(number) {
                    holder = self.interface.add_like(array);
                    before.push(Stmt::assign(holder, Expr::variable(array), span));
                }
                after.push(count(ArrayOp::Release, holder, span));
            }
        }
        self.look_back(stmt, live);
        (before, after)
    }
}
