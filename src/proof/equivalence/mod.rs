//! Proves that two programs end alike, or finds a start on which they may not.
//!
//! Both become one program that asserts that their results agree. If they have loops, `lockstep`
//! has them make their trips together, and the invariant that relates them is inferred like any
//! other.

mod lockstep;
mod pair;

use std::time::{Duration, Instant};

use super::facts::Facts;
use super::infer::{Inference, Tier};
use super::logic::terms::Terms;
use super::problem::{Part, Problem};
use super::prover::Prover;
use super::refute::unroll::{Input, Unrolled, is_cut_short};
use super::smt::process::Executable;
use super::smt::solver::Solver;
use crate::base::stop::StopFlag;
use crate::compare::starts::{INPUT_LENGTH, Start};
use pair::Pair;
pub use pair::Question;

const DEPTHS: [usize; 4] = [2, 6, 16, 40];

pub enum Answer {
    Proved,
    /// They should be run from here.
    Suspect(Start),
    Unknown,
}

pub fn prove(question: &Question<'_>, solver: &Executable, time: Duration) -> Answer {
    let t = &Terms::default();
    let prover = &mut Prover {
        t,
        solver: Solver::new(solver.clone(), Instant::now() + time, StopFlag::default()),
        facts: Facts::default(),
        time,
    };
    let (shallow, deep) = DEPTHS.split_at(1);
    let answer = unroll(prover, question, shallow)
        .or_else(|| in_step(prover, question))
        .or_else(|| unroll(prover, question, deep));
    answer.unwrap_or(Answer::Unknown)
}

/// Follows both programs for a few trips and calls. That is a proof if no run makes more.
fn unroll(prover: &mut Prover<'_>, question: &Question<'_>, depths: &[usize]) -> Option<Answer> {
    for &depth in depths {
        let (pair, patience) =
            (Pair::new(prover.t, question, depth)?, prover.solver.time_left() / 2);
        let input = Input::Stream(pair.streams.input[0], INPUT_LENGTH);
        let unrolled = Unrolled::new(
            prover,
            &pair.one_after_another(),
            depth,
            pair.given(),
            question.pinned,
            input,
        );
        let breach = unrolled.breach(prover, |one| !is_cut_short(one));
        let with_input = prover.t.and(breach, pair.has_ample_input(prover.t));
        if let Some(start) = unrolled.find_start(prover, with_input, patience).ok()? {
            return Some(Answer::Suspect(start));
        }
        let anything_else = prover.t.or(breach, unrolled.unfinished(prover));
        if !prover.is_satisfiable(anything_else, None, &[], patience).ok()? {
            return Some(Answer::Proved);
        }
    }
    None
}

fn in_step(prover: &mut Prover<'_>, question: &Question<'_>) -> Option<Answer> {
    let (t, functions) = (prover.t, Default::default());
    let (pair, deadline) =
        (Pair::new(t, question, DEPTHS[0])?, Instant::now() + prover.solver.time_left() * 3 / 4);
    for bodies in lockstep::alignments(&pair.bodies).take_while(|_| Instant::now() < deadline) {
        let (commands, hints) = lockstep::product(t, &pair, bodies);
        let (mut problem, mut inference) =
            (Problem::new(t, vec![Part::new(t, commands)]), Inference::new(t, &functions, hints));
        let share = prover.solver.time_left() / 3;
        let is_proved = |prover: &mut Prover<'_>, problem: &Problem| {
            prover.first_failure(problem, true, share).is_none()
        };
        if !inference.sample(prover, &problem) {
            inference.guess(prover, &mut problem, Tier::All, share);
            if is_proved(prover, &problem)
                || (inference.ask_spacer(prover, &mut problem, share / 2)
                    && is_proved(prover, &problem))
            {
                return Some(Answer::Proved);
            }
        }
    }
    None
}
