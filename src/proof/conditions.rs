//! Verification conditions, by Floyd's rules, which go forwards. All that is known at a place is a
//! formula `P` and a value for each variable, both in terms of the values at the start.
//!
//! ```text
//! x := e                  x now has the value e
//! havoc x                 x now has a value of which nothing is known
//! assume Q                P && Q is known
//! assert Q                P ==> Q is a condition; then P && Q is known
//! if b then c else d      c starts from P && b, and d from P && !b; then either's end is known
//! loop with invariant I   assert I; havoc what a trip changes; assume I; make one trip; assert I
//! ```
//!
//! A term that is used twice is shared, so the conditions together are linear in the size of the commands.

use rustc_hash::FxHashMap;

use super::guarded::{Command, Duty, Label, Loop, Mark, Obligation, Source};
use super::logic::term::{Aspect, Sort, Term};
use super::logic::terms::Terms;

/// Unrolling stops once it has made this many terms, or taken this many commands.
const MAX_UNROLLED: usize = 150_000;

/// `hypothesis ==> goal`
#[derive(Clone)]
pub struct Condition {
    pub hypothesis: Term,
    pub goal: Term,
    pub obligation: Obligation,
    /// The variables that would explain a failure, each with its value here.
    pub state: Vec<(Term, Term)>,
    /// If this is the end of a trip, their values at its start.
    pub state_before: Vec<(Term, Term)>,
    /// The index in [`Conditions::heads`] of the last that was passed on the way here, or else -1.
    pub origin: Term,
}

impl Condition {
    /// That a run gets here, and the goal is false.
    pub fn breach(&self, t: &Terms) -> Term {
        t.and(self.hypothesis, t.not(self.goal))
    }
}

/// A value that a run takes from outside, if `reach` holds.
pub struct Draw {
    pub source: Source,
    pub value: Term,
    pub reach: Term,
}

#[derive(Default)]
pub struct Conditions {
    pub all: Vec<Condition>,
    /// Each unknown invariant, as it is assumed.
    pub heads: Vec<Term>,
    /// In the order in which a run would take them.
    pub draws: Vec<Draw>,
    /// The marks of calls and returns, each with what is known there.
    pub marks: Vec<(Mark, Term)>,
    /// What is known after the last command.
    pub end: Term,
}

/// What is known at a place.
#[derive(Clone)]
struct Flow {
    reach: Term,
    /// A variable that is not here has its first value, for which its own symbol stands.
    values: FxHashMap<Term, Term>,
}

impl Flow {
    fn value_of(&self, variable: Term) -> Term {
        self.values.get(&variable).copied().unwrap_or(variable)
    }

    fn stop(&mut self) -> Self {
        Self {
            reach: std::mem::replace(&mut self.reach, Term::FALSE),
            values: std::mem::take(&mut self.values),
        }
    }
}

struct Generator<'a> {
    t: &'a Terms,
    /// With this, a loop is so many copies of its trip, and needs no invariant.
    unrolling: Option<usize>,
    room: usize,
    /// The flows that have left each open block.
    exits: FxHashMap<Label, Vec<Flow>>,
    /// A variable for [`Condition::origin`].
    origin: Term,
    /// The variables of the last loop's test and invariants. They help to explain any failure after it.
    in_view: Vec<Term>,
    conditions: Conditions,
}

pub fn generate(t: &Terms, commands: &[Command], unrolling: Option<usize>) -> Conditions {
    let (conditions, flow) = run(t, commands, unrolling);
    Conditions { end: flow.reach, ..conditions }
}

/// The values of `variables` after `commands`, in terms of their values before.
pub fn final_values(t: &Terms, commands: &[Command], variables: &[Term]) -> Vec<Term> {
    let (_, end) = run(t, commands, None);
    variables.iter().map(|variable| end.value_of(*variable)).collect()
}

fn run(t: &Terms, commands: &[Command], unrolling: Option<usize>) -> (Conditions, Flow) {
    let (origin, room) = (t.hidden("origin", Sort::INTEGER), t.count() + MAX_UNROLLED);
    let mut generator = Generator {
        t,
        unrolling,
        room,
        exits: FxHashMap::default(),
        origin,
        in_view: Vec::new(),
        conditions: Conditions::default(),
    };
    let mut flow =
        Flow { reach: Term::TRUE, values: [(origin, t.integer(-1))].into_iter().collect() };
    generator.sequence(commands, &mut flow);
    (generator.conditions, flow)
}

impl Generator<'_> {
    fn sequence(&mut self, commands: &[Command], flow: &mut Flow) {
        for command in commands {
            if flow.reach != Term::FALSE {
                self.room = self.room.saturating_sub(1);
                self.command(command, flow);
            }
        }
    }

    fn command(&mut self, command: &Command, flow: &mut Flow) {
        let t = self.t;
        match command {
            Command::Assign(pairs) => {
                let values: Vec<_> = pairs
                    .iter()
                    .map(|(variable, value)| (*variable, t.substitute(*value, &flow.values)))
                    .collect();
                flow.values.extend(values);
            }
            Command::Havoc(variable, source) => {
                let value = t.fresh(*variable);
                flow.values.insert(*variable, value);
                self.conditions.draws.push(Draw { source: *source, value, reach: flow.reach });
            }
            Command::Assume(formula) => self.assume(*formula, flow),
            Command::Assert(formula, obligation) => self.assert(*formula, *obligation, flow, None),
            Command::If(condition, then, otherwise) => {
                self.branch(*condition, [then, otherwise], flow)
            }
            Command::Loop(whole) => match self.unrolling {
                Some(trips) => self.unroll(whole, trips, flow),
                None => self.by_invariant(whole, flow),
            },
            Command::Block(label, inner) => {
                self.sequence(inner, flow);
                for left in self.exits.remove(label).unwrap_or_default().into_iter().rev() {
                    // An unknown invariant must stay out of the values, where a guess could not be
                    // put for it.
                    *flow = match self.conditions.heads.is_empty() {
                        true => self.join(left.reach, left, flow.stop()),
                        false => self.join_by_choice("has_left", left, flow.stop()),
                    };
                }
            }
            Command::Exit(label) => self.exits.entry(*label).or_default().push(flow.stop()),
            Command::Aside(inner) => self.aside(inner, flow),
            Command::Mark(mark @ Mark::Call(_)) => self.conditions.marks.push((*mark, flow.reach)),
            Command::Mark(mark @ Mark::Return(_, formula)) => self
                .conditions
                .marks
                .push((*mark, t.and(flow.reach, t.substitute(*formula, &flow.values)))),
            Command::Mark(_) => {}
        }
    }

    fn assume(&self, formula: Term, flow: &mut Flow) {
        flow.reach = self.t.and(flow.reach, self.t.substitute(formula, &flow.values));
    }

    /// `trip` has the variables of the loop whose trip ends here, and what was known at its start.
    fn assert(
        &mut self,
        formula: Term,
        obligation: Obligation,
        flow: &mut Flow,
        trip: Option<(&[Term], &Flow)>,
    ) {
        let goal = self.t.substitute(formula, &flow.values);
        if goal == Term::TRUE || flow.reach == Term::FALSE {
            return;
        }
        let variables = trip.map_or_else(
            || self.t.variables([formula].into_iter().chain(self.in_view.iter().copied())),
            |(variables, _)| variables.to_vec(),
        );
        let state_in = |flow: &Flow| {
            variables.iter().map(|variable| (*variable, flow.value_of(*variable))).collect()
        };
        self.conditions.all.push(Condition {
            hypothesis: flow.reach,
            goal,
            obligation,
            state: state_in(flow),
            state_before: trip.map(|(_, start)| state_in(start)).unwrap_or_default(),
            origin: flow.value_of(self.origin),
        });
        if !matches!(obligation.duty, Duty::Infer | Duty::GuessedVariant) {
            flow.reach = self.t.and(flow.reach, goal);
        }
    }

    fn branch(&mut self, condition: Term, arms: [&[Command]; 2], flow: &mut Flow) {
        let (t, before) = (self.t, flow.reach);
        let condition = t.substitute(condition, &flow.values);
        if let Term::TRUE | Term::FALSE = condition {
            return self.sequence(arms[usize::from(condition == Term::FALSE)], flow);
        }
        let starts = [t.and(before, condition), t.and(before, t.not(condition))];
        let (mut then, mut otherwise) =
            (Flow { reach: starts[0], ..flow.clone() }, Flow { reach: starts[1], ..flow.stop() });
        self.sequence(arms[0], &mut then);
        self.sequence(arms[1], &mut otherwise);
        let has_learnt = [then.reach, otherwise.reach] != starts;
        *flow = self.join(condition, then, otherwise);
        if !has_learnt {
            flow.reach = before;
        }
    }

    /// Where two ways meet. `is_first` says which of them a run has come by.
    fn join(&self, is_first: Term, first: Flow, mut second: Flow) -> Flow {
        match (first.reach, second.reach) {
            (Term::FALSE, _) => return second,
            (_, Term::FALSE) => return first,
            _ => {}
        }
        let mut variables: Vec<_> =
            first.values.keys().chain(second.values.keys()).copied().collect();
        variables.retain(|variable| first.value_of(*variable) != second.value_of(*variable));
        variables.sort();
        variables.dedup();
        for variable in variables {
            let value =
                self.t.if_then_else(is_first, first.value_of(variable), second.value_of(variable));
            second.values.insert(variable, value);
        }
        Flow { reach: self.t.or(first.reach, second.reach), ..second }
    }

    /// The same, with a new variable that says which.
    fn join_by_choice(&self, name: &str, mut first: Flow, mut second: Flow) -> Flow {
        let t = self.t;
        if first.reach == Term::FALSE || second.reach == Term::FALSE {
            return self.join(Term::TRUE, first, second);
        }
        let is_first = t.hidden(name, Sort::BOOLEAN);
        (first.reach, second.reach) =
            (t.and(first.reach, is_first), t.and(second.reach, t.not(is_first)));
        self.join(is_first, first, second)
    }

    fn aside(&mut self, commands: &[Command], flow: &Flow) {
        if !commands.is_empty() {
            let (exits, draws) = (std::mem::take(&mut self.exits), self.conditions.draws.len());
            self.sequence(commands, &mut flow.clone());
            self.exits = exits;
            self.conditions.draws.truncate(draws);
        }
    }

    fn by_invariant(&mut self, whole: &Loop, flow: &mut Flow) {
        let (t, entry, modified) =
            (self.t, whole.starts_with_body.then(|| flow.clone()), whole.modified());
        if entry.is_none() {
            self.assert_invariants(whole, Duty::Establish, flow, None);
        }
        for &variable in &modified {
            if !(t.has_aspect(variable, Aspect::IsSet) && flow.value_of(variable) == Term::TRUE) {
                flow.values.insert(variable, t.fresh(variable));
            }
        }
        whole.invariants.iter().for_each(|(formula, _)| self.assume(*formula, flow));
        let written = whole.invariants.iter().map(|(formula, _)| *formula);
        let in_view = t.variables(written.chain(whole.guard));
        self.in_view.clone_from(&in_view);
        if let Some(unknown) = whole.unknown {
            self.assume(unknown, flow);
            self.conditions.heads.push(t.substitute(unknown, &flow.values));
            flow.values.insert(self.origin, t.integer(self.conditions.heads.len() - 1));
        }
        self.sequence(&whole.test, flow);
        if let Some(entry) = entry {
            *flow = self.join_by_choice("first_trip", entry, flow.stop());
        }
        let start = flow.clone();
        self.sequence(&whole.body, flow);
        let variables = t.variables(in_view.iter().copied().chain(modified));
        self.assert_invariants(whole, Duty::Preserve, flow, Some((&variables, &start)));
        self.in_view = in_view;
        self.aside(&whole.lookahead, &flow.stop());
    }

    fn assert_invariants(
        &mut self,
        whole: &Loop,
        duty: Duty,
        flow: &mut Flow,
        trip: Option<(&[Term], &Flow)>,
    ) {
        for &(formula, span) in &whole.invariants {
            self.assert(formula, Obligation { duty, span, cause: Some(whole.span) }, flow, trip);
        }
        whole
            .unknown
            .into_iter()
            .for_each(|unknown| self.assert(unknown, Duty::Infer.at(whole.span), flow, None));
    }

    fn unroll(&mut self, whole: &Loop, trips: usize, flow: &mut Flow) {
        if whole.starts_with_body {
            self.sequence(&whole.body, flow);
        }
        // A trip whose test is known costs the solver nothing, so it does not count.
        let mut doubtful_trips = 0;
        while flow.reach != Term::FALSE {
            let before = flow.reach;
            self.sequence(&whole.test, flow);
            doubtful_trips += usize::from(flow.reach != before);
            if doubtful_trips > trips || self.t.count() >= self.room {
                return self.assert(Term::FALSE, Duty::Finish.at(whole.span), flow, None);
            }
            let before = flow.reach;
            self.room = self.room.saturating_sub(1);
            self.sequence(&whole.body, flow);
            doubtful_trips += usize::from(flow.reach != before && whole.guard == Some(Term::TRUE));
        }
    }
}
