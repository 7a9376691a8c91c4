//! Runs guarded commands from random small values, and keeps the states at the heads of loops.
//!
//! These only steer the guesses, so a run here may be cut short or be approximate.

use std::collections::BTreeMap;
use std::time::Instant;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::operator::Comparison;
use crate::proof::guarded::{Command, Label, Loop, descendants};
use crate::proof::logic::term::{Op, Sort, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::problem::{Part, head_of};
use crate::proof::translate::translator::Function;

const MAX_RUNS: usize = 300;
const MAX_STEPS: usize = 15_000;
const MAX_STEPS_IN_RUN: usize = 1500;
const MAX_STATES: usize = 200;
/// A run adds at most so many states to a loop, unless it is the first.
const MAX_STATES_IN_RUN: usize = 12;
const MAX_UNFOLDINGS: usize = 40;
/// A quantifier is tried on these, and an array has values there.
const INDICES: std::ops::RangeInclusive<i8> = -1..=13;

pub type State = FxHashMap<Term, Term>;

pub struct Samples<'a> {
    t: &'a Terms,
    functions: &'a BTreeMap<usize, Function>,
    /// By the symbol of each unknown invariant.
    states: BTreeMap<Term, Vec<State>>,
    pub has_failed: bool,
}

enum Stop {
    Exit(Label),
    Abandoned,
}

struct Run<'s, 'a> {
    samples: &'s mut Samples<'a>,
    random: Rng,
    constants: Vec<Term>,
    state: State,
    steps_left: usize,
    seen: FxHashSet<Term>,
    /// By unknown: how many more states this run may add.
    quotas: FxHashMap<Term, usize>,
    quota: usize,
}

impl<'a> Samples<'a> {
    pub fn take(
        t: &'a Terms,
        functions: &'a BTreeMap<usize, Function>,
        part: &Part,
        deadline: Instant,
    ) -> Self {
        let mut samples = Self { t, functions, states: BTreeMap::new(), has_failed: false };
        let assumed = descendants(&part.commands).filter_map(|command| match command {
            Command::Assume(formula) | Command::If(formula, ..) => Some(*formula),
            _ => None,
        });
        let constants =
            t.subterms(assumed).into_iter().filter(|term| t.as_integer(*term).is_some()).collect();
        let (random, state, seen, quotas) =
            (Rng::with_seed(1), State::default(), FxHashSet::default(), FxHashMap::default());
        let mut run = Run {
            samples: &mut samples,
            random,
            constants,
            state,
            steps_left: 0,
            seen,
            quotas,
            quota: MAX_STATES / 4,
        };
        let mut steps = 0;
        for _ in (0..MAX_RUNS).take_while(|_| part.open_loops(t).next().is_some()) {
            run.state =
                part.live.iter().map(|variable| (*variable, run.any_value(*variable))).collect();
            run.steps_left = MAX_STEPS_IN_RUN;
            _ = run.sequence(&part.commands);
            steps += MAX_STEPS_IN_RUN - run.steps_left;
            (run.quotas, run.quota) = (FxHashMap::default(), MAX_STATES_IN_RUN);
            if steps >= MAX_STEPS || Instant::now() >= deadline {
                break;
            }
        }
        samples
    }

    pub fn at(&self, unknown: Term) -> &[State] {
        self.states.get(&unknown).map_or(&[], Vec::as_slice)
    }

    /// Whether no state at the loop is known to make `formula` false.
    pub fn allow(&self, unknown: Term, formula: Term) -> bool {
        let states = self.at(unknown);
        let stride = if self.t.are_decidable([formula]) { 1 } else { states.len() / 30 + 1 };
        states
            .iter()
            .rev()
            .step_by(stride)
            .all(|state| self.evaluate(formula, state) != Term::FALSE)
    }

    /// It is a constant, unless that is too much work.
    fn evaluate(&self, term: Term, state: &State) -> Term {
        let (t, mut value, mut allowance) =
            (self.t, self.t.substitute(term, state), 10 * MAX_UNFOLDINGS);
        for _ in (0..MAX_UNFOLDINGS).take_while(|_| t.sort(term).rank == 0) {
            let mut unfold = |part| {
                allowance
                    .checked_sub(1)
                    .and_then(|left| self.unfolded(part).inspect(|_| allowance = left))
            };
            match t.rewrite(value, &mut unfold) {
                same if same == value => break,
                next => value = next,
            }
        }
        value
    }

    fn unfolded(&self, term: Term) -> Option<Term> {
        let (t, (op, operands)) = (self.t, self.t.as_operation(term)?);
        let instances =
            || INDICES.map(|index| t.replace(operands[1], operands[0], t.integer(index)));
        match op {
            Op::ForAll => Some(t.all(instances())),
            Op::Exists => Some(t.any(instances())),
            Op::Apply(symbol)
                if operands
                    .iter()
                    .all(|operand| t.height(*operand) == 1 || t.sort(*operand).rank > 0) =>
            {
                let function =
                    self.functions.values().find(|function| function.symbols.data == symbol)?;
                let is_ground = operands.iter().all(|operand| t.as_symbol(*operand).is_none());
                Some(t.instantiate(
                    function.body.as_ref().filter(|_| is_ground)?.data,
                    &function.parameters,
                    &operands,
                ))
            }
            _ => None,
        }
    }
}

impl Run<'_, '_> {
    fn any_value(&mut self, variable: Term) -> Term {
        let symbol = self.samples.t.as_symbol(variable).expect("it is a variable");
        self.any_of(symbol.sort, symbol.is_natural)
    }

    fn any_of(&mut self, sort: Sort, is_natural: bool) -> Term {
        let t = self.samples.t;
        if let Some(rank) = sort.rank.checked_sub(1) {
            let count = if rank < 2 { INDICES.len() } else { 1 };
            let mut rows: Vec<_> =
                (0..count).map(|_| self.any_of(Sort { rank, ..sort }, is_natural)).collect();
            if self.random.bool() {
                rows.sort_by_key(|row| t.as_integer(*row));
            }
            return INDICES.zip(rows).fold(t.zero(sort), |array, (index, row)| {
                t.make(Op::Store, &[array, t.integer(index), row])
            });
        }
        let integer = match self.random.u8(..8) {
            _ if sort.is_boolean => return t.boolean(self.random.u8(..4) > 0),
            0 if let Some(constant) = self.random.choice(&self.constants) => {
                t.plus(*constant, self.random.i8(-2..=5))
            }
            1 => t.integer(self.random.i8(-6..=0)),
            _ => t.integer(self.random.i8(0..=12)),
        };
        if is_natural { t.make(Op::Abs, &[integer]) } else { integer }
    }

    fn evaluate(&self, term: Term) -> Term {
        self.samples.evaluate(term, &self.state)
    }

    fn sequence(&mut self, commands: &[Command]) -> Result<(), Stop> {
        commands.iter().try_for_each(|command| self.command(command))
    }

    fn command(&mut self, command: &Command) -> Result<(), Stop> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Stop::Abandoned)?;
        match command {
            Command::Assign(pairs) => {
                let values: Vec<_> = pairs
                    .iter()
                    .map(|(variable, value)| (*variable, self.evaluate(*value)))
                    .collect();
                self.state.extend(values);
            }
            Command::Havoc(variable, _) => {
                let value = self.any_value(*variable);
                self.state.insert(*variable, value);
            }
            Command::Assume(formula) if self.evaluate(*formula) == Term::FALSE => {
                self.repair(*formula).ok_or(Stop::Abandoned)?
            }
            Command::Assert(formula, _) if self.evaluate(*formula) == Term::FALSE => {
                self.samples.has_failed = true;
                return Err(Stop::Abandoned);
            }
            Command::If(condition, then, otherwise) => match self.evaluate(*condition) {
                Term::TRUE => self.sequence(then)?,
                Term::FALSE => self.sequence(otherwise)?,
                _ => return Err(Stop::Abandoned),
            },
            Command::Loop(whole) => return self.repetition(whole),
            Command::Block(label, inner) => match self.sequence(inner) {
                Err(Stop::Exit(own)) if own == *label => {}
                other => other?,
            },
            Command::Exit(label) => return Err(Stop::Exit(*label)),
            Command::Assume(_) | Command::Assert(..) | Command::Aside(_) | Command::Mark(_) => {}
        }
        Ok(())
    }

    /// Random values seldom meet `assume x = e`. If nothing has used `x` yet, it may as well have been `e`.
    fn repair(&mut self, formula: Term) -> Option<()> {
        let t = self.samples.t;
        let (Op::Compare(Comparison::Equal), sides) =
            t.as_operation(formula).filter(|_| self.quotas.is_empty())?
        else {
            return None;
        };
        let side = sides.iter().position(|side| t.as_symbol(*side).is_some())?;
        self.state.insert(sides[side], self.evaluate(sides[1 - side]));
        Some(())
    }

    fn repetition(&mut self, whole: &Loop) -> Result<(), Stop> {
        if whole.starts_with_body {
            self.sequence(&whole.body)?;
        }
        loop {
            whole.unknown.into_iter().for_each(|unknown| self.keep_state(unknown));
            self.sequence(&whole.test)?;
            self.sequence(&whole.body)?;
        }
    }

    fn keep_state(&mut self, unknown: Term) {
        let t = self.samples.t;
        let (symbol, instance) =
            (head_of(t, unknown).expect("it is applied"), t.substitute(unknown, &self.state));
        let (states, quota) = (
            self.samples.states.entry(symbol).or_default(),
            self.quotas.entry(symbol).or_insert(self.quota),
        );
        if *quota > 0 && states.len() < MAX_STATES && self.seen.insert(instance) {
            *quota -= 1;
            states.push(
                t.operands(unknown)
                    .iter()
                    .copied()
                    .zip(t.operands(instance).iter().copied())
                    .collect(),
            );
        }
    }
}
