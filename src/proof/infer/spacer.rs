//! States the search for invariants as Horn clauses.
//!
//! A condition's hypothesis may have passed several loops. Spacer does best if a clause assumes
//! only one unknown, so there is a clause for each loop that can have been the last.

use std::time::Duration;

use super::houdini::Guesses;
use crate::proof::guarded::Duty;
use crate::proof::logic::linear::tidy;
use crate::proof::logic::term::{Op, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::problem::Problem;
use crate::proof::prover::Prover;
use crate::proof::smt::Clause;

pub fn guess(prover: &mut Prover<'_>, problem: &Problem, time: Duration) -> Option<Guesses> {
    let (t, mut known) = (prover.t, problem.solution.clone());
    known.0.values_mut().for_each(|(_, formulas)| {
        formulas.retain(|formula| t.are_decidable([*formula]) && is_plain(t, *formula))
    });
    let (mut expand, mut clauses) = (known.expander(t), Vec::new());
    for (part, condition) in
        problem.conditions().filter(|(_, one)| one.obligation.duty != Duty::GuessedVariant)
    {
        let (constraint, conclusion) = match condition.obligation.duty {
            Duty::Infer => (expand(condition.hypothesis), condition.goal),
            _ => (t.and(expand(condition.hypothesis), t.not(condition.goal)), Term::FALSE),
        };
        for origin in possible_values(t, condition.origin) {
            let unknown = usize::try_from(t.as_integer(origin)?)
                .ok()
                .map(|index| part.conditions.heads[index]);
            if unknown.is_some() || conclusion != Term::FALSE {
                let constraint = t.and(constraint, t.equal(condition.origin, origin));
                clauses.push(is_plain(t, constraint).then_some(Clause {
                    unknown,
                    constraint,
                    conclusion,
                })?);
            }
        }
    }
    let unknowns: Vec<_> = known
        .0
        .iter()
        .map(|(symbol, (variables, _))| t.make(Op::Apply(*symbol), variables))
        .collect();
    let formulas = prover.solver.solve(t, &clauses, &unknowns, time)?;
    Some(
        known
            .0
            .keys()
            .copied()
            .zip(formulas.into_iter().map(|formula| t.conjuncts(tidy(t, formula))))
            .collect(),
    )
}

/// Spacer knows nothing of functions and quantifiers.
fn is_plain(t: &Terms, formula: Term) -> bool {
    let mut operations = t.subterms([formula]).into_iter().filter_map(|term| t.as_operation(term));
    operations.all(|(op, _)| !matches!(op, Op::Apply(_) | Op::Power | Op::ForAll | Op::Exists))
}

/// The constants among which `choice` chooses.
fn possible_values(t: &Terms, choice: Term) -> Vec<Term> {
    let (mut seen, mut next) = (vec![choice], 0);
    while let Some(term) = seen.get(next) {
        let arms = t
            .operands(*term)
            .iter()
            .skip(1)
            .copied()
            .filter(|arm| !seen.contains(arm))
            .collect::<Vec<_>>();
        seen.extend(arms);
        next += 1;
    }
    seen.into_iter().filter(|term| t.as_integer(*term).is_some()).collect()
}
