//! The order in which a proof and a refutation are looked for. Each way gets a share of the time.

use std::time::{Duration, Instant};

use super::explain::explain;
use super::facts::Facts;
use super::guarded::loops;
use super::infer::{self, Hints, Inference, Tier};
use super::logic::linear::tidy;
use super::logic::notation::Notation;
use super::logic::term::Term;
use super::logic::terms::Terms;
use super::outline::{Line, outline};
use super::problem::{Problem, head_of};
use super::prover::{Failure, Prover};
use super::refute::unroll::{Input, Unrolled, is_cut_short};
use super::refute::{Ending, Refutation, Runner};
use super::smt::process::{Executable, Silence};
use super::smt::solver::Solver;
use super::termination;
use super::translate::translator::Mode;
use super::translate::{Translation, translate};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::source::Span;
use crate::base::value::Store;
use crate::compare::starts::Starts;
use crate::language::program::Program;
use crate::language::syntax::ast::Role;
use crate::language::syntax::walk::Node;

/// How many trips and nested calls are unrolled: at first, and if there is still no answer.
const SHALLOW: [usize; 2] = [2, 6];
const DEEP: [usize; 4] = [16, 40, 110, 300];

pub struct Task<'a> {
    /// It must have been parsed with all its globals as inputs.
    pub program: &'a Program,
    pub pinned: &'a Store,
    /// For the runs. Its interrupt stops the solver too.
    pub limits: &'a Limits,
    pub solver: &'a Executable,
    pub time: Duration,
    pub effort: Effort,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Only conditions, with no runs that could hide a fault in them.
    #[cfg(test)]
    Conditions,
    Verdict,
    Outline,
}

pub enum Verdict {
    Proved(Proof),
    Refuted(Refutation),
    Unproved(Error),
}

pub struct Proof {
    /// Each loop that had none, with the one that was found.
    pub invariants: Vec<(Span, String)>,
    pub terminates: bool,
    /// Whether every run was followed to its end, so that no invariant was needed.
    pub is_exhaustive: bool,
    /// Whether no run gets to the end, so that any postcondition would have been proved.
    pub is_vacuous: bool,
}

struct Attempt<'a> {
    task: &'a Task<'a>,
    prover: Prover<'a>,
    runner: Runner<'a>,
    translation: &'a Translation,
    problem: Problem,
    /// Whether it has an assumption that a run skips. Then a run that fails may not be one that counts.
    assumes_unchecked: bool,
}

/// Also returns the outline, if that is wanted.
pub fn prove(task: &Task<'_>) -> (Verdict, Vec<Line>) {
    let (&Task { program, pinned, limits, time, .. }, t) = (task, &Terms::default());
    let interrupt = limits.interrupt.clone().unwrap_or_default();
    let solver = Solver::new(task.solver.clone(), Instant::now() + time, interrupt);
    let translation = &translate(t, program, &program.resolution.inputs, pinned, Mode::Modular);
    let mut assumptions = program
        .tree
        .all_annotations()
        .filter(|one| matches!(one.role, Role::Precondition | Role::Assumption));
    let mut attempt = Attempt {
        task,
        prover: Prover { t, solver, facts: Facts::default(), time },
        runner: Runner { program, pinned, limits },
        translation,
        problem: Problem::of(t, program, &translation.units),
        assumes_unchecked: assumptions.any(|assumption| !assumption.is_checkable),
    };
    let verdict = attempt.verdict();
    let lines = (task.effort == Effort::Outline).then(|| outline(t, program, &attempt.problem));
    (verdict, lines.unwrap_or_default())
}

impl Attempt<'_> {
    fn share(&self, parts: u32) -> Duration {
        self.prover.solver.time_left() / parts
    }

    fn makes_runs(&self) -> bool {
        matches!(self.task.effort, Effort::Verdict | Effort::Outline)
    }

    fn verdict(&mut self) -> Verdict {
        // Most wrong programs fail at once. This also keeps a fault of ours from calling one of those proved.
        if self.makes_runs()
            && !self.assumes_unchecked
            && let Some(run) =
                self.runner.try_random(self.share(50).min(Duration::from_millis(200)))
        {
            return self.refuted(run);
        }
        let terminates = termination::establish(
            &mut self.prover,
            self.task.program,
            self.translation,
            &self.problem,
        );
        let mut inference =
            Inference::new(self.prover.t, &self.translation.functions, Hints::default());
        let patience = self.share(if self.problem.solution.0.is_empty() { 2 } else { 10 });
        let mut failure = self.prover.first_failure(&self.problem, false, patience);
        let is_linear = self.prover.t.are_decidable(
            self.problem.conditions().flat_map(|(_, one)| [one.hypothesis, one.goal]),
        );
        let steps = match is_linear {
            true => [
                Step::Guess(Tier::Written),
                Step::Guess(Tier::Linear),
                Step::Unroll(&SHALLOW),
                Step::Spacer,
                Step::Guess(Tier::All),
            ],
            false => [
                Step::Guess(Tier::Written),
                Step::Guess(Tier::Linear),
                Step::Guess(Tier::All),
                Step::Unroll(&SHALLOW),
                Step::Spacer,
            ],
        };
        for step in steps.into_iter().chain([Step::OnlyRun, Step::Unroll(&DEEP)]) {
            let Some(known) = &failure else { break };
            let (has_open_loop, time) = (self.open_loop(known).is_some(), self.share(3));
            let has_grown = match step {
                _ if matches!(known.silence, Some(Silence::Failure(_))) && !has_open_loop => false,
                Step::Guess(tier) => {
                    has_open_loop
                        && inference.guess(&mut self.prover, &mut self.problem, tier, time)
                }
                Step::Spacer => {
                    has_open_loop && inference.ask_spacer(&mut self.prover, &mut self.problem, time)
                }
                Step::Unroll(depths) if let Some(verdict) = self.unroll(depths) => return verdict,
                Step::OnlyRun if let Some(verdict) = self.only_run() => return verdict,
                Step::Unroll(_) | Step::OnlyRun => false,
            };
            if has_grown {
                failure = self.prover.first_failure(&self.problem, false, time);
            }
        }
        match failure.or_else(|| self.last_check()) {
            Some(failure) => {
                let open_loop = self.open_loop(&failure);
                Verdict::Unproved(explain(&mut self.prover, self.task.program, &failure, open_loop))
            }
            None => self.proved(terminates),
        }
    }

    /// Checks the inferred invariants afresh, as if they had been written, and then trims them.
    fn last_check(&mut self) -> Option<Failure> {
        if self.problem.solution.0.values().all(|(_, formulas)| formulas.is_empty()) {
            return None;
        }
        let (whole, deadline) = (
            self.problem.solution.clone(),
            Instant::now() + self.share(4).min(Duration::from_secs(2)),
        );
        if self.makes_runs() {
            infer::simplify(&mut self.prover, &mut self.problem, deadline);
        }
        let patience = self.share(2);
        self.prover.first_failure(&self.problem, true, patience)?;
        self.problem.solution = whole;
        self.prover.first_failure(&self.problem, true, patience)
    }

    /// The last loop before `failure` that has no written invariant.
    fn open_loop(&self, failure: &Failure) -> Option<Span> {
        let t = self.prover.t;
        let (part, condition) = self.problem.conditions().find(|(_, one)| {
            one.obligation == failure.condition.obligation && one.origin == failure.condition.origin
        })?;
        let last = t
            .subterms([condition.hypothesis])
            .into_iter()
            .filter_map(|term| head_of(t, term))
            .rfind(|head| self.problem.solution.0.contains_key(head))?;
        part.open_loops(t).find(|(unknown, _)| *unknown == last).map(|(_, whole)| whole.span)
    }

    fn proved(&mut self, terminates: bool) -> Verdict {
        let (t, program) = (self.prover.t, self.task.program);
        if let Some(name) = termination::endless_function(&mut self.prover, &self.problem) {
            let routine =
                program.tree.routines.all.iter().find(|routine| routine.name.span.end == name.end);
            let name = routine.map_or(name, |routine| routine.name.span);
            let error =
                program.unproved(format!("`{}` never returns", program.source.slice(name)), name);
            return Verdict::Unproved(error.with_help(
                "no run gets past its call, so anything at all could be claimed there",
            ));
        }
        let mut invariants = Vec::new();
        for (unknown, whole) in self.problem.parts.iter().flat_map(|part| part.open_loops(t)) {
            let (formulas, mut notation) =
                (self.problem.solution.formulas(unknown), Notation::new(t, program.style()));
            notation.tell_apart(formulas.iter().copied());
            let shorter = |&formula: &Term| {
                std::cmp::min_by_key(formula, tidy(t, formula), |one| notation.write(*one).len())
            };
            let formula = t.all(formulas.iter().map(shorter).collect::<Vec<_>>());
            invariants.push((whole.span, notation.write(formula)));
        }
        invariants.sort();
        invariants.dedup();
        let end = self.problem.solution.expander(t)(self.problem.parts[0].conditions.end);
        let is_vacuous = self.is_impossible(end);
        Verdict::Proved(Proof { invariants, terminates, is_exhaustive: false, is_vacuous })
    }

    fn is_impossible(&mut self, formula: Term) -> bool {
        matches!(self.prover.is_satisfiable(formula, None, &[], self.prover.time / 50), Ok(false))
    }

    /// Following every run is a proof too, unless the exercise is to find an invariant or a contract.
    fn exhaustive_proof(&self, is_vacuous: bool) -> Option<Verdict> {
        let has_invariant = self
            .problem
            .parts
            .iter()
            .flat_map(|part| loops(&part.commands))
            .any(|whole| whole.unknown.is_none());
        let program = self.task.program;
        let is_called = program.called_from(Node::from(&program.tree.root).descendants());
        let has_contract =
            self.problem.parts.iter().filter_map(|part| part.routine).any(|routine| {
                !is_called[routine] || program.has_annotation(routine, Role::Postcondition)
            });
        (!has_invariant && !has_contract).then(|| {
            Verdict::Proved(Proof {
                invariants: Vec::new(),
                terminates: true,
                is_exhaustive: true,
                is_vacuous,
            })
        })
    }

    /// A program that takes nothing from outside has just one run.
    fn only_run(&mut self) -> Option<Verdict> {
        let (program, variables) = (self.task.program, self.runner.free_variables());
        let is_closed = variables.iter().all(|(name, _)| !self.matters(name))
            && !program.reads_input()
            && !program.makes_choices();
        let start = Starts::new(&[program], &variables, self.task.pinned, false)
            .generate(0)
            .next()
            .filter(|_| self.makes_runs() && !self.assumes_unchecked)?;
        match self.runner.replay(&start, self.share(if is_closed { 2 } else { 20 })) {
            Ending::Failed(run) => Some(self.refuted(run)),
            Ending::TooLong => None,
            ending => self.exhaustive_proof(matches!(ending, Ending::Excused)).filter(|_| {
                is_closed && program.tree.all_annotations().all(|one| one.is_checkable)
            }),
        }
    }

    /// Whether the value that a run gives this variable can make a difference.
    fn matters(&self, name: &str) -> bool {
        let (slot, program) = (&self.translation.given[name], self.task.program);
        let variable = program
            .resolution
            .variable_ids()
            .zip(&program.resolution.inputs)
            .find(|(_, (own, _))| own == name);
        let is_captured = variable.is_some_and(|(id, _)| {
            program.resolution.routines.iter().any(|facts| facts.captured.contains(&id))
        });
        let is_cut = self.problem.conditions().any(|(_, one)| is_cut_short(one));
        is_cut
            || is_captured
            || slot.symbols.parts().any(|part| self.problem.parts[0].live.contains(&part))
    }

    fn unroll(&mut self, depths: &[usize]) -> Option<Verdict> {
        let (t, &Task { program, pinned, .. }) = (self.prover.t, self.task);
        let deadline = Instant::now() + self.share(3) * if depths == DEEP { 2 } else { 1 };
        for &depth in depths {
            let patience = deadline.checked_duration_since(Instant::now())?;
            let exact =
                translate(t, program, &program.resolution.inputs, pinned, Mode::Exact(depth));
            let input =
                Input::Drawn(Some(exact.cursors.input).filter(|_| exact.cursors.asks_for_end));
            let unrolled = Unrolled::new(
                &self.prover,
                &exact.units[0].commands,
                depth,
                exact.given.iter(),
                pinned,
                input,
            );
            let breach = unrolled.breach(&self.prover, |one| !is_cut_short(one));
            if let Some(start) = unrolled.find_start(&mut self.prover, breach, patience).ok()? {
                let is_meant = t.and(breach, unrolled.starts_from(&self.prover, &start.store));
                if !self.makes_runs()
                    || self.assumes_unchecked
                        && !matches!(
                            self.prover.is_satisfiable(is_meant, None, &[], patience),
                            Ok(true)
                        )
                {
                    return None;
                }
                return match self.runner.replay(&start, self.share(4)) {
                    Ending::Failed(run) => Some(self.refuted(run)),
                    _ => None,
                };
            }
            let unfinished = unrolled.unfinished(&self.prover);
            if !self.prover.is_satisfiable(unfinished, None, &[], patience).ok()? {
                let is_vacuous = self.is_impossible(unrolled.end());
                return self.exhaustive_proof(is_vacuous);
            }
            // Deeper runs seldom break a written invariant, and the message about it should not be
            // kept waiting.
            if depth >= DEEP[0] && self.problem.solution.0.is_empty() {
                return None;
            }
        }
        None
    }

    fn refuted(&self, run: Refutation) -> Verdict {
        let run = if self.assumes_unchecked {
            run
        } else {
            self.runner.shrunk(run, Instant::now() + self.share(5))
        };
        Verdict::Refuted(self.runner.trimmed(run, |name| self.matters(name)))
    }
}

#[derive(Clone, Copy)]
enum Step {
    Guess(Tier),
    Spacer,
    Unroll(&'static [usize]),
    OnlyRun,
}
