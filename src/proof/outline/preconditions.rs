//! Weakest preconditions, by Hoare's rules, which go backwards from what is to hold after a command.
//!
//! ```text
//! { Q with e for x } x := e { Q }
//! { (b ==> P1) && (!b ==> P2) } if b then { P1 } c1 else { P2 } c2 { Q }
//! { I } while b do { I && b } c { I } end { I && !b }
//! ```
//!
//! As in a textbook, these leave out that no index is out of bounds and no divisor is 0.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::proof::guarded::{Command, Duty, EVALUATION, Label, Loop, Mark};
use crate::proof::logic::term::{Op, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::problem::Problem;

#[derive(Default)]
pub struct Assertions {
    /// What must hold at each mark.
    pub needed: FxHashMap<Mark, Term>,
    /// By loop: what is known when a trip starts, and when its test fails.
    pub known: FxHashMap<Span, [Term; 2]>,
}

struct Calculator<'a> {
    t: &'a Terms,
    expand: &'a mut dyn FnMut(Term) -> Term,
    at_exits: FxHashMap<Label, Term>,
    found: Assertions,
}

pub fn calculate(t: &Terms, problem: &Problem) -> Assertions {
    let expand = &mut problem.solution.expander(t);
    let mut calculator =
        Calculator { t, expand, at_exits: FxHashMap::default(), found: Assertions::default() };
    problem.parts.iter().for_each(|part| _ = calculator.before(&part.commands, Term::TRUE));
    calculator.found
}

impl Calculator<'_> {
    fn before(&mut self, commands: &[Command], after: Term) -> Term {
        commands.iter().rfold(after, |after, command| self.before_one(command, after))
    }

    fn before_one(&mut self, command: &Command, after: Term) -> Term {
        let t = self.t;
        match command {
            Command::Assign(pairs) => t.substitute(after, &pairs.iter().copied().collect()),
            Command::Havoc(variable, _) => t.quantify(Op::ForAll, *variable, after),
            Command::Assume(formula) => t.implies(*formula, after),
            Command::Assert(formula, obligation)
                if matches!(obligation.duty, Duty::Annotation(_)) =>
            {
                t.all(t.conjuncts(t.and(*formula, after)))
            }
            Command::If(condition, then, otherwise) => {
                match [then, otherwise].map(|arm| self.before(arm, after)) {
                    [one, other] if one == other => one,
                    [one, other] => {
                        t.and(t.implies(*condition, one), t.implies(t.not(*condition), other))
                    }
                }
            }
            Command::Loop(whole) => self.before_loop(whole),
            Command::Block(EVALUATION, _) => after,
            Command::Block(label, inner) => {
                self.at_exits.insert(*label, after);
                self.before(inner, after)
            }
            Command::Exit(label) => self.at_exits[label],
            Command::Mark(mark) => *self.found.needed.entry(*mark).insert_entry(after).get(),
            Command::Assert(..) | Command::Aside(_) => after,
        }
    }

    fn before_loop(&mut self, whole: &Loop) -> Term {
        let (t, written) = (self.t, whole.invariants.iter().map(|(formula, _)| *formula));
        let invariant = t.all(written.chain(whole.unknown.map(&mut *self.expand)));
        let at_body = self.before(&whole.body, invariant);
        if let Some(guard) = whole.guard {
            let at_start = if whole.starts_with_body { at_body } else { t.and(invariant, guard) };
            self.found.known.insert(whole.span, [at_start, t.and(invariant, t.not(guard))]);
        }
        if whole.starts_with_body { at_body } else { invariant }
    }
}
