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

use rustc_hash::FxHashMap;

use super::Options;
use crate::ir::liveness::Liveness;
use crate::ir::{Cond, Point, Stmt, StmtKind, Unit, Var, for_each_statement};
use explore::Explorer;
use formula::Emitter;
use path::Path;
use phase::{Course, Phase};
use polynomial::Polynomial;

const MAX_POLYNOMIAL_SIZE: usize = 200;
const MAX_PHASES: usize = 12;

/// The loop is not of a kind that has a formula, or the formula would be too large.
struct Unsolvable;

fn bounded(polynomial: Polynomial) -> Result<Polynomial, Unsolvable> {
    if polynomial.size() > MAX_POLYNOMIAL_SIZE { Err(Unsolvable) } else { Ok(polynomial) }
}

struct Solution {
    phases: Vec<Phase>,
    /// Whether some phase applies whenever the loop's condition holds.
    complete: bool,
    /// Whether the condition is false after any phase.
    ends_in_one_phase: bool,
    /// Guards that the condition alone ensures.
    implied: Vec<Polynomial>,
}

/// Returns whether any loop was solved.
pub fn solve_loops(unit: &mut Unit, liveness: &Liveness, options: Options) -> bool {
    let mut solutions = FxHashMap::default();
    let mut loops = Vec::new();
    for_each_statement(&unit.body, &mut |stmt| loops.push(stmt));
    for stmt in loops.into_iter().rev() {
        if let StmtKind::While(condition, body) = &stmt.kind
            && let Ok(solution) =
                solve(condition, body, |v| liveness.is_live_before(stmt.point, v), &solutions)
        {
            solutions.insert(stmt.point, solution);
        }
    }
    let mut body = std::mem::take(&mut unit.body);
    rewrite(&mut body, &solutions, options, &mut || unit.add_temporary());
    unit.body = body;
    !solutions.is_empty()
}

fn solve(
    condition: &Cond,
    body: &[Stmt],
    is_live: impl Fn(Var) -> bool,
    inner: &FxHashMap<Point, Solution>,
) -> Result<Solution, Unsolvable> {
    let mut explorer = Explorer::new(inner);
    let entries = explorer.when(condition, true, Path::default())?;
    let implied = match entries.as_slice() {
        [only] => only.guards.clone(),
        _ => Vec::new(),
    };
    let is_exact = explorer.complete;
    let mut paths = explorer.block(body, entries)?;
    paths.iter_mut().for_each(|path| path.values.retain(|variable, _| is_live(*variable)));
    let courses = paths
        .iter()
        .map(|path| Course::of(path)?.ok_or(Unsolvable))
        .collect::<Result<Vec<_>, _>>()?;
    if !phases_are_few(&paths, &courses) {
        return Err(Unsolvable);
    }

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
    // A condition that might fail has guards that it does not itself ensure.
    Ok(Solution {
        phases,
        complete,
        ends_in_one_phase,
        implied: if is_exact { implied } else { Vec::new() },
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

fn rewrite(
    block: &mut [Stmt],
    solutions: &FxHashMap<Point, Solution>,
    options: Options,
    new_variable: &mut dyn FnMut() -> Var,
) {
    for stmt in block {
        let solution = solutions.get(&stmt.point);
        let keeps_body = options.keep_loops || solution.is_none_or(|solution| !solution.complete);
        if keeps_body {
            stmt.blocks_mut().for_each(|block| rewrite(block, solutions, options, new_variable));
        }
        let (Some(solution), StmtKind::While(condition, body)) = (solution, &mut stmt.kind) else {
            continue;
        };

        let fuel_check =
            body.iter().find(|stmt| matches!(stmt.kind, StmtKind::CheckFuel(_))).cloned();
        let mut emitter =
            Emitter { span: stmt.span, new_variable, fuel_check: fuel_check.as_ref() };
        let mut phases = solution.phases.iter().rev();
        let mut cases = match keeps_body {
            true => std::mem::take(body),
            false => phases.next().map(|last| emitter.phase(last)).unwrap_or_default(),
        };
        for phase in phases {
            let applies = formula::all_hold(
                phase.guards.iter().filter(|guard| !solution.implied.contains(guard)),
            );
            cases = vec![Stmt::new(StmtKind::If(applies, emitter.phase(phase), cases), stmt.span)];
        }
        stmt.kind = match solution.ends_in_one_phase && !keeps_body {
            true => StmtKind::If(condition.clone(), cases, Vec::new()),
            false => StmtKind::While(condition.clone(), cases),
        };
        stmt.solved = true;
    }
}
