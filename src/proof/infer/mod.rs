//! Finds invariants, by Houdini's method (Flanagan and Leino, 2001): guess many formulas, and drop each that
//! fails until all the rest hold together. The guesses come from the text, from runs, and from Z3's Spacer.

mod candidates;
mod equalities;
mod houdini;
mod samples;
mod spacer;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::logic::term::Term;
use super::logic::terms::Terms;
use super::problem::Problem;
use super::prover::Prover;
use super::translate::translator::Function;
pub use candidates::{Hints, Tier};
use houdini::Guesses;
use samples::Samples;

pub struct Inference<'a> {
    /// By part, once they are needed.
    samples: Vec<Samples<'a>>,
    t: &'a Terms,
    functions: &'a BTreeMap<usize, Function>,
    hints: Hints,
}

impl<'a> Inference<'a> {
    pub fn new(t: &'a Terms, functions: &'a BTreeMap<usize, Function>, hints: Hints) -> Self {
        Self { samples: Vec::new(), t, functions, hints }
    }

    /// Whether some run of the commands fails.
    pub fn sample(&mut self, prover: &Prover<'_>, problem: &Problem) -> bool {
        if self.samples.is_empty() {
            let deadline = Instant::now() + prover.time / 20;
            self.samples = problem
                .parts
                .iter()
                .map(|part| Samples::take(self.t, self.functions, part, deadline))
                .collect();
        }
        self.samples.iter().any(|samples| samples.has_failed)
    }

    /// Adds to the solution those guesses of this tier that hold. Returns whether there are any.
    pub fn guess(
        &mut self,
        prover: &mut Prover<'_>,
        problem: &mut Problem,
        tier: Tier,
        time: Duration,
    ) -> bool {
        let (t, deadline) = (prover.t, Instant::now() + time);
        self.sample(prover, problem);
        let mut guesses = Guesses::new();
        for (part, samples) in problem.parts.iter().zip(&self.samples) {
            for (unknown, whole) in part.open_loops(t).take_while(|_| Instant::now() < deadline) {
                let all = candidates::guess(t, part, whole, samples.at(unknown), &self.hints, tier);
                let is_new = |guess: &Term| !problem.solution.formulas(unknown).contains(guess);
                let in_time = all.into_iter().take_while(|_| Instant::now() < deadline);
                guesses.insert(
                    unknown,
                    in_time.filter(is_new).filter(|guess| samples.allow(unknown, *guess)).collect(),
                );
            }
        }
        houdini::add(prover, problem, guesses, deadline)
    }

    /// The same for what Spacer finds.
    pub fn ask_spacer(
        &self,
        prover: &mut Prover<'_>,
        problem: &mut Problem,
        time: Duration,
    ) -> bool {
        spacer::guess(prover, problem, time)
            .is_some_and(|guesses| houdini::add(prover, problem, guesses, prover.solver.deadline))
    }
}

pub use houdini::simplify;
