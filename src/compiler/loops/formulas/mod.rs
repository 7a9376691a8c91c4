//! Loop acceleration, also called final-value replacement: replaces counting loops by formulas.
//!
//! Symbolic execution gives the paths through a loop's body. If each variable on a path is
//! overwritten, or added to by a polynomial in the others, its value is a polynomial in the number
//! of trips. So are the path's guards, which tells how many trips in a row take that path: a
//! *phase*. The loop then runs a whole phase at a time:
//!
//! ```text
//! while i > 0 {            if i > 0 {
//!     t := t + i               k := i
//!     i := i - 1               t := t + i * k + (1 - k) * k / 2
//! }                            i := i - k
//!                          }
//! ```
//!
//! Where no phase applies (the loop never ends, or is about to divide by zero) the original body
//! runs instead. An outer loop is explored through the phases of its inner ones, so nests are
//! solved from the inside out.

mod explore;
mod formula;
mod path;
mod phase;
mod polynomial;
mod rewrite;
mod size;

use rustc_hash::FxHashMap;

use super::trip::Trip;
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Cond, ExprKind, Point, Stmt, StmtKind, Var};
use crate::compiler::optimise::RewriteOptions;
use crate::compiler::parameters::{MAX_PHASES, MAX_TRIPS_AS_ONE};
use explore::Explorer;
use path::Path;
use phase::{Phase, PhaseEnd, Recurrences, Solution};
use polynomial::{Polynomial, Unsolvable};
use rewrite::Rewriter;

pub fn solve_loops(unit: &mut Unit, options: RewriteOptions) {
    let liveness = Liveness::of(unit);
    let (mut solutions, mut statements) = (FxHashMap::default(), Vec::new());
    for_each_statement(&unit.body, &mut |stmt| statements.push(stmt));
    // In reverse, an inner loop comes before the loop around it.
    for stmt in statements.into_iter().rev() {
        let StmtKind::While(condition, body) = &stmt.kind else { continue };
        let trip = Trip::of(stmt, &liveness);
        if trip.is_observable {
            continue;
        }
        let may_stop = any_statement(std::slice::from_ref(stmt), &|stmt| {
            stmt.any_node(|node| matches!(node.kind, ExprKind::Binary(Arithmetic::Monus, ..)))
        });
        let attempt = |period| {
            let mut ways = [true, false].into_iter().skip(usize::from(!may_stop));
            ways.find_map(|follows_stops| {
                let explorer = Explorer::new(&solutions, follows_stops);
                solve(condition, body, period, &trip, explorer).ok()
            })
        };
        if let Some(solution) = attempt(1).or_else(|| attempt(inner_stride(body, &solutions)?)) {
            solutions.insert(stmt.point, solution);
            unit.solved_loops.push(stmt.span);
            // An inlined routine's text is elsewhere.
            for_each_statement(body, &mut |inner| {
                unit.solved_loops.extend(Some(inner.span).filter(|span| !stmt.span.contains(*span)))
            });
        }
    }
    let mut body = std::mem::take(&mut unit.body);
    Rewriter { solutions: &solutions, options, unit }.block(&mut body, false);
    unit.body = body;
}

/// An inner loop that counts up to `i` in twos makes `i / 2` trips. That is no polynomial in the
/// outer loop's trips, but it is one in pairs of them.
fn inner_stride(body: &[Stmt], solutions: &FxHashMap<Point, Solution>) -> Option<usize> {
    let phases =
        body.iter().filter_map(|stmt| solutions.get(&stmt.point)).flat_map(|inner| &inner.phases);
    let counts = phases.flat_map(|phase| &phase.ends).filter_map(|limit| limit.trips.as_ref());
    let stride = counts.flat_map(Polynomial::divisors).find_map(Polynomial::as_constant)?;
    usize::try_from(stride).ok().filter(|stride| *stride <= MAX_TRIPS_AS_ONE)
}

/// Takes `period` trips of the loop as one.
fn solve(
    condition: &Cond,
    body: &[Stmt],
    period: usize,
    trip: &Trip,
    mut explorer: Explorer<'_>,
) -> Result<Solution, Unsolvable> {
    let (mut paths, implied) = explore(&mut explorer, condition, body, period)?;
    paths.iter_mut().for_each(|path| path.values.retain(|variable, _| trip.needs(*variable)));

    if explorer.follows_stops {
        // The trip on which a variable reaches 0 is not repeated, and needs no formula.
        let count = paths.len();
        paths.retain(|path| !matches!(Recurrences::of(path), Ok(None)));
        explorer.complete &= paths.len() == count;
    }

    let solve_path = |path| Recurrences::of(path)?.ok_or(Unsolvable);
    let recurrences = paths.iter().map(solve_path).collect::<Result<Vec<_>, _>>()?;
    if !phases_are_few(&paths, &recurrences, explorer.follows_stops) {
        return Err(Unsolvable);
    }
    let later_condition =
        recurrences.first().map_or(Vec::new(), |first| first.guards[..implied.len()].to_vec());

    let (phases, covers_paths) = split_into_phases(recurrences, &paths)?;
    let complete = explorer.complete && covers_paths;
    let ends_in_one_phase =
        complete && phases.iter().all(|phase| ends_loop(phase, condition, &mut explorer));
    let is_long = break_even_guards(&phases, &later_condition)?;
    let unlimited = trip.written().filter(|variable| !trip.is_limited(*variable)).collect();
    let fuel = trip.fuel.clone();
    Ok(Solution { phases, complete, ends_in_one_phase, implied, is_long, fuel, unlimited })
}

/// The paths through `period` trips, and the guards with which they all start because the loop's
/// condition holds.
fn explore(
    explorer: &mut Explorer<'_>,
    condition: &Cond,
    body: &[Stmt],
    period: usize,
) -> Result<(Vec<Path>, Vec<Polynomial>), Unsolvable> {
    let entries = explorer.when(condition, true, Path::default())?;
    // A condition that might fail has guards, such as a positive divisor, that it does not ensure.
    let implied = match entries.as_slice() {
        [only] if explorer.complete => only.guards.clone(),
        _ => Vec::new(),
    };
    let mut paths = explorer.block(body, entries)?;
    for _ in 1..period {
        paths = explorer.another_trip(condition, body, paths)?;
    }
    Ok((paths, implied))
}

/// Also returns whether some phase applies whenever one of the paths is taken.
fn split_into_phases(
    recurrences: Vec<Recurrences>,
    paths: &[Path],
) -> Result<(Vec<Phase>, bool), Unsolvable> {
    let (mut phases, mut covers_paths) = (Vec::new(), true);
    for (recurrence, path) in recurrences.into_iter().zip(paths) {
        let (found, covers_path) = recurrence.phases(path)?;
        phases.extend(found);
        covers_paths &= covers_path;
    }
    if phases.is_empty() || phases.len() > MAX_PHASES {
        Err(Unsolvable)
    } else {
        Ok((phases, covers_paths))
    }
}

/// Whether the loop's condition is provably false after `phase`.
fn ends_loop(phase: &Phase, condition: &Cond, explorer: &mut Explorer<'_>) -> bool {
    let stops =
        |path| explorer.when(condition, true, path).is_ok_and(|going_on| going_on.is_empty());
    Explorer::run_phase(phase, &Path::default()).is_ok_and(|after| after.into_iter().all(stops))
}

/// Guards that hold if the loop makes enough trips to repay a slow formula. `later_condition` is
/// the loop's condition after some number of trips.
fn break_even_guards(
    phases: &[Phase],
    later_condition: &[Polynomial],
) -> Result<Vec<Polynomial>, Unsolvable> {
    let costs = phases.iter().flat_map(|phase| &phase.ends).filter_map(PhaseEnd::cost_in_trips);
    let Some(trips) = costs.max().map(Polynomial::constant) else { return Ok(Vec::new()) };
    // These are tested before the guards that keep divisors from being 0, so they must not divide.
    let safe = later_condition.iter().filter(|guard| guard.divisors().next().is_none());
    safe.map(|guard| guard.after_trips(&trips)).collect()
}

/// If what the guards read changes alike on every path, each guard flips only a few times.
/// Otherwise phases may be one trip long, and slower than the plain loop. A variable that has
/// stopped at 0 is no such risk.
fn phases_are_few(paths: &[Path], recurrences: &[Recurrences], may_stop: bool) -> bool {
    let steers = |variable: &Var| {
        paths.iter().flat_map(|path| &path.guards).any(|guard| guard.mentions_variable(*variable))
    };
    let changes_alike = |variable| {
        let zero = Polynomial::constant(0);
        let updates = recurrences.iter().map(|recurrence| recurrence.update_of(variable));
        let moving: Vec<_> =
            updates.filter(|update| !(may_stop && *update == Some(&zero))).collect();
        moving.array_windows().all(|[one, next]| one == next)
    };
    recurrences.iter().flat_map(Recurrences::updated).filter(steers).all(changes_alike)
}
