//! What a solver is told about powers, and about the program's functions.
//!
//! A definition such as `f(k) = f(k) + 1` is false, and would prove anything. So a function's fact
//! is believed only for arguments on which it has been shown to end. It is stated just for the
//! calls that a formula has.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::term::{Op, Term};
use super::logic::terms::Terms;
use crate::base::operator::{Arithmetic, Comparison};

/// How far a recursion is unfolded. If its arguments are constants, it goes on up to the second number.
const MAX_DEPTH: usize = 2;
const MAX_INSTANCES: usize = 1000;
/// The powers of a constant are listed up to this exponent.
const MAX_LISTED_EXPONENT: u8 = 32;

#[derive(Clone)]
pub struct Fact {
    /// That of its routine in the call graph. The proof of a recursion cannot use what it is to show.
    pub group: usize,
    pub parameters: Vec<Term>,
    pub formula: Term,
}

/// By function symbol.
#[derive(Default)]
pub struct Facts(pub BTreeMap<Term, Fact>);

impl Facts {
    /// What is true of the calls and powers in `formula`, which is about a routine of this `group`.
    pub fn about(&self, t: &Terms, formula: Term, group: Option<usize>) -> Term {
        let (mut known, mut seen, mut latest) = (Term::TRUE, FxHashSet::default(), formula);
        for depth in 0.. {
            let subterms = t.subterms([latest]);
            let mut loose: Option<FxHashMap<_, _>> = None;
            latest = Term::TRUE;
            for &term in &subterms {
                let Some((op @ (Op::Apply(_) | Op::Power), operands)) = t.as_operation(term) else {
                    continue;
                };
                let variables = &loose.get_or_insert_with(|| t.loose_variables(&subterms))[&term];
                let is_ground =
                    op != Op::Power && t.variables([term]).is_empty() && variables.is_empty();
                let is_near =
                    depth < if variables.is_empty() && op != Op::Power { MAX_DEPTH } else { 1 };
                if !(is_near || is_ground) || seen.len() >= MAX_INSTANCES || !seen.insert(term) {
                    continue;
                }
                let instance = match op {
                    Op::Apply(symbol) => {
                        let fact = self.0.get(&symbol).filter(|fact| Some(fact.group) != group);
                        fact.map_or(Term::TRUE, |fact| {
                            t.instantiate(fact.formula, &fact.parameters, &operands)
                        })
                    }
                    _ => laws_of_powers(t, operands[0], operands[1]),
                };
                latest = t.and(
                    latest,
                    variables
                        .iter()
                        .fold(instance, |body, variable| t.make(Op::ForAll, &[*variable, body])),
                );
            }
            if latest == Term::TRUE {
                break;
            }
            known = t.and(known, latest);
        }
        known
    }
}

fn laws_of_powers(t: &Terms, base: Term, exponent: Term) -> Term {
    use Comparison::Greater;
    let (power, times) = (
        |base, exponent| t.make(Op::Power, &[base, exponent]),
        |left, right| t.arithmetic(left, Arithmetic::Multiply, right),
    );
    let (whole, [zero, one, two]) = (power(base, exponent), [0, 1, 2].map(|n| t.integer(n)));
    let is_even = t.equal(t.arithmetic(exponent, Arithmetic::Remainder, two), zero);
    let half = power(times(base, base), t.arithmetic(exponent, Arithmetic::Divide, two));
    let laws = [
        t.implies(t.equal(exponent, zero), t.equal(whole, one)),
        t.implies(
            t.compare(exponent, Greater, zero),
            t.equal(whole, times(base, power(base, t.plus(exponent, -1)))),
        ),
        t.implies(t.compare(base, Greater, zero), t.compare(whole, Greater, zero)),
        t.implies(t.compare(base, Greater, one), t.compare(whole, Greater, exponent)),
    ];
    let listed =
        |small: Term| t.implies(t.equal(exponent, small), t.equal(whole, power(base, small)));
    let further = match t.as_integer(base) {
        Some(_) => t.all((1..=MAX_LISTED_EXPONENT).map(|small| listed(t.integer(small)))),
        None => t.equal(whole, t.if_then_else(is_even, half, times(base, half))),
    };
    t.implies(t.is_natural(exponent), t.all(laws.into_iter().chain([further])))
}
