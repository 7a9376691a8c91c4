//! Checks conditions with the solver.

use std::time::Duration;

use super::conditions::Condition;
use super::facts::Facts;
use super::guarded::Duty;
use super::logic::term::Term;
use super::logic::terms::Terms;
use super::problem::Problem;
use super::smt::process::Silence;
use super::smt::solver::Solver;

/// Up to so many conditions are asked about one by one, so that the first that fails is the one reported.
const MAX_SEARCHED: usize = 40;

pub struct Prover<'a> {
    pub t: &'a Terms,
    pub solver: Solver,
    pub facts: Facts,
    /// For the whole proof.
    pub time: Duration,
}

/// A condition that has not been shown. It has no unknowns left in it.
#[derive(Clone)]
pub struct Failure {
    pub condition: Condition,
    pub group: Option<usize>,
    /// `None` if it is false.
    pub silence: Option<Silence>,
}

impl Prover<'_> {
    /// `formula` is about a routine of this `group`, or else about the main program.
    pub fn is_satisfiable(
        &mut self,
        formula: Term,
        group: Option<usize>,
        watched: &[Term],
        patience: Duration,
    ) -> Result<bool, Silence> {
        let whole = self.t.and(formula, self.facts.about(self.t, formula, group));
        self.solver.is_satisfiable(self.t, whole, watched, patience)
    }

    pub fn is_valid(
        &mut self,
        hypothesis: Term,
        goal: Term,
        group: Option<usize>,
        patience: Duration,
    ) -> Result<bool, Silence> {
        self.is_satisfiable(self.t.and(hypothesis, self.t.not(goal)), group, &[], patience)
            .map(|can_fail| !can_fail)
    }

    /// The first condition that cannot be shown. Those of unknown invariants count only if `is_thorough`,
    /// since the search for them keeps nothing that fails.
    pub fn first_failure(
        &mut self,
        problem: &Problem,
        is_thorough: bool,
        patience: Duration,
    ) -> Option<Failure> {
        let (t, mut expand) = (self.t, problem.solution.expander(self.t));
        for part in &problem.parts {
            let counts = |condition: &&Condition| match condition.obligation.duty {
                Duty::GuessedVariant => false,
                duty => is_thorough || duty != Duty::Infer,
            };
            let expanded = |one: &Condition| Condition {
                hypothesis: expand(one.hypothesis),
                goal: expand(one.goal),
                ..one.clone()
            };
            let mut conditions: Vec<_> =
                part.conditions.all.iter().filter(counts).map(expanded).collect();
            let breaches: Vec<_> = conditions.iter().map(|one| one.breach(t)).collect();
            if conditions.len() > MAX_SEARCHED
                || (conditions.len() > 1 && t.are_decidable(breaches.iter().copied()))
            {
                let watched = if conditions.len() > MAX_SEARCHED { &breaches[..] } else { &[] };
                match self.is_satisfiable(
                    t.any(breaches.iter().copied()),
                    part.group,
                    watched,
                    patience,
                ) {
                    Ok(false) => continue,
                    Ok(true) => {
                        let first = self.solver.scalars(t, watched).and_then(|values| {
                            values.iter().position(|value| *value == Term::TRUE)
                        });
                        conditions.rotate_left(first.unwrap_or(0));
                    }
                    Err(_) => {}
                }
            }
            for condition in conditions {
                match self.is_valid(condition.hypothesis, condition.goal, part.group, patience) {
                    Ok(true) => {}
                    reply => {
                        return Some(Failure {
                            condition,
                            group: part.group,
                            silence: reply.err(),
                        });
                    }
                }
            }
        }
        None
    }
}
