//! Turns phases back into statements.

use std::collections::BTreeMap;

use dashu_int::IBig;

use super::phase::{Phase, PhaseEnd, Solution};
use super::polynomial::{Atom, Monomial, Polynomial};
use crate::base::operator::Arithmetic::*;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};

type Terms = Vec<(Monomial, IBig)>;

pub struct FormulaBuilder<'a> {
    pub span: Span,
    /// Where new variables come from.
    pub unit: &'a mut Unit,
    pub solution: &'a Solution,
}

impl FormulaBuilder<'_> {
    /// Statements that run the whole of `phase`.
    pub fn phase(&mut self, phase: &Phase) -> Vec<Stmt> {
        let mut block = Vec::new();
        let trips = self.trips(&phase.ends[0], &mut block);
        for limit in &phase.ends[1..] {
            let other = Expr::variable(self.trips(limit, &mut block));
            let is_sooner = Cond::compare(other.clone(), Comparison::Less, Expr::variable(trips));
            block.push(self.when(is_sooner, self.assign(trips, other)));
        }

        let trips = Expr::variable(trips);
        let mut assignments = Vec::new();
        for (variable, update) in &phase.updates {
            let value = expression(update, &trips);
            match self.solution.fuel.iter().find(|(fuel, _)| fuel == variable) {
                Some(&(_, at)) => {
                    block.extend([
                        self.assign(*variable, value),
                        Stmt::new(StmtKind::CheckFuel(*variable), at),
                    ]);
                }
                _ if self.solution.unlimited.contains(variable) => {
                    assignments.push(self.assign(*variable, value))
                }
                _ => assignments.push(self.assign(*variable, self.held_to_limit(value))),
            }
        }
        block.extend(assignments);
        block
    }

    /// The limit on bits is checked by the last operation, so a lone constant or count gets `+ 0`.
    fn held_to_limit(&self, value: Expr) -> Expr {
        let (operator, operands) = match value.kind {
            ExprKind::Binary(operator, _, operands) => (operator, operands),
            _ => (Add, Box::new([value, Expr::constant(0)])),
        };
        Expr::new(ExprKind::Binary(operator, Some(self.span), operands))
    }

    fn assign(&self, variable: Var, value: Expr) -> Stmt {
        Stmt::assign(variable, value, self.span)
    }

    fn when(&self, condition: Cond, stmt: Stmt) -> Stmt {
        Stmt::new(StmtKind::If(condition, vec![stmt], Vec::new()), self.span)
    }

    /// A variable that holds the number of trips until `limit`.
    fn trips(&mut self, limit: &PhaseEnd, block: &mut Vec<Stmt>) -> Var {
        let trips = self.unit.add_temporary();
        match &limit.trips {
            Some(count) => block.push(self.assign(trips, expression(count, &Expr::constant(0)))),
            None => block.extend(self.bisection(&limit.guard, trips)),
        }
        trips
    }

    /// Doubles a step until it passes the last trip on which `guard` holds, then halves it.
    fn bisection(&mut self, guard: &Polynomial, trips: Var) -> [Stmt; 5] {
        let (step, probe) = (self.unit.add_temporary(), self.unit.add_temporary());
        let with = |variable, operator, constant: i32| {
            made_up(Expr::variable(variable), operator, Expr::constant(constant))
        };
        let holds_at = |variable| inequality(guard, &Expr::variable(variable));
        let halving = vec![
            self.assign(step, with(step, Divide, 2)),
            self.assign(probe, made_up(Expr::variable(trips), Add, Expr::variable(step))),
            self.when(holds_at(probe), self.assign(trips, Expr::variable(probe))),
        ];
        let can_halve = Cond::compare(Expr::variable(step), Comparison::Greater, Expr::constant(1));
        [
            self.assign(step, Expr::constant(1)),
            Stmt::new(
                StmtKind::While(
                    holds_at(step),
                    self.polled(vec![self.assign(step, with(step, Multiply, 2))]),
                ),
                self.span,
            ),
            self.assign(trips, Expr::constant(0)),
            Stmt::new(StmtKind::While(can_halve, self.polled(halving)), self.span),
            self.assign(trips, with(trips, Add, 1)),
        ]
    }

    /// A bisection over huge numbers is slow enough to need stopping.
    fn polled(&self, mut body: Vec<Stmt>) -> Vec<Stmt> {
        body.push(Stmt::new(StmtKind::Poll, self.span));
        body
    }
}

/// The condition that every guard is at least 0.
pub fn all_hold<'a>(guards: impl Iterator<Item = &'a Polynomial>) -> Cond {
    let tests = guards.map(|guard| inequality(guard, &Expr::constant(0)));
    tests
        .reduce(|earlier, test| Cond::logic(earlier, Logic::And, test))
        .unwrap_or(Cond::Constant(true))
}

/// `guard >= 0`, with its negative terms moved to the right.
fn inequality(guard: &Polynomial, trips: &Expr) -> Cond {
    let (positive, negative): (Terms, Terms) =
        guard.terms.clone().into_iter().partition(|(_, c)| *c > IBig::ZERO);
    Cond::compare(
        horner(positive, trips),
        Comparison::GreaterOrEqual,
        horner(negated(negative), trips),
    )
}

fn made_up(left: Expr, operator: Arithmetic, right: Expr) -> Expr {
    Expr::binary(operator, None, left, right)
}

fn negated(terms: Terms) -> Terms {
    terms.into_iter().map(|(monomial, coefficient)| (monomial, -coefficient)).collect()
}

fn expression(polynomial: &Polynomial, trips: &Expr) -> Expr {
    // The whole is an integer and so are these terms, so the rest divides exactly.
    let denominator = &polynomial.denominator;
    let (whole, fractional): (Terms, Terms) = polynomial
        .terms
        .clone()
        .into_iter()
        .partition(|(_, coefficient)| (coefficient % denominator).is_zero());
    let whole: Terms = whole
        .into_iter()
        .map(|(monomial, coefficient)| (monomial, coefficient / denominator))
        .collect();
    if fractional.is_empty() {
        return horner(whole, trips);
    }
    let quotient = made_up(horner(fractional, trips), Divide, Expr::constant(denominator.clone()));
    if whole.is_empty() { quotient } else { made_up(horner(whole, trips), Add, quotient) }
}

/// Factors out the commonest atom, again and again, to save multiplications.
fn horner(terms: Terms, trips: &Expr) -> Expr {
    let mut counts = BTreeMap::<&Atom, usize>::new();
    terms
        .iter()
        .flat_map(|(monomial, _)| monomial)
        .for_each(|atom| *counts.entry(atom).or_default() += 1);
    let Some(atom) =
        counts.into_iter().max_by_key(|(_, count)| *count).map(|(atom, _)| atom.clone())
    else {
        return Expr::constant(terms.into_iter().map(|(_, constant)| constant).sum::<IBig>());
    };
    let (mut multiples, mut rest) = (Terms::new(), Terms::new());
    for (mut monomial, coefficient) in terms {
        match monomial.iter().position(|other| *other == atom) {
            Some(index) => {
                monomial.remove(index);
                multiples.push((monomial, coefficient));
            }
            None => rest.push((monomial, coefficient)),
        }
    }
    let subtracts =
        !rest.is_empty() && multiples.iter().all(|(_, coefficient)| *coefficient < IBig::ZERO);
    let factor = horner(if subtracts { negated(multiples) } else { multiples }, trips);
    let atom = match &atom {
        Atom::Variable(variable) => Expr::variable(*variable),
        Atom::Trips => trips.clone(),
        Atom::Division(division) => made_up(
            expression(&division.dividend, trips),
            division.operator,
            expression(&division.divisor, trips),
        ),
    };
    let product =
        if factor.as_constant() == Some(1) { atom } else { made_up(factor, Multiply, atom) };
    if rest.is_empty() {
        product
    } else {
        made_up(horner(rest, trips), if subtracts { Subtract } else { Add }, product)
    }
}
