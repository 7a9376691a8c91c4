//! Recognises the counted loops whose results can be had without making their trips, though they are no
//! polynomials. Only the shape is judged here. `jit/shortcuts/recurrences` solves them, from the actual
//! numbers.

use fixedbitset::FixedBitSet;

use super::counted::CountedLoop;
use super::dependence::Independence;
use super::trip::Trip;
use crate::base::operator::Arithmetic;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Expr, Role, Stmt, StmtKind, Var};
use crate::compiler::parameters::{MAX_CARRIED, MAX_FACTOR_WEIGHT, SMALL_NUMBERS, Tuning};
use crate::compiler::passes::Pass;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// `a, b := b, a + k * b`, perhaps with `% m`.
    MatrixPower,
    /// `f := f * (i + 1)`
    ProductTree,
    /// `if i % 3 == 0 { t := t + i }`, or an inner loop with a stride.
    Periods,
}

impl Method {
    pub fn pass(self) -> Pass {
        match self {
            Self::MatrixPower => Pass::MatrixPower,
            Self::ProductTree => Pass::ProductTree,
            Self::Periods => Pass::Periods,
        }
    }
}

pub struct Recurrence {
    pub method: Method,
    has_small_numbers: bool,
}

/// A loop's body, with what its variables depend on. Order within the body is ignored.
struct Shape<'a> {
    body: &'a [Stmt],
    /// The variables that may differ from trip to trip.
    varying: FixedBitSet,
}

impl Recurrence {
    pub fn of(
        whole: &Stmt,
        trip: &Trip,
        counted: &CountedLoop,
        independence: Option<&Independence>,
    ) -> Option<Self> {
        let (body, carried) = (whole.blocks()[0], &trip.carried);
        let gathers = carried.iter().any(|variable| !counted.is_induction(*variable));
        if trip.is_observable
            || trip.uses_arrays
            || !has_only_formulas(body)
            || !gathers
            || carried.len() > MAX_CARRIED
        {
            return None;
        }
        let shape = Shape {
            body,
            varying: spread(
                body,
                carried.iter().map(|variable| variable.index()).collect(),
                |_| false,
            ),
        };
        if let Some(is_modular) = shape.linearity(carried) {
            return Some(Self { method: Method::MatrixPower, has_small_numbers: is_modular });
        }
        let Independence { reductions, extremes, .. } = independence?;
        let is_plain = extremes.is_empty()
            && reductions.iter().all(|(_, reduction)| reduction.modulus.is_none());
        let method = match reductions
            .iter()
            .any(|(_, reduction)| reduction.operator == Arithmetic::Multiply)
        {
            true => {
                (whole.weight <= MAX_FACTOR_WEIGHT && !trip.has_loop).then_some(Method::ProductTree)
            }
            false => shape.has_fixed_divisors().then_some(Method::Periods),
        };
        Some(Self {
            method: method.filter(|_| is_plain)?,
            has_small_numbers: method == Some(Method::Periods),
        })
    }

    /// A shorter loop is quicker to run than to solve.
    pub fn min_trips(&self, tuning: &Tuning) -> u32 {
        tuning.min_solved_trips.saturating_mul(if self.has_small_numbers {
            SMALL_NUMBERS
        } else {
            1
        })
    }
}

/// Whether any loop in `block` runs by formula, at least when it is long.
fn has_only_formulas(block: &[Stmt]) -> bool {
    block.iter().all(|stmt| {
        stmt.role != Role::Plain
            || (!stmt.is_loop() && stmt.blocks().into_iter().all(has_only_formulas))
    })
}

/// Adds to `found` each variable that is assigned from one in it, or from a node that is a `source`.
fn spread(body: &[Stmt], mut found: FixedBitSet, is_source: impl Fn(&Expr) -> bool) -> FixedBitSet {
    loop {
        let before = found.count_ones(..);
        for_each_statement(body, &mut |stmt| {
            if stmt.any_node(|node| {
                is_source(node) || node.variables().any(|read| found.contains(read.index()))
            }) {
                stmt.footprint()
                    .writes
                    .iter()
                    .for_each(|variable| found.grow_and_insert(variable.index()));
            }
        });
        if found.count_ones(..) == before {
            return found;
        }
    }
}

impl Shape<'_> {
    fn varies(&self, expr: &Expr) -> bool {
        expr.reads(&|read| self.varying.contains(read.index()))
    }

    /// Whether a node is an operation that `test` accepts, given which of its operands vary.
    fn any_operation(&self, test: impl Fn(Arithmetic, [bool; 2]) -> bool) -> bool {
        any_statement(self.body, &|stmt| {
            stmt.any_node(|node| {
                node.as_binary().is_some_and(|(operator, operands)| {
                    test(operator, operands.each_ref().map(|operand| self.varies(operand)))
                })
            })
        })
    }

    /// `None` unless every trip takes one path, on which the variables are linear in each other. Then,
    /// whether some of them are taken modulo something.
    fn linearity(&self, carried: &[Var]) -> Option<bool> {
        let branches = any_statement(self.body, &|stmt| {
            stmt.is_loop()
                || (stmt.footprint().condition.is_some() && stmt.any_node(|node| self.varies(node)))
        });
        let is_nonlinear = self.any_operation(|operator, [left, right]| match operator.plain() {
            Arithmetic::Multiply => left && right,
            Arithmetic::Divide => left || right,
            Arithmetic::Remainder => right,
            _ => false,
        });
        let reduces = |node: &Expr| {
            node.as_binary().is_some_and(|(operator, _)| operator.plain() == Arithmetic::Remainder)
                && self.varies(node)
        };
        let modular = spread(self.body, FixedBitSet::new(), reduces);
        // A sum of remainders is not itself known modulo anything.
        let adds_remainders = |variable: &Var| {
            let mut last = None;
            for_each_statement(self.body, &mut |stmt| match &stmt.kind {
                StmtKind::Assign(target, value) if target == variable => last = Some(value),
                _ => {}
            });
            modular.contains(variable.index())
                && last.is_some_and(|value| value.as_variable().is_none() && !reduces(value))
        };
        (!(branches || is_nonlinear || carried.iter().any(adds_remainders)))
            .then(|| !modular.is_clear())
    }

    /// Whether it divides, and only by what the loop leaves alone.
    fn has_fixed_divisors(&self) -> bool {
        self.any_operation(|operator, [left, _]| operator.divides() && left)
            && !self.any_operation(|operator, [_, right]| operator.divides() && right)
    }
}
