//! Replaces counting loops by formulas.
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

use super::Options;
use crate::base::source::Span;
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Point, Stmt, StmtKind, Unit, Var};
use explore::Explorer;
use path::Path;
use phase::{Course, Limit, Phase};
use polynomial::Polynomial;
use rewrite::Rewriter;

const MAX_PERIOD: usize = 5;
const MAX_PHASES: usize = 12;

/// The loop is not of a kind that has a formula, or the formula would be too large.
pub struct Unsolvable;

struct Solution {
    phases: Vec<Phase>,
    /// Whether some phase applies whenever the loop's condition holds.
    complete: bool,
    /// Whether the condition is false after any phase.
    ends_in_one_phase: bool,
    /// Guards that the condition alone ensures.
    implied: Vec<Polynomial>,
    /// If the formula is slow, guards that hold only when the loop is long enough to repay it.
    is_long: Vec<Polynomial>,
}

/// Returns the source of each loop that was solved.
pub fn solve_loops(unit: &mut Unit, liveness: &Liveness, options: Options) -> Vec<Span> {
    let mut solutions = FxHashMap::default();
    let (mut loops, mut solved) = (Vec::new(), Vec::new());
    for_each_statement(&unit.body, &mut |stmt| loops.push(stmt));
    for stmt in loops.into_iter().rev() {
        let StmtKind::While(condition, body) = &stmt.kind else { continue };
        let is_live = |variable| liveness.is_live_before(stmt.point, variable);
        let attempt = |period| solve(condition, body, period, is_live, &solutions).ok();
        if let Some(solution) = attempt(1).or_else(|| attempt(inner_stride(body, &solutions)?)) {
            solutions.insert(stmt.point, solution);
            solved.push(stmt.span);
        }
    }
    let mut body = std::mem::take(&mut unit.body);
    Rewriter { solutions: &solutions, options, unit }.block(&mut body, false);
    unit.body = body;
    solved
}

/// An inner loop that counts up to `i` in twos makes `i / 2` trips. That is no polynomial in the
/// outer loop's trips, but it is one in pairs of them.
fn inner_stride(body: &[Stmt], solutions: &FxHashMap<Point, Solution>) -> Option<usize> {
    let phases =
        body.iter().filter_map(|stmt| solutions.get(&stmt.point)).flat_map(|inner| &inner.phases);
    let counts = phases.flat_map(|phase| &phase.limits).filter_map(|limit| limit.trips.as_ref());
    let stride = counts.flat_map(Polynomial::divisors).find_map(Polynomial::as_constant)?;
    usize::try_from(stride).ok().filter(|stride| *stride <= MAX_PERIOD)
}

/// Takes `period` trips of the loop as one.
fn solve(
    condition: &Cond,
    body: &[Stmt],
    period: usize,
    is_live: impl Fn(Var) -> bool,
    inner: &FxHashMap<Point, Solution>,
) -> Result<Solution, Unsolvable> {
    let mut explorer = Explorer::new(inner);
    let entries = explorer.when(condition, true, Path::default())?;
    let implied = match entries.as_slice() {
        [only] => only.guards.clone(),
        _ => Vec::new(),
    };
    // A condition that might fail has guards that it does not itself ensure.
    let is_exact = explorer.complete;
    let mut paths = explorer.block(body, entries)?;
    for _ in 1..period {
        paths = explorer.another_trip(condition, body, paths)?;
    }
    paths.iter_mut().for_each(|path| path.values.retain(|variable, _| is_live(*variable)));
    let courses = paths
        .iter()
        .map(|path| Course::of(path)?.ok_or(Unsolvable))
        .collect::<Result<Vec<_>, _>>()?;
    if !phases_are_few(&paths, &courses) {
        return Err(Unsolvable);
    }

    let implied = if is_exact { implied } else { Vec::new() };
    // These are tested before the guards that keep divisors from being 0, so they must not divide.
    let mut condition_later =
        courses.first().map_or(Vec::new(), |course| course.guards[..implied.len()].to_vec());
    condition_later.retain(|guard| guard.divisors().next().is_none());
    let (mut phases, mut complete) = (Vec::new(), explorer.complete);
    for (course, path) in courses.into_iter().zip(&paths) {
        let (found, covers_path) = course.phases(path)?;
        phases.extend(found);
        complete &= covers_path;
    }
    if phases.is_empty() || phases.len() > MAX_PHASES {
        return Err(Unsolvable);
    }
    let mut ends_loop = |phase: &Phase| {
        Explorer::run_phase(phase, &Path::default()).is_ok_and(|after| {
            after
                .into_iter()
                .all(|path| explorer.when(condition, true, path).is_ok_and(|more| more.is_empty()))
        })
    };
    let ends_in_one_phase = complete && phases.iter().all(&mut ends_loop);
    let break_even =
        phases.iter().flat_map(|phase| &phase.limits).filter_map(Limit::cost_in_trips).max();
    let is_long = break_even.iter().flat_map(|&trips| {
        condition_later.iter().map(move |guard| guard.after_trips(&Polynomial::constant(trips)))
    });
    Ok(Solution {
        is_long: is_long.collect::<Result<_, _>>()?,
        phases,
        complete,
        ends_in_one_phase,
        implied,
    })
}

/// If what the guards read changes alike on every path, each guard flips only a few times.
/// Otherwise phases may be one trip long, and slower than the plain loop.
fn phases_are_few(paths: &[Path], courses: &[Course]) -> bool {
    let steers = |variable: &Var| {
        paths.iter().flat_map(|path| &path.guards).any(|guard| guard.mentions_variable(*variable))
    };
    let changes_alike = |variable| {
        courses.windows(2).all(|pair| pair[0].update_of(variable) == pair[1].update_of(variable))
    };
    courses.iter().flat_map(Course::updated).filter(steers).all(changes_alike)
}
