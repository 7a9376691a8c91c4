//! What a slice starts with, and how what it ends with joins the totals.

use std::collections::BTreeSet;

use dashu_int::IBig;

use crate::base::operator::Arithmetic;
use crate::base::value::bit_length;
use crate::compiler::ir::Var;
use crate::compiler::ir::interpreter::{Domain, Exact, Interpreter};
use crate::compiler::loops::counted::Remaining;
use crate::compiler::loops::dependence::Independence;
use crate::compiler::loops::reductions::Extreme;
use crate::compiler::loops::slice::Slice;

pub struct Merger<'a> {
    independence: &'a Independence,
    remaining: &'a Remaining,
    /// By reduction.
    moduli: Vec<Option<(Arithmetic, IBig)>>,
    arithmetic: Exact,
}

impl<'a> Merger<'a> {
    /// `None` if the values in `now` are not fit to be shared.
    pub fn new(
        independence: &'a Independence,
        remaining: &'a Remaining,
        now: &mut Interpreter<Exact>,
        max_bits: u64,
    ) -> Option<Self> {
        let mut moduli = Vec::new();
        for (variable, reduction) in &independence.reductions {
            moduli.push(match &reduction.modulus {
                Some((remainder, modulus)) => {
                    let modulus = now.evaluate(modulus)?;
                    // Otherwise it would matter whether a slice has made a step at all.
                    let is_reduced =
                        (&IBig::ZERO..&modulus).contains(&&now.values[variable.index()]);
                    Some(is_reduced.then_some((*remainder, modulus))?)
                }
                None => None,
            });
        }
        now.values.iter().all(|value| bit_length(value) <= max_bits).then_some(Self {
            independence,
            remaining,
            moduli,
            arithmetic: Exact { max_bits },
        })
    }

    /// The variables that later slices start with other values of, which nothing predicts.
    pub fn moving_starts(&self) -> impl Iterator<Item = Var> {
        let fuel = self
            .independence
            .reductions
            .iter()
            .filter(|(_, reduction)| reduction.is_fuel)
            .map(|(variable, _)| *variable);
        fuel.chain(self.independence.extremes.iter().map(|extreme| extreme.best))
    }

    /// The variables with which to run these trips. `totals` may lack some of the trips before them.
    pub fn start(&self, slice: &Slice, totals: &[IBig], trips: std::ops::Range<u64>) -> Vec<IBig> {
        let Independence { reductions, extremes, latest, .. } = self.independence;
        // A slice has no use for what the others have gathered, which may be long.
        let value = |(index, total): (usize, &IBig)| {
            let variable = Var(index as u32);
            let is_unread = latest.iter().any(|(other, _)| *other == variable)
                || extremes.iter().any(|extreme| extreme.places.contains(&variable));
            match reductions.iter().find(|(other, _)| *other == variable) {
                // A product that is 0 stays so. From 1, a slice would work out a long one for nothing.
                Some((_, reduction)) if !reduction.is_fuel => {
                    (reduction.operator == Arithmetic::Multiply && !total.is_zero()).into()
                }
                _ if is_unread => IBig::ZERO,
                _ => total.clone(),
            }
        };
        slice.start(totals.iter().enumerate().map(value).collect(), self.remaining, trips)
    }

    /// The fuel among the `values` with which a slice starts.
    pub fn fuel(&self, values: &[IBig]) -> Vec<(Var, IBig)> {
        let fuel = self.independence.reductions.iter().filter(|(_, reduction)| reduction.is_fuel);
        fuel.map(|(variable, _)| (*variable, values[variable.index()].clone())).collect()
    }

    /// Adds in the next slice. If that would reach a limit, it changes nothing and returns `None`.
    pub fn merge(&self, slice: &Slice, totals: &mut [IBig], mut end: Vec<IBig>) -> Option<()> {
        let (mut arithmetic, mut changed) = (self.arithmetic, BTreeSet::new());
        for ((variable, reduction), modulus) in
            self.independence.reductions.iter().zip(&self.moduli)
        {
            let part = &mut end[variable.index()];
            *part = arithmetic.apply(
                reduction.operator,
                [totals[variable.index()].clone(), std::mem::take(part)],
                0,
            )?;
            if let Some((remainder, modulus)) = modulus {
                *part = arithmetic.apply(*remainder, [std::mem::take(part), modulus.clone()], 0)?;
            }
            if reduction.is_fuel && *part < IBig::ZERO {
                return None;
            }
            changed.insert(*variable);
        }
        let wrote = |variable: &Var| {
            slice.wrote.get(variable).is_none_or(|flag| !end[flag.index()].is_zero())
        };
        for Extreme { best, wins_if, places } in &self.independence.extremes {
            if wrote(best) && wins_if.holds(end[best.index()].cmp(&totals[best.index()])) {
                changed.extend(places.iter().chain([best]));
            }
        }
        changed.extend(
            self.independence
                .latest
                .iter()
                .map(|(variable, _)| variable)
                .filter(|variable| wrote(variable)),
        );
        for variable in changed {
            totals[variable.index()] = std::mem::take(&mut end[variable.index()]);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::ir::unit::Unit;
    use crate::compiler::loops::reductions::Reduction;

    /// Slices that run at once start with the same fuel, so each may have enough while together they do not.
    #[test]
    fn a_slice_that_overdraws_the_fuel_is_not_merged() {
        let fuel = Reduction { operator: Arithmetic::Add, modulus: None, is_fuel: true };
        let independence = Independence { reductions: vec![(Var(0), fuel)], ..Default::default() };
        let remaining = Remaining { trips: 9.into(), inductions: Vec::new() };
        let mut now = Interpreter { domain: Exact { max_bits: 256 }, values: vec![5.into()] };
        let merger = Merger::new(&independence, &remaining, &mut now, 256).unwrap();
        let slice = Slice { unit: Unit::default(), end: Var(1), wrote: Default::default() };
        assert_eq!(merger.merge(&slice, &mut now.values, vec![(-6).into()]), None);
        assert_eq!(merger.merge(&slice, &mut now.values, vec![(-5).into()]), Some(()));
        assert_eq!(now.values, [IBig::ZERO]);
    }
}
