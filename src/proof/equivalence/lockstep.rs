//! Runs two programs in step. Each goes on to its next loop head, and waits there for the other.
//!
//! ```text
//! step A; step B
//! loop {
//!     assert that they have printed the same, and that A is done exactly if B is
//!     if done { exit }; step A; step B
//! }
//! assert that they agree
//! ```
//!
//! A variable says where a program is waiting. If one makes a trip before its loop, or two trips in one, the
//! other's loop is first rewritten to match.

use super::pair::{Pair, same_output};
use crate::base::source::Span;
use crate::proof::guarded::{Command, Duty, Label, Loop, descendants, loops};
use crate::proof::infer::Hints;
use crate::proof::logic::term::{Op, Sort, Term};
use crate::proof::logic::terms::Terms;

const MAX_LOOPS: usize = 12;
const MAX_PAIRS: usize = 150;

/// Labels that the translation does not reach.
const PAUSE: Label = Label::MAX - 2;
const END: Label = Label::MAX - 1;

/// Where a program is, unless it is at a loop. Those are numbered from 1.
const RUNNING: i8 = -1;
const DONE: i8 = 0;

/// How a loop is rewritten.
#[derive(Clone, Copy)]
struct Shift {
    trips_before: usize,
    trips_in_one: usize,
    /// Whether it waits after its test, and not before.
    is_rotated: bool,
}

impl Shift {
    const fn new(trips_before: usize, trips_in_one: usize, is_rotated: bool) -> Self {
        Self { trips_before, trips_in_one, is_rotated }
    }
}

const SHIFTS: [Shift; 6] = [
    Shift::new(1, 1, false),
    Shift::new(0, 2, true),
    Shift::new(0, 2, false),
    Shift::new(2, 1, false),
    Shift::new(0, 3, true),
    Shift::new(0, 3, false),
];

/// A program cannot wait at such a loop, and so nothing would show that it ends.
fn has_loop_aside(commands: &[Command]) -> bool {
    descendants(commands)
        .any(|command| matches!(command, Command::Aside(inner) if loops(inner).next().is_some()))
}

/// Ways to rewrite the programs, the likeliest first. None changes what they do.
pub fn alignments(bodies: &[Vec<Command>; 2]) -> impl Iterator<Item = [Vec<Command>; 2]> {
    let counts = bodies.each_ref().map(|body| loops(body).count());
    let mut ways = vec![(0, None, Shift::new(0, 1, false))];
    for shift in SHIFTS {
        for (side, count) in counts.into_iter().enumerate() {
            let all = (count > 1).then_some(None);
            ways.extend((0..count).map(Some).chain(all).map(|number| (side, number, shift)));
        }
    }
    let can_align = counts.iter().all(|count| (1..=MAX_LOOPS).contains(count))
        && !bodies.iter().any(|body| has_loop_aside(body));
    ways.into_iter().filter(move |_| can_align).map(move |(own, number, shift)| {
        [0, 1].map(|side| {
            shifted(&bodies[side], &mut 0, &|found| {
                if side == own && number.is_none_or(|wanted| wanted == found) {
                    shift
                } else {
                    Shift::new(0, 1, shift.is_rotated)
                }
            })
        })
    })
}

/// Each loop of the result has its test as a part of its body.
fn shifted(
    commands: &[Command],
    next: &mut usize,
    shift_of: &dyn Fn(usize) -> Shift,
) -> Vec<Command> {
    let mut result = Vec::new();
    for command in commands {
        let mut command = command.clone();
        let shift = shift_of(*next);
        *next += usize::from(matches!(command, Command::Loop(_)));
        command.parts_mut().into_iter().for_each(|part| *part = shifted(part, next, shift_of));
        let Command::Loop(whole) = command else {
            result.push(command);
            continue;
        };
        let (test, body) = (&whole.test[..], &whole.body[..]);
        result.extend(body.iter().filter(|_| whole.starts_with_body).cloned());
        result.extend(vec![[test, body].concat(); shift.trips_before].concat());
        result.extend(test.iter().filter(|_| shift.is_rotated).cloned());
        let trip = if shift.is_rotated { [body, test] } else { [test, body] };
        let body = vec![trip.concat(); shift.trips_in_one].concat();
        result.push(Command::Loop(Box::new(Loop { body, ..Loop::default() })));
    }
    result
}

struct Stepper<'a> {
    t: &'a Terms,
    place: Term,
    loops: usize,
}

impl Stepper<'_> {
    fn is_at(&self, place: impl Into<dashu_int::IBig>) -> Term {
        self.t.equal(self.place, self.t.integer(place))
    }

    fn go_to(&self, place: impl Into<dashu_int::IBig>) -> Command {
        Command::assign(self.place, self.t.integer(place))
    }

    fn if_running(&self, commands: Vec<Command>) -> Command {
        Command::If(self.is_at(RUNNING), commands, Vec::new())
    }

    /// Commands with no loop, which skip to where the program is waiting and go on to its next wait.
    fn resumed(&mut self, commands: &[Command]) -> Vec<Command> {
        let has_loop = |command: &Command| loops(std::slice::from_ref(command)).next().is_some();
        let mut result = Vec::new();
        for run in commands.chunk_by(|one, next| !has_loop(one) && !has_loop(next)) {
            match &run[0] {
                first if !has_loop(first) => result.push(self.if_running(run.to_vec())),
                Command::Block(label, inner) => {
                    result.push(Command::Block(*label, self.resumed(inner)))
                }
                Command::If(condition, then, otherwise) => {
                    let (before, then) = (self.loops, self.resumed(then));
                    let waits_there =
                        self.t.any((before + 1..=self.loops).map(|number| self.is_at(number)));
                    let goes_there =
                        self.t.or(self.t.and(self.is_at(RUNNING), *condition), waits_there);
                    result.push(Command::If(goes_there, then, self.resumed(otherwise)));
                }
                Command::Loop(whole) => {
                    self.loops += 1;
                    let wait = self.if_running(vec![self.go_to(self.loops), Command::Exit(PAUSE)]);
                    result.extend([
                        wait.clone(),
                        Command::If(self.is_at(self.loops), vec![self.go_to(RUNNING)], Vec::new()),
                    ]);
                    result.extend(self.resumed(&whole.body).into_iter().chain([wait]));
                }
                _ => unreachable!("only these have loops in them"),
            }
        }
        result
    }
}

/// One program with one loop, and what its invariant is likely to say.
pub fn product(t: &Terms, pair: &Pair, bodies: [Vec<Command>; 2]) -> (Vec<Command>, Hints) {
    let mut steppers =
        [(); 2].map(|()| Stepper { t, place: t.hidden("place", Sort::INTEGER), loops: 0 });
    let step = |(stepper, body): (&mut Stepper<'_>, &Vec<Command>)| {
        let commands = stepper.resumed(body);
        Command::Block(
            PAUSE,
            [commands, vec![stepper.if_running(vec![stepper.go_to(DONE)])]].concat(),
        )
    };
    let steps: Vec<_> = steppers.iter_mut().zip(&bodies).map(step).collect();
    let [is_done, is_also] = steppers.each_ref().map(|stepper| stepper.is_at(DONE));
    // A run that never ends still shows what it prints.
    let is_in_step = t.and(t.equal(is_done, is_also), same_output(t, &pair.sides));
    let whole = Loop {
        unknown: Some(t.make(Op::Apply(t.hidden("invariant", Sort::BOOLEAN)), &[])),
        test: vec![
            Command::Assert(is_in_step, Duty::Agree.at(Span::default())),
            Command::If(is_done, vec![Command::Exit(END)], Vec::new()),
        ],
        body: steps.clone(),
        ..Loop::default()
    };
    let start = steppers.each_ref().map(|stepper| stepper.go_to(RUNNING));
    let end = [Command::Block(END, vec![Command::Loop(Box::new(whole))]), pair.verdict.clone()];
    ([&pair.setup[..], &start, &steps, &end].concat(), hints(t, pair, &steppers, &bodies))
}

fn hints(t: &Terms, pair: &Pair, steppers: &[Stepper<'_>; 2], bodies: &[Vec<Command>; 2]) -> Hints {
    let [own, others] = steppers
        .each_ref()
        .map(|stepper| Vec::from_iter((0..=stepper.loops).map(|number| stepper.is_at(number))));
    let [first, second] = bodies.each_ref().map(|body| {
        let terms = descendants(body).flat_map(|command| match command {
            Command::Assign(pairs) => {
                pairs.iter().flat_map(|(variable, value)| [*variable, *value]).collect()
            }
            Command::If(condition, ..) => vec![*condition],
            _ => Vec::new(),
        });
        t.variables(terms)
    });
    let pairs = first.iter().flat_map(|one| second.iter().map(move |other| (*one, *other)));
    let mut pairs: Vec<_> = pairs.filter(|(one, other)| t.sort(*one) == t.sort(*other)).collect();
    pairs.sort_by_key(|&(one, other)| {
        t.as_symbol(one).map(|symbol| symbol.name) != t.as_symbol(other).map(|symbol| symbol.name)
    });
    let Command::Assert(verdict, _) = pair.verdict else { unreachable!("it is an assertion") };
    let is_sound = pair.errors.map(|error| t.equal(error, t.integer(0)));
    let goals = t.conjuncts(verdict).into_iter().flat_map(|goal| match t.as_operation(goal) {
        Some((Op::Implies, sides)) => t.conjuncts(sides[1]),
        _ => vec![goal],
    });
    let places =
        [t.any(own.iter().copied()), t.any(others.iter().copied())].into_iter().chain(others);
    let formulas = places
        .chain(goals)
        .chain(is_sound)
        .chain(pairs.into_iter().take(MAX_PAIRS).map(|(one, other)| t.equal(one, other)));
    Hints {
        formulas: formulas.collect(),
        cases: own.iter().copied().chain([t.and(own[0], is_sound[0])]).collect(),
    }
}
