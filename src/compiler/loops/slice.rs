//! Makes a unit that runs a *slice* of a loop: some consecutive trips, on variables of its own.
//!
//! ```text
//! while i <= n {                 while i < $end {
//!     if f(i) { found := i }         if f(i) { found := i; $wrote := 1 }
//!     while … { … }                  while … { fail if stopped; … }
//!     i := i + 1                     i := i + 1
//! }                              }
//! ```
//!
//! Whatever would leave the loop makes the slice fail. `jit/shortcuts/sharing` then runs those trips again in
//! the loop itself, so a slice never has to report anything.

use std::ops::Range;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::counted::{CountedLoop, Remaining};
use super::dependence::Independence;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::outcome::Cause;
use crate::compiler::ir::effects::Effect;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::{any_statement, for_each_statement_mut};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var};

pub struct Slice {
    /// It has the variables of the loop's unit, under the same numbers, and then its own.
    pub unit: Unit,
    /// The counter's value after the last trip.
    pub end: Var,
    /// For the variables that a slice may or may not set, the flags that say whether it has.
    pub wrote: FxHashMap<Var, Var>,
}

impl Slice {
    /// It must be one that `polls` if anything may have to stop it.
    pub fn of(
        unit: &Unit,
        whole: &Stmt,
        counted: &CountedLoop,
        independence: &Independence,
        polls: bool,
    ) -> Self {
        let mut unit = Unit { index: 0, routine: None, body: Vec::new(), ..unit.clone() };
        let end = unit.add_temporary();
        let doubtful = independence
            .latest
            .iter()
            .filter(|(_, is_sure)| !is_sure)
            .map(|(variable, _)| *variable);
        let wrote: FxHashMap<Var, Var> = doubtful
            .chain(independence.extremes.iter().map(|extreme| extreme.best))
            .map(|variable| (variable, unit.add_temporary()))
            .collect();
        let mut body = whole.blocks()[0].to_vec();
        adapt(&mut body, independence, &wrote);
        if polls {
            for_each_statement_mut(&mut body, &mut |stmt| {
                if let StmtKind::While(_, trip) = &mut stmt.kind {
                    trip.push(Stmt::new(StmtKind::Poll, stmt.span));
                }
            });
        }
        // A slice is kept short, so it need not poll unless one trip can be long.
        let has_loop = any_statement(&body, &Stmt::is_loop);
        body.extend((polls && has_loop).then(|| Stmt::new(StmtKind::Poll, whole.span)));
        let comparison = if counted.rises { Comparison::Less } else { Comparison::Greater };
        let goes_on =
            Cond::compare(Expr::variable(counted.counter()), comparison, Expr::variable(end));
        unit.body = [StmtKind::While(goes_on, body), StmtKind::Goto(None)]
            .map(|kind| Stmt::new(kind, whole.span))
            .into();

        let reduced = independence.reductions.iter().map(|(variable, _)| variable);
        let latest = independence.latest.iter().map(|(variable, _)| variable);
        let extremes = independence
            .extremes
            .iter()
            .flat_map(|extreme| extreme.places.iter().chain([&extreme.best]));
        // The loop's own steps must still be held to the limit on bits.
        let inductions = counted.inductions.iter().map(|induction| &induction.variable);
        unit.escaping = reduced
            .chain(latest)
            .chain(extremes)
            .chain(inductions)
            .chain(wrote.values())
            .map(|variable| variable.index())
            .collect();
        unit.cells = (0..unit.cells.len() as u32).collect();
        unit.number();
        Self { unit, end, wrote }
    }

    /// A slice of any counted loop, whose results are the variables in `kept`.
    pub fn keeping(unit: &Unit, whole: &Stmt, counted: &CountedLoop, kept: &[Var]) -> Self {
        let latest = kept.iter().map(|variable| (*variable, true)).collect();
        Self::of(unit, whole, counted, &Independence { latest, ..Independence::default() }, false)
    }

    /// Makes `values` into those with which to run these of the `remaining` trips.
    pub fn start(
        &self,
        mut values: Vec<IBig>,
        remaining: &Remaining,
        trips: Range<u64>,
    ) -> Vec<IBig> {
        values.resize(self.unit.cells.len(), IBig::ZERO);
        remaining.advance(&mut values, &trips.start.into());
        values[self.end.index()] = remaining
            .after(&trips.end.into())
            .next()
            .map(|(_, counter)| counter)
            .unwrap_or_default();
        values
    }
}

fn adapt(block: &mut Vec<Stmt>, independence: &Independence, wrote: &FxHashMap<Var, Var>) {
    for mut stmt in std::mem::take(block) {
        let span = stmt.span;
        let fail = || Stmt::new(StmtKind::Fail(Cause::Stopped, Vec::new()), span);
        stmt.backtrace = None;
        stmt.blocks_mut().for_each(|inner| adapt(inner, independence, wrote));
        if let Effect::Leaves(_) = stmt.footprint().effect {
            stmt = fail();
        }
        match &mut stmt.kind {
            StmtKind::Poll => continue,
            StmtKind::Assign(variable, value) => {
                block.extend(
                    wrote.get(variable).map(|flag| Stmt::assign(*flag, Expr::constant(1), span)),
                );
                let is_negative = negative_step(*variable, value, independence);
                block.extend(
                    is_negative
                        .map(|test| Stmt::new(StmtKind::If(test, vec![fail()], Vec::new()), span)),
                );
            }
            _ => {}
        }
        stmt.measure();
        block.push(stmt);
    }
}

/// For `t := (t + a) % m`, the condition `a < 0`. With such a step the remainder's sign would depend
/// on the trips before the slice.
fn negative_step(variable: Var, value: &Expr, independence: &Independence) -> Option<Cond> {
    let (_, reduction) = independence.reductions.iter().find(|(total, _)| *total == variable)?;
    reduction.modulus.as_ref().filter(|_| reduction.operator == Arithmetic::Add)?;
    let mut step = value.as_binary()?.1[0].clone();
    step.for_each_node_mut(&mut |node| {
        if node.as_variable() == Some(variable) {
            *node = Expr::constant(0);
        }
    });
    Some(Cond::compare(step, Comparison::Less, Expr::constant(0)))
}
