//! The formulas that might be a part of a loop's invariant.

use rustc_hash::FxHashSet;

use super::equalities;
use super::samples::State;
use crate::base::operator::{Arithmetic, Comparison};
use crate::proof::guarded::{Command, Duty, Loop, descendants};
use crate::proof::logic::linear::tidy;
use crate::proof::logic::term::{Op, Sort, Term};
use crate::proof::logic::terms::Terms;
use crate::proof::problem::Part;

const MAX_CANDIDATES: usize = 2000;
const MAX_PAIRED_VARIABLES: usize = 10;
const MAX_QUOTED: usize = 60;

/// Each has all of those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Tier {
    /// What the author has asserted or assumed, as it stands.
    Written,
    /// Formulas that a solver decides quickly.
    Linear,
    All,
}

/// What is known of the shape of an invariant, other than from the commands.
#[derive(Default)]
pub struct Hints {
    /// If there are any, these are tried, each alone and in each of the cases, with linear equations.
    pub formulas: Vec<Term>,
    pub cases: Vec<Term>,
}

struct Guesser<'a> {
    t: &'a Terms,
    whole: &'a Loop,
    states: &'a [State],
    /// The integers that matter at its head: those that it leaves alone, and those that it changes.
    fixed: Vec<Term>,
    moving: Vec<Term>,
    /// The formulas of annotations, those nearest to the loop first.
    claims: Vec<Term>,
    /// The other formulas that the commands test or assume, and their simple assignments as equations.
    tests: Vec<Term>,
}

/// The simplest come first.
pub fn guess(
    t: &Terms,
    part: &Part,
    whole: &Loop,
    states: &[State],
    hints: &Hints,
    tier: Tier,
) -> Vec<Term> {
    let (variables, modified) =
        (whole.unknown.map(|unknown| t.operands(unknown)).unwrap_or_default(), whole.modified());
    let integers = variables.iter().copied().filter(|variable| t.sort(*variable) == Sort::INTEGER);
    let (moving, fixed) = integers.partition(|variable| modified.contains(variable));
    let (claims, tests) = quotations(t, part, whole);
    let guesser = Guesser { t, whole, states, fixed, moving, claims, tests };
    let flags = variables
        .iter()
        .filter(|variable| t.sort(**variable) == Sort::BOOLEAN)
        .flat_map(|flag| [*flag, t.not(*flag)]);
    let mut all = match tier {
        _ if !hints.formulas.is_empty() => guesser.by_cases(hints),
        Tier::Written => guesser.claims.clone(),
        _ => [guesser.claims.clone(), flags.collect(), guesser.further(tier)].concat(),
    };
    let mut seen = FxHashSet::default();
    all.retain(|&formula| {
        let own = t.variables([formula]);
        seen.insert(formula)
            && formula != Term::TRUE
            && own.iter().all(|variable| variables.contains(variable))
            && own.iter().any(|variable| modified.contains(variable))
            && (tier != Tier::Linear || t.are_decidable([formula]))
    });
    all.truncate(MAX_CANDIDATES);
    all
}

fn quotations(t: &Terms, part: &Part, whole: &Loop) -> (Vec<Term>, Vec<Term>) {
    let (mut claims, mut tests) = (Vec::new(), Vec::from_iter(whole.guard));
    for command in descendants(&part.commands) {
        match command {
            Command::Assert(formula, obligation)
                if matches!(obligation.duty, Duty::Annotation(_) | Duty::Agree) =>
            {
                let ends = [whole.span.start, whole.span.end]
                    .map(|end| obligation.span.start.abs_diff(end));
                claims.push((ends[0].min(ends[1]), *formula))
            }
            Command::Assume(formula) => claims.push((u32::MAX, *formula)),
            Command::Assert(formula, _) | Command::If(formula, ..) => tests.push(*formula),
            Command::Assign(pairs) => {
                let simple = pairs.iter().filter(|(variable, value)| {
                    t.sort(*variable) == Sort::INTEGER && !t.variables([*value]).contains(variable)
                });
                tests.extend(simple.map(|(variable, value)| t.equal(*variable, *value)))
            }
            _ => {}
        }
    }
    claims.sort_by_key(|(distance, _)| *distance);
    tests.truncate(MAX_QUOTED);
    (claims.into_iter().flat_map(|(_, claim)| t.conjuncts(claim)).take(MAX_QUOTED).collect(), tests)
}

impl Guesser<'_> {
    fn further(&self, tier: Tier) -> Vec<Term> {
        let degree = if tier == Tier::All { 4 } else { 1 };
        let bounds = self.bounds(self.whole.guard.as_slice());
        [
            self.generalised(),
            bounds.clone(),
            self.equations(Term::TRUE, degree),
            self.bounds(&[&self.claims[..], &self.tests].concat()),
            self.signs(),
            self.orderings(),
            self.exceptions(&bounds),
        ]
        .concat()
    }

    fn equations(&self, case: Term, degree: usize) -> Vec<Term> {
        let states: Vec<_> = self
            .states
            .iter()
            .filter(|state| self.t.substitute(case, state) == Term::TRUE)
            .collect();
        equalities::find(self.t, &[&self.fixed[..], &self.moving].concat(), &states, degree)
    }

    /// What is to hold of `n` in the end may hold of the counter meanwhile.
    fn generalised(&self) -> Vec<Term> {
        let (t, mut found) = (self.t, Vec::new());
        for &claim in &self.claims {
            for bound in
                t.variables([claim]).into_iter().filter(|variable| self.fixed.contains(variable))
            {
                for &counter in self.moving.iter().take(MAX_PAIRED_VARIABLES) {
                    let so_far = [
                        counter,
                        t.plus(counter, -1),
                        t.plus(counter, 1),
                        t.arithmetic(bound, Arithmetic::Subtract, counter),
                    ];
                    found.extend(so_far.map(|value| t.replace(claim, bound, value)));
                    found.extend(so_far.map(|value| in_range(t, claim, bound, value)));
                }
            }
        }
        found
    }

    /// Every way to relate the two sides of a comparison in `formulas`.
    fn bounds(&self, formulas: &[Term]) -> Vec<Term> {
        use Comparison::*;
        let (t, subterms) = (self.t, self.t.subterms(formulas.iter().copied()));
        let loose = t.loose_variables(&subterms);
        let related = |term: &Term| match t.as_operation(*term) {
            Some((Op::Compare(_), sides))
                if t.sort(sides[0]) == Sort::INTEGER && loose[term].is_empty() =>
            {
                let exact = [Equal, LessOrEqual, GreaterOrEqual, Less, Greater]
                    .map(|relation| t.compare(sides[0], relation, sides[1]));
                let near = [(LessOrEqual, 1), (GreaterOrEqual, -1)].map(|(relation, step)| {
                    tidy(t, t.compare(sides[0], relation, t.plus(sides[1], step)))
                });
                [&exact[..], &near].concat()
            }
            _ => Vec::new(),
        };
        subterms.iter().flat_map(related).collect()
    }

    fn signs(&self) -> Vec<Term> {
        use Comparison::*;
        let (t, zero) = (self.t, self.t.integer(0));
        let of = |variable: &Term| {
            let parity = t.arithmetic(*variable, Arithmetic::Remainder, t.integer(2));
            let signs = [GreaterOrEqual, Greater, LessOrEqual]
                .map(|relation| t.compare(*variable, relation, zero));
            signs
                .into_iter()
                .chain([Equal, NotEqual].map(|relation| t.compare(parity, relation, zero)))
        };
        self.moving.iter().flat_map(of).collect()
    }

    fn orderings(&self) -> Vec<Term> {
        use Comparison::*;
        let variables: Vec<_> =
            self.moving.iter().chain(&self.fixed).copied().take(MAX_PAIRED_VARIABLES).collect();
        let pairs = variables.iter().enumerate().flat_map(|(index, one)| {
            variables[index + 1..].iter().map(move |other| (*one, *other))
        });
        pairs
            .flat_map(|(one, other)| {
                [LessOrEqual, GreaterOrEqual, Less, Greater]
                    .map(|relation| self.t.compare(one, relation, other))
            })
            .collect()
    }

    /// A bound may hold only once the loop has made a trip, and a claim only once it has made its last.
    fn exceptions(&self, bounds: &[Term]) -> Vec<Term> {
        let (t, Some(guard)) = (self.t, self.whole.guard) else { return Vec::new() };
        let is_start = |test: &&Term| match t.as_operation(**test) {
            Some((Op::Compare(Comparison::Equal), sides)) => {
                t.variables([guard]).contains(&sides[0])
            }
            _ => false,
        };
        let starts = self.tests.iter().filter(is_start).take(4);
        let before_first = starts.flat_map(|start| bounds.iter().map(|bound| t.or(*start, *bound)));
        before_first.chain(self.claims.iter().map(|claim| t.or(guard, *claim))).collect()
    }

    fn by_cases(&self, Hints { formulas, cases }: &Hints) -> Vec<Term> {
        let in_case = |&case: &Term| {
            let all = [self.equations(case, 1), formulas.clone(), vec![Term::FALSE]].concat();
            all.into_iter().map(move |formula| self.t.implies(case, formula))
        };
        [Term::TRUE].iter().chain(cases).flat_map(in_case).collect()
    }
}

/// `claim` with `value` for `bound`, but only before each `==>`. In `forall k, k < n ==> a[k] = b[n - k]`,
/// only the first `n` says how far a loop has got.
fn in_range(t: &Terms, claim: Term, bound: Term, value: Term) -> Term {
    t.rewrite(claim, &mut |part| match t.as_operation(part)? {
        (Op::Implies, sides) => Some(t.implies(t.replace(sides[0], bound, value), sides[1])),
        _ => None,
    })
}
