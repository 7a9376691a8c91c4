//! One way through some statements: when it is taken, and what it computes.

use std::collections::BTreeMap;

use dashu_int::IBig;

use super::polynomial::{Atom, Polynomial, Unsolvable};
use crate::compiler::ir::Var;

/// Its polynomials are in terms of the variables' values where the path starts.
#[derive(Clone, Default)]
pub struct Path {
    /// The variables that it assigns.
    pub values: BTreeMap<Var, Polynomial>,
    /// It is taken when all of these are at least 0. They must be tested in order, because an
    /// earlier one may be what keeps a later one from dividing by zero.
    pub guards: Vec<Polynomial>,
    /// These are at least 0 whenever the guards are, and need no test.
    facts: Vec<Polynomial>,
}

impl Path {
    pub fn value(&self, variable: Var) -> Polynomial {
        self.values.get(&variable).cloned().unwrap_or_else(|| variable.into())
    }

    /// Restates a polynomial in the variables' current values in terms of their first ones.
    pub fn evaluate(
        &self,
        polynomial: &Polynomial,
        trips: Option<&Polynomial>,
    ) -> Result<Polynomial, Unsolvable> {
        polynomial.substitute(&|atom| match atom {
            Atom::Variable(variable) => self.values.get(variable).cloned(),
            _ => trips.cloned(),
        })
    }

    /// The part of this path on which `condition >= 0`, or `None` if that is plainly impossible.
    pub fn assuming(mut self, condition: &Polynomial) -> Option<Self> {
        let condition = condition.as_inequality();
        match self.decide(&condition) {
            Some(holds) => holds.then_some(self),
            None => {
                self.guards.push(condition);
                Some(self)
            }
        }
    }

    pub fn assuming_all<'a>(
        self,
        conditions: impl IntoIterator<Item = &'a Polynomial>,
    ) -> Option<Self> {
        conditions.into_iter().try_fold(self, Self::assuming)
    }

    pub fn note_fact(&mut self, fact: &Polynomial) {
        self.facts.push(fact.as_inequality());
    }

    /// Compares `condition` with each known inequality that differs from it by only a constant.
    fn decide(&self, condition: &Polynomial) -> Option<bool> {
        if let Some(value) = condition.as_constant() {
            return Some(value >= IBig::ZERO);
        }
        let (opposite, offset) = (-condition, condition.constant_term());
        self.guards.iter().chain(&self.facts).find_map(|known| {
            if known.varying_terms().eq(condition.varying_terms()) {
                (offset >= known.constant_term()).then_some(true)
            } else if known.varying_terms().eq(opposite.varying_terms()) {
                (&offset + known.constant_term() < IBig::ZERO).then_some(false)
            } else {
                None
            }
        })
    }
}
