//! Keeps the guesses that hold, and in the end just those that the proof needs.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::proof::conditions::Condition;
use crate::proof::guarded::Duty;
use crate::proof::logic::term::Term;
use crate::proof::problem::{Problem, Solution, head_of};
use crate::proof::prover::Prover;

/// By the symbol of each unknown, the simplest first.
pub type Guesses = BTreeMap<Term, Vec<Term>>;

/// Adds to the solution the most `guesses` that hold together with it. Returns whether there are any.
pub fn add(
    prover: &mut Prover<'_>,
    problem: &mut Problem,
    guesses: Guesses,
    deadline: Instant,
) -> bool {
    let mut hopeful = problem.solution.clone();
    guesses.iter().for_each(|(unknown, formulas)| hopeful.formulas_mut(*unknown).extend(formulas));
    let Some(solution) = weed(prover, problem, hopeful, &problem.solution, deadline) else {
        return false;
    };
    let has_grown = solution.0 != problem.solution.0;
    problem.solution = solution;
    has_grown
}

/// Drops what fails from `hopeful`, unless the time runs out. What is in `known` cannot fail.
fn weed(
    prover: &mut Prover<'_>,
    problem: &Problem,
    mut hopeful: Solution,
    known: &Solution,
    deadline: Instant,
) -> Option<Solution> {
    let sites: Vec<_> =
        problem.conditions().filter(|(_, one)| one.obligation.duty == Duty::Infer).collect();
    let (mut next, mut passed) = (0, 0);
    while passed < sites.len() {
        let (part, site) = sites[next % sites.len()];
        let unknown = head_of(prover.t, site.goal).expect("it is about an unknown");
        let failing =
            failing(prover, site, part.group, &hopeful, known.formulas(unknown).len(), deadline)?;
        hopeful.formulas_mut(unknown).retain(|formula| !failing.contains(formula));
        (next, passed) = if failing.is_empty() { (next + 1, passed + 1) } else { (next, 0) };
    }
    Some(hopeful)
}

/// Some of the formulas that are not shown at `site`, if there are any. The first few are `trusted`.
fn failing(
    prover: &mut Prover<'_>,
    site: &Condition,
    group: Option<usize>,
    hopeful: &Solution,
    trusted: usize,
    deadline: Instant,
) -> Option<Vec<Term>> {
    let (t, patience) = (prover.t, prover.time / 25);
    let ((variables, formulas), hypothesis) =
        (&hopeful.0[&head_of(t, site.goal)?], hopeful.expander(t)(site.hypothesis));
    let instances = formulas[trusted..]
        .iter()
        .map(|formula| (*formula, t.instantiate(*formula, variables, &t.operands(site.goal))));
    let (mut plain, mut hard): (Vec<_>, Vec<_>) = instances
        .filter(|(_, goal)| *goal != Term::TRUE)
        .partition(|(formula, _)| t.are_decidable([*formula]));
    // One state in which some of the plain ones fail shows all that fail there.
    let goals: Vec<_> = plain.iter().map(|(_, goal)| *goal).collect();
    (Instant::now() < deadline).then_some(())?;
    match prover.is_satisfiable(
        t.and(hypothesis, t.not(t.all(goals.iter().copied()))),
        group,
        &goals,
        patience,
    ) {
        Ok(false) => {}
        Ok(true)
            if let Some(values) =
                prover.solver.scalars(t, &goals).filter(|values| values.contains(&Term::FALSE)) =>
        {
            return Some(
                plain
                    .into_iter()
                    .zip(values)
                    .filter(|(_, value)| *value == Term::FALSE)
                    .map(|((formula, _), _)| formula)
                    .collect(),
            );
        }
        _ => hard.append(&mut plain),
    }
    let mut failing = Vec::new();
    for (formula, goal) in hard {
        (Instant::now() < deadline).then_some(())?;
        failing.extend(
            (!matches!(prover.is_valid(hypothesis, goal, group, patience / 2), Ok(true)))
                .then_some(formula),
        );
    }
    Some(failing)
}

/// Drops from a solution that proves everything as much as it can, the least simple first.
pub fn simplify(prover: &mut Prover<'_>, problem: &mut Problem, deadline: Instant) {
    drop_consequences(prover, &mut problem.solution, deadline);
    let mut nothing = problem.solution.clone();
    nothing.0.values_mut().for_each(|(_, formulas)| formulas.clear());
    for &unknown in nothing.0.keys() {
        let mut pending = vec![problem.solution.formulas(unknown).to_vec()];
        while let Some(mut chunk) = pending.pop() {
            chunk.retain(|formula| problem.solution.formulas(unknown).contains(formula));
            if chunk.is_empty() {
                continue;
            }
            let mut fewer = problem.solution.clone();
            fewer.formulas_mut(unknown).retain(|formula| !chunk.contains(formula));
            let Some(fewer) = weed(prover, problem, fewer, &nothing, deadline) else { return };
            let before = std::mem::replace(&mut problem.solution, fewer);
            if prover.first_failure(problem, false, prover.time / 25).is_some() {
                problem.solution = before;
                if chunk.len() > 1 {
                    pending.extend(chunk.chunks(chunk.len().div_ceil(2)).map(<[Term]>::to_vec));
                }
            }
        }
    }
}

/// With products in it, each try at a smaller solution is slow. So what plainly follows from the
/// rest goes first.
fn drop_consequences(prover: &mut Prover<'_>, solution: &mut Solution, deadline: Instant) {
    let t = prover.t;
    for (_, formulas) in
        solution.0.values_mut().filter(|(_, all)| !t.are_decidable(all.iter().copied()))
    {
        for formula in formulas.clone().into_iter().rev().take_while(|_| Instant::now() < deadline)
        {
            let is_plain = |one: &Term| t.are_decidable([*one]);
            let others = formulas.iter().copied().filter(|other| *other != formula);
            let rest = t.all(others.filter(|other| is_plain(other) || !is_plain(&formula)));
            if matches!(prover.is_valid(rest, formula, None, prover.time / 500), Ok(true)) {
                formulas.retain(|other| *other != formula);
            }
        }
    }
}
