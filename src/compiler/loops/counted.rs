//! Counted loops: those whose number of trips is known when they start.
//!
//! ```text
//! while i < 2 * n {        the counter i, and a bound that the loop does not change
//!     odd := odd + 2       another induction variable
//!     i := i + stride      a step that the loop does not change
//! }
//! ```

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::trip::Trip;
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::updates::Change;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};

pub struct CountedLoop {
    /// The first is the counter.
    pub inductions: Vec<Induction>,
    /// The loop goes on while `position` stands in this comparison to `bound`.
    comparison: Comparison,
    /// The counter, or a positive multiple of it with a fixed offset.
    position: Expr,
    multiple: i128,
    bound: Expr,
    pub rises: bool,
}

/// A variable to which each trip adds the same amount, once.
pub struct Induction {
    pub variable: Var,
    /// The right side of its assignment.
    pub next: Expr,
}

/// What is left of a counted loop, at one moment of a run.
pub struct Remaining {
    /// At least 1.
    pub trips: IBig,
    /// Each induction variable, its value now, and its step.
    pub inductions: Vec<(Var, IBig, IBig)>,
}

impl CountedLoop {
    pub fn of(whole: &Stmt, trip: &Trip) -> Option<Self> {
        let StmtKind::While(Cond::Compare(comparison, operands), body) = &whole.kind else {
            return None;
        };
        let is_written = |variable: Var| trip.writes(variable);
        let mut writes = FxHashMap::<Var, usize>::default();
        for_each_statement(body, &mut |stmt| {
            stmt.footprint()
                .writes
                .iter()
                .for_each(|variable| *writes.entry(*variable).or_default() += 1)
        });
        let induction = |stmt: &Stmt| {
            let StmtKind::Assign(variable, next) = &stmt.kind else { return None };
            let is_step = matches!(Change::of(*variable, next), Change::Step(_));
            (is_step && writes[variable] == 1 && has_fixed_step(*variable, next, &is_written))
                .then(|| Induction { variable: *variable, next: next.clone() })
        };
        let mut inductions: Vec<_> = body.iter().filter_map(induction).collect();
        let [left, right] = &**operands;
        let (position, comparison, bound) = match right.reads(&is_written) {
            false => (left, *comparison, right),
            true => (right, comparison.mirrored(), left),
        };
        let (counter, multiple) = multiple_of_variable(position, &is_written)?;
        let index = inductions.iter().position(|induction| induction.variable == counter)?;
        inductions.swap(0, index);
        let rises = match comparison {
            Comparison::Less | Comparison::LessOrEqual => true,
            Comparison::Greater | Comparison::GreaterOrEqual => false,
            Comparison::NotEqual => inductions[0].next.as_binary()?.0 == Arithmetic::Add,
            Comparison::Equal => return None,
        };
        (!bound.reads(&is_written)).then(|| Self {
            inductions,
            comparison,
            position: position.clone(),
            multiple,
            bound: bound.clone(),
            rises,
        })
    }

    pub fn counter(&self) -> Var {
        self.inductions[0].variable
    }

    pub fn is_induction(&self, variable: Var) -> bool {
        self.inductions.iter().any(|induction| induction.variable == variable)
    }

    /// How far the counter is from the bound.
    pub fn distance(&self, now: &mut Interpreter<Exact>) -> Option<IBig> {
        let gap = now.evaluate(&self.bound)? - now.evaluate(&self.position)?;
        Some(if self.rises { gap } else { -gap })
    }

    /// Whether the counter is past a bound that it must meet exactly.
    pub fn has_overshot(&self, now: &mut Interpreter<Exact>) -> bool {
        self.comparison == Comparison::NotEqual
            && self.distance(now).is_none_or(|distance| distance < IBig::ZERO)
    }

    /// `None` if the loop is over, will never be, or is about to fail.
    pub fn remaining(&self, now: &mut Interpreter<Exact>) -> Option<Remaining> {
        let mut inductions = Vec::new();
        for Induction { variable, next } in &self.inductions {
            let value = now.values[variable.index()].clone();
            let step = match next.as_binary()? {
                (Arithmetic::Monus, [_, amount]) => -now.evaluate(amount)?,
                _ => now.evaluate(next)? - &value,
            };
            inductions.push((*variable, value, step));
        }
        let (distance, step) = (self.distance(now)?, &inductions[0].2 * self.multiple);
        let stride = Some(if self.rises { step } else { -step })
            .filter(|stride| *stride > IBig::ZERO && distance >= IBig::ZERO)?;
        let mut trips = match self.comparison {
            Comparison::LessOrEqual | Comparison::GreaterOrEqual => distance / stride + 1,
            Comparison::NotEqual if !(&distance % &stride).is_zero() => return None,
            _ => (distance + &stride - 1) / stride,
        };
        // A subtraction that stops at 0 is a plain one until then.
        for (induction, (_, value, step)) in self.inductions.iter().zip(&inductions) {
            if induction.next.as_binary()?.0 == Arithmetic::Monus && !step.is_zero() {
                trips = IBig::min(trips, value / -step);
            }
        }
        let remaining = Some(Remaining { trips, inductions })
            .filter(|remaining| remaining.trips > IBig::ZERO)?;
        // The tests on the way will be skipped. They keep to the limit on bits if the first and last do.
        let mut end = Interpreter { domain: now.domain, values: now.values.clone() };
        remaining.advance(&mut end.values, &remaining.trips);
        end.evaluate(&self.position).and(Some(remaining))
    }
}

impl Remaining {
    /// Each induction variable, with its value after this many trips.
    pub fn after(&self, trips: &IBig) -> impl Iterator<Item = (Var, IBig)> {
        self.inductions.iter().map(move |(variable, value, step)| (*variable, value + step * trips))
    }

    /// Sets each induction variable in `values` to its value after this many trips.
    pub fn advance(&self, values: &mut [IBig], trips: &IBig) {
        self.after(trips).for_each(|(variable, value)| values[variable.index()] = value);
    }
}

/// If `expr` is `k * v + c`, for a constant `k > 0` and a `c` that the loop leaves alone: `v` and `k`.
fn multiple_of_variable(expr: &Expr, is_written: &impl Fn(Var) -> bool) -> Option<(Var, i128)> {
    let Some((operator, [left, right])) = expr.as_binary() else {
        // A counter that may be undefined has to be tested by the loop itself.
        return matches!(expr.kind, ExprKind::Variable(_)).then_some((expr.as_variable()?, 1));
    };
    let (moving, fixed) = if right.reads(is_written) && operator != Arithmetic::Subtract {
        (right, left)
    } else {
        (left, right)
    };
    let (variable, multiple) =
        multiple_of_variable(moving, is_written).filter(|_| !fixed.reads(is_written))?;
    match operator {
        Arithmetic::Add | Arithmetic::Subtract => Some((variable, multiple)),
        Arithmetic::Multiply => Some((
            variable,
            multiple.checked_mul(fixed.as_constant().filter(|factor| *factor > 0)?)?,
        )),
        _ => None,
    }
}

/// Whether the sum `next` has `variable` once, and otherwise only terms that the loop leaves alone.
fn has_fixed_step(variable: Var, next: &Expr, is_written: &impl Fn(Var) -> bool) -> bool {
    match next.as_binary() {
        Some((Arithmetic::Monus, [left, right])) => {
            left.as_variable() == Some(variable) && !right.reads(is_written)
        }
        Some(_) => {
            let (mut changing, mut may_stop) = (0, false);
            next.for_each_node(&mut |node| {
                changing += node.variables().filter(|read| is_written(*read)).count();
                may_stop |= matches!(node.kind, ExprKind::Binary(Arithmetic::Monus, ..));
            });
            changing == 1 && !may_stop
        }
        None => false,
    }
}
