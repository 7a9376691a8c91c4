//! Bounds induction variables by their loops' trip counts.
//!
//! ```text
//! while i < 1000000 {
//!     t := t + n % 10      intervals alone: t has no bound, so the sum is checked
//!     i := i + 1           with the trip count: t is under ten million, so it is not
//! }
//! ```
//!
//! One range analysis gives the steps and trip counts, and so a bound for `t`. The analysis is then
//! run again under such bounds. They are kept only if its ranges give them back, which proves them.

use super::Plan;
use super::facts::Facts;
use super::value_ranges::{Bounds, analyse};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::{Bound, Range, Width};
use crate::compiler::analysis::updates::{Change, Loops, Update};
use crate::compiler::ir::Var;
use crate::compiler::parameters::MAX_ACCUMULATOR_ROUNDS;

const ZERO: Range = Range::between(0, 0);

pub fn bound_accumulators(plan: &mut Plan<'_>) {
    let facts = std::mem::take(&mut plan.facts);
    plan.facts = tightened(plan, facts);
}

/// `facts`, with all the bounds that can be proved from them.
pub fn tightened(plan: &Plan<'_>, mut facts: Facts) -> Facts {
    let mut proven = Bounds::default();
    let mut proposed = implied_bounds(plan, &facts, &proven);
    for _ in 0..MAX_ACCUMULATOR_ROUNDS {
        if proposed == proven {
            break;
        }
        let supposed = analyse(plan, facts.guards.clone(), &proposed);
        let implied = implied_bounds(plan, &supposed, &proposed);
        let holds = |(variable, bound): (&Var, &Range)| {
            implied.get(variable).is_some_and(|range| bound.covers(*range))
        };
        if !proposed.iter().all(holds) {
            break;
        }
        (facts, proven) = (supposed, std::mem::replace(&mut proposed, implied));
    }
    facts
}

#[derive(Clone, Copy, Default)]
struct Accumulator {
    /// Every value that it starts with or is set to.
    starts: Option<Range>,
    /// How far all its steps can take it from there.
    drift: Option<Range>,
    /// What the range analysis found that those steps make it.
    found: Option<Range>,
}

fn include(hull: &mut Option<Range>, range: Range) {
    *hull = Some(hull.map_or(range, |hull| hull.hull(range)));
}

/// The bounds that `facts` imply, for the variables in `kept` and any others they help.
fn implied_bounds(plan: &Plan<'_>, facts: &Facts, kept: &Bounds) -> Bounds {
    let loops = plan.ir.loops();
    let trips: Vec<Range> =
        (0..loops.loops.len()).map(|index| trip_count(facts, loops, index)).collect();
    let mut accumulators = vec![Accumulator::default(); plan.unit.cells.len()];
    for (variable, range) in &plan.assumptions.arguments {
        accumulators[variable.index()].starts = Some(*range);
    }
    for update in &loops.updates {
        let Some(range) = new_value(facts, update) else { continue };
        let accumulator = &mut accumulators[update.variable.index()];
        let Some(step) = step(facts, update) else {
            include(&mut accumulator.starts, range);
            continue;
        };
        // A variable that is dead at a loop's head starts afresh on each trip, so steps add up
        // only over the loops inside that one.
        let carries = |index: &usize| {
            plan.liveness.is_live_before(loops.loops[*index].point, update.variable)
        };
        let total = loops
            .around(update)
            .take_while(carries)
            .fold(step.hull(ZERO), |total, index| total.apply(Arithmetic::Multiply, trips[index]));
        accumulator.drift = Some(accumulator.drift.unwrap_or(ZERO).apply(Arithmetic::Add, total));
        include(&mut accumulator.found, range);
    }
    let bound = |(variable, accumulator): (Var, Accumulator)| {
        let bound = accumulator.starts?.apply(Arithmetic::Add, accumulator.drift?);
        (kept.contains_key(&variable) || !bound.covers(accumulator.found?))
            .then_some((variable, bound))
    };
    plan.unit.variables().zip(accumulators).filter_map(bound).collect()
}

/// What the update can make its variable, or `None` if it never runs.
fn new_value(facts: &Facts, update: &Update) -> Option<Range> {
    update.value.map_or(Some(Width::Big.range()), |value| facts.range_of(value))
}

/// What the update adds to its variable, if that is what it does.
fn step(facts: &Facts, update: &Update) -> Option<Range> {
    match &update.change {
        Change::Step(terms) => terms.iter().try_fold(ZERO, |sum, term| {
            // A subtraction that stops at 0 may take away less than its operand.
            let stops = facts.nodes[term.operation as usize]?.adjustment.is_some();
            let operand = facts.range_of(term.operand)?;
            Some(sum.apply(term.operator.plain(), if stops { operand.hull(ZERO) } else { operand }))
        }),
        Change::Divide { .. } | Change::Other => None,
    }
}

/// How many times the loop's body can run each time the loop does.
pub fn trip_count(facts: &Facts, loops: &Loops, index: usize) -> Range {
    let counts = loops.induction_updates(index).filter_map(|update| {
        let all = loops.updates_in(index).iter();
        let mut others = all.filter(|other| {
            other.variable == update.variable
                && other.point != update.point
                && new_value(facts, other).is_some()
        });
        match update.change {
            Change::Divide { dividend, divisor } => {
                halvings(facts.range_of(dividend)?, facts.range_of(divisor)?)
                    .filter(|_| others.next().is_none())
            }
            _ => strides(facts, update, others),
        }
    });
    // A run may resume in the middle of one trip, and leave in the middle of another.
    let most = counts.min().and_then(|count| count.checked_add(2));
    Range { low: Bound::At(0), high: most.map_or(Bound::Above, Bound::At) }
}

/// A variable that every trip moves the same way takes each value of its range at most once.
fn strides<'a>(
    facts: &Facts,
    update: &Update,
    mut others: impl Iterator<Item = &'a Update>,
) -> Option<i128> {
    let (least, most) = step(facts, update)?.bounds()?;
    let (stride, direction) =
        if least > 0 { (least, 1) } else { (most.checked_neg().filter(|stride| *stride > 0)?, -1) };
    let goes_same_way = |other| {
        step(facts, other).is_some_and(|step| {
            step.apply(Arithmetic::Multiply, Range::between(direction, direction)).is_natural()
        })
    };
    let (low, high) = new_value(facts, update)?.bounds()?;
    others.all(goes_same_way).then_some((high.checked_sub(low)? / stride).checked_add(1)?)
}

/// A positive variable that every trip divides loses a bit each time.
fn halvings(dividend: Range, divisor: Range) -> Option<i128> {
    let (Some((1.., largest)), Some((2.., _))) = (dividend.bounds(), divisor.bounds()) else {
        return None;
    };
    Some(i128::from(largest.ilog2()) + 1)
}
