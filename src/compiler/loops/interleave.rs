//! Unroll and jam: runs the inner loops of two independent trips as one, so that the processor works on
//! one while it waits for the other.
//!
//! ```text
//! while i < n {            while i < n {
//!     a                        i' := i; i := i + 1
//!     while c { b }            if i < n {
//!     z                            a'; a
//!     i := i + 1                   while c' and c { b'; b }
//! }                                while c' { b' }; z'
//!                                  while c { b }; z
//!                              } else { i := i'; the trip as it was }
//!                          }
//! ```
//!
//! The later trip may now fail first, so this is only for a [slice](super::slice), which never
//! reports an error. But it cannot hold up the earlier trip for ever, since that is finished first.

use std::collections::BTreeMap;

use super::counted::{CountedLoop, Induction};
use super::summary::Summary;
use crate::base::operator::{Arithmetic, Logic};
use crate::compiler::analysis::AnalysedUnit;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::{any_statement, for_each_statement_mut, for_each_use};
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var};
use crate::compiler::parameters::{MAX_INTERLEAVED_WEIGHT, MAX_WEIGHT_AROUND_INTERLEAVED};
use crate::compiler::passes::Pass;
use crate::compiler::profile::{Counts, Profile};

/// Whether `whole`, or a loop inside it, has the shape for this.
pub fn may_apply(ir: &AnalysedUnit, whole: &Stmt) -> bool {
    any_statement(std::slice::from_ref(whole), &|outer| {
        (0..outer.blocks()[0].len()).any(|inner| private_variables(ir, outer, inner).is_some())
    })
}

/// The unit with the loop that makes most trips jammed, if it can be and makes enough of them.
pub fn interleave(ir: &AnalysedUnit, profile: &Profile) -> Option<Unit> {
    let hottest =
        ir.loops().loops.iter().max_by_key(|found| profile.statement(found.point).held)?;
    let Counts { runs, held, .. } = profile.statement(hottest.point);
    let outer = ir.unit.statement_at(
        ir.loops().loops[hottest.parent.filter(|_| held >= 3 * (runs - held))?].point,
    );
    let inner = outer.blocks()[0].iter().position(|stmt| stmt.point == hottest.point)?;
    let private = private_variables(ir, outer, inner)?;

    let mut unit = ir.unit.clone();
    let copies: BTreeMap<Var, Var> =
        private.into_iter().map(|variable| (variable, unit.add_temporary())).collect();
    let mut jammed = Some(jam(outer, inner, ir.summary(outer.point).counted.as_ref()?, &copies)?);
    for_each_statement_mut(&mut unit.body, &mut |stmt| {
        if let (true, StmtKind::While(_, body)) = (stmt.point == outer.point, &mut stmt.kind) {
            *body = jammed.take().unwrap_or_default();
        }
    });
    unit.cells = (0..unit.cells.len() as u32).collect();
    unit.changed_by.extend([Pass::Interleave]);
    unit.number();
    Some(unit)
}

/// The variables of which the earlier trip needs its own copies, if `outer` can be jammed at the
/// statement with index `inner`. Up to there, the trips may share only what does not mind their order.
fn private_variables(ir: &AnalysedUnit, outer: &Stmt, inner: usize) -> Option<Vec<Var>> {
    let body = outer.blocks()[0];
    let is_plain = |block: &[Stmt]| !any_statement(block, &Stmt::is_loop);
    let (overlapped, whole) = (&body[..=inner], &body[inner]);
    if !(outer.is_loop()
        && whole.is_loop()
        && !whole.is_formula()
        && whole.weight <= MAX_INTERLEAVED_WEIGHT
        && outer.weight <= MAX_WEIGHT_AROUND_INTERLEAVED
        && is_plain(&body[..inner])
        && is_plain(whole.blocks()[0]))
    {
        return None;
    }
    let Summary { trip, independence: Ok(independence), .. } = ir.summary(outer.point) else {
        return None;
    };
    let mut shared: Vec<Var> =
        independence.reductions.iter().map(|(variable, _)| *variable).collect();
    shared.extend(
        independence
            .extremes
            .iter()
            .flat_map(|extreme| extreme.places.iter().chain([&extreme.best])),
    );
    shared.extend(
        independence.latest.iter().filter(|(_, is_sure)| !is_sure).map(|(variable, _)| variable),
    );
    // A sum that is taken modulo something does mind: a remainder's sign depends on the order.
    let is_sum = |variable: Var| {
        independence.reductions.iter().any(|(total, reduction)| {
            *total == variable
                && reduction.operator == Arithmetic::Add
                && reduction.modulus.is_none()
        })
    };
    let is_flag = |variable: Var| {
        let mut is_used = false;
        for_each_use(body, &mut |used| is_used |= used == variable);
        let sets_other = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Assign(target, value) => {
                *target == variable && value.as_constant() != Some(1)
            }
            _ => stmt.footprint().writes.contains(&variable),
        };
        !is_used && !any_statement(body, &sets_other)
    };
    let minds_order = |stmt: &Stmt| {
        let mut touched = stmt.footprint().writes.to_vec();
        stmt.for_each_use(&mut |used| touched.push(used));
        touched.retain(|variable| shared.contains(variable));
        touched.into_iter().any(|variable| match &stmt.kind {
            StmtKind::Assign(target, _) if *target == variable => {
                !(is_sum(variable) || is_flag(variable))
            }
            kind => !matches!(kind, StmtKind::CheckFuel(_)),
        })
    };
    (independence.stripes.is_empty() && !any_statement(overlapped, &minds_order))
        .then(|| trip.written().filter(|variable| !shared.contains(variable)).collect())
}

fn jam(
    outer: &Stmt,
    inner: usize,
    counted: &CountedLoop,
    copies: &BTreeMap<Var, Var>,
) -> Option<Vec<Stmt>> {
    let (span, trip) =
        (outer.span, || outer.blocks()[0].iter().map(Stmt::duplicate).collect::<Vec<_>>());
    let (mut earlier, mut later) = (trip(), trip());
    for_each_statement_mut(&mut earlier, &mut |stmt| {
        stmt.for_each_variable_mut(&mut |variable| {
            *variable = *copies.get(variable).unwrap_or(variable)
        })
    });
    let rests = [earlier.split_off(inner), later.split_off(inner)];
    let [StmtKind::While(one_test, one_body), StmtKind::While(other_test, other_body)] =
        rests.each_ref().map(|rest| rest[0].duplicate().kind)
    else {
        return None;
    };
    let mut both_bodies = one_body;
    both_bodies.retain(|stmt| !matches!(stmt.kind, StmtKind::Poll));
    both_bodies.extend(other_body);
    let together = Stmt::new(
        StmtKind::While(Cond::logic(one_test, Logic::And, other_test), both_bodies),
        rests[0][0].span,
    );
    let pair = earlier
        .into_iter()
        .chain(later)
        .chain([together])
        .chain(rests.into_iter().flatten())
        .collect();

    let (mut opening, mut alone) = (Vec::new(), Vec::new());
    for Induction { variable, next } in &counted.inductions {
        let copy = copies[variable];
        opening.extend([
            Stmt::assign(copy, Expr::variable(*variable), span),
            Stmt::assign(*variable, next.clone(), span),
        ]);
        alone.push(Stmt::assign(*variable, Expr::variable(copy), span));
    }
    alone.extend(trip());
    opening.push(Stmt::new(StmtKind::If(outer.footprint().condition?.clone(), pair, alone), span));
    Some(opening)
}
