//! Sums whose terms are polynomials once the trips are taken a *period* at a time.
//!
//! ```text
//! if i % 3 == 0 or i % 5 == 0 { t := t + i }        with i = 15 k + r, each test depends on r alone
//! ```
//!
//! One period is run with `k` as an unknown. A division that does not come out even asks for a longer
//! period, and each comparison says for how many periods it goes the same way. The same finds the
//! trips of an inner loop with a stride, which are a quotient.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{Abs, Gcd};

use super::pace::Pacer;
use super::polynomial::Differences;
use super::problem::Problem;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::outcome::Cause;
use crate::compiler::ir::arithmetic::calculate;
use crate::compiler::ir::interpreter::{Domain, Exact, Interpreter};
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::loops::counted::Remaining;
use crate::compiler::parameters::{
    MAX_DEGREE, MAX_PERIOD, MAX_PERIOD_ROUNDS, MAX_PERIODIC_BITS, MAX_STEPS_IN_A_TRIP,
};
use crate::jit::runtime::Runtime;

pub fn solve(
    problem: &Problem<'_>,
    now: &mut Interpreter<Exact>,
    runtime: &mut Runtime<'_>,
    pacer: &mut Pacer<'_>,
) -> Result<(), Cause> {
    let Some(whole) = problem.counted.remaining(now) else { return Ok(()) };
    // A trip on unknowns takes as long as very many native ones, so all the rounds together make few.
    let affordable = whole.trips / (problem.tuning.min_solved_trips / 2).max(1);
    let (mut period, mut made) = (1, 0);
    for _ in 0..MAX_PERIOD_ROUNDS {
        let Some(remaining) = problem.counted.remaining(now) else { break };
        let periods = &remaining.trips / period;
        if period > MAX_PERIOD
            || periods < (problem.tuning.min_solved_trips / 2 + 2).into()
            || affordable < (made + period).into()
        {
            break;
        }
        let mut run = start(now, &remaining, period, periods);
        let finished = (0..period).try_for_each(|_| {
            (made, run.domain.steps_left) = (made + 1, MAX_STEPS_IN_A_TRIP);
            (!runtime.stop.is_raised() && pacer.goes_on(now, 0)).then_some(())?;
            run.block(problem.body())
        });
        match (finished.and_then(|()| advance(problem, now, &run)), run.domain.longer_by) {
            (Some(periods), _) => pacer.budget.record(&(periods * period)),
            (None, Some(factor)) => period = period.saturating_mul(factor),
            (None, None) => break,
        }
    }
    Ok(())
}

/// The variables at the start of period `k`. A sum holds only what the first period starts with.
fn start(
    now: &Interpreter<Exact>,
    remaining: &Remaining,
    period: u64,
    periods: IBig,
) -> Interpreter<Periods> {
    let mut values: Vec<_> =
        now.values.iter().map(|value| Differences::new(vec![value.clone()])).collect();
    for (variable, value, step) in &remaining.inductions {
        values[variable.index()] = Differences::new(vec![value.clone(), step * period]);
    }
    Interpreter { domain: Periods { alike: periods, longer_by: None, steps_left: 0 }, values }
}

/// Moves on by all the periods that are alike, or as many as there is fuel for. Returns how many, if any.
fn advance(
    problem: &Problem<'_>,
    now: &mut Interpreter<Exact>,
    run: &Interpreter<Periods>,
) -> Option<IBig> {
    let total = |variable: Var| {
        let before = now.values[variable.index()].clone();
        run.values[variable.index()].clone().plus(&Differences::new(vec![-&before])).summed(before)
    };
    let totals: Vec<(Var, Differences)> =
        problem.totals(Arithmetic::Add).map(|variable| (variable, total(variable))).collect();
    let is_fuel = |variable: &Var| {
        problem.reductions.iter().any(|(fuel, reduction)| fuel == variable && reduction.is_fuel)
    };
    let fuelled = totals
        .iter()
        .filter(|(variable, _)| is_fuel(variable))
        .map(|(_, fuel)| fuel.keeps_sign_for(&(&run.domain.alike + 1)) - 1);
    let periods =
        fuelled.chain([run.domain.alike.clone()]).min().filter(|periods| *periods > IBig::ZERO)?;
    for variable in problem.trip.written() {
        now.values[variable.index()] = run.values[variable.index()].at(&(&periods - 1));
    }
    totals.iter().for_each(|(variable, total)| now.values[variable.index()] = total.at(&periods));
    Some(periods)
}

struct Periods {
    /// How many periods are known to take the same path as the first.
    alike: IBig,
    /// What the period must be multiplied by, if that is why the run gave up.
    longer_by: Option<u64>,
    steps_left: u32,
}

impl Periods {
    fn is_negative(&mut self, value: &Differences) -> bool {
        self.alike = value.keeps_sign_for(&self.alike);
        *value.parts().0 < IBig::ZERO
    }

    fn divide(
        &mut self,
        operator: Arithmetic,
        dividend: &Differences,
        divisor: &Differences,
    ) -> Option<Differences> {
        let ((first, rest), (divisor, [])) = (dividend.parts(), divisor.parts()) else {
            return None;
        };
        (!divisor.is_zero()).then_some(())?;
        let common =
            rest.iter().fold(divisor.abs(), |common, difference| common.gcd(difference).into());
        let factor = divisor.abs() / common;
        if !factor.is_one() {
            self.longer_by = factor.try_into().ok();
            return None;
        }
        // Truncation goes the same way only while the sign does.
        if operator == operator.plain() && !(first % divisor).is_zero() {
            self.is_negative(dividend);
        }
        let higher = rest
            .iter()
            .filter(|_| operator.plain() == Arithmetic::Divide)
            .map(|difference| difference / divisor);
        Some(Differences::new(
            [calculate(operator, Cow::Borrowed(first), Cow::Borrowed(divisor))]
                .into_iter()
                .chain(higher)
                .collect(),
        ))
    }
}

impl Domain for Periods {
    type Value = Differences;

    fn constant(&mut self, value: &IBig) -> Differences {
        Differences::new(vec![value.clone()])
    }

    fn apply(
        &mut self,
        operator: Arithmetic,
        [left, right]: [Differences; 2],
        _: u32,
    ) -> Option<Differences> {
        match operator {
            Arithmetic::Add => Some(left.plus(&right)),
            Arithmetic::Subtract => Some(left.plus(&right.negated())),
            Arithmetic::Monus => {
                let difference = left.plus(&right.negated());
                Some(if self.is_negative(&difference) {
                    self.constant(&IBig::ZERO)
                } else {
                    difference
                })
            }
            Arithmetic::Multiply => (left.degree() + right.degree() <= MAX_DEGREE
                && left.bits() + right.bits() <= MAX_PERIODIC_BITS)
                .then(|| left.times(&right)),
            _ => self.divide(operator, &left, &right),
        }
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [Differences; 2]) -> Option<bool> {
        let excess = left.plus(&right.negated());
        Some(match comparison {
            Comparison::Less | Comparison::GreaterOrEqual => {
                self.is_negative(&excess) == (comparison == Comparison::Less)
            }
            Comparison::Greater | Comparison::LessOrEqual => {
                self.is_negative(&excess.negated()) == (comparison == Comparison::Greater)
            }
            Comparison::Equal | Comparison::NotEqual => {
                (self.is_negative(&excess) || self.is_negative(&excess.negated()))
                    == (comparison == Comparison::NotEqual)
            }
        })
    }

    fn step(&mut self, _: &Stmt) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }
}
