//! Loops and their induction variables: how the loops nest, and how each write changes its variable.
//!
//! ```text
//! while n > 0 {            loop 0
//!     t := t + n % 10      t: a step of +(n % 10), on every trip
//!     n := n / 10          n: divided by 10, on every trip
//!     if t > 99 {
//!         t := 0           t: some other change, on some trips
//!     }
//! }
//! ```

use std::ops::Range;

use crate::base::operator::Arithmetic;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Expr, ExprKind, Point, Stmt, StmtKind, Var};

pub struct Loops {
    /// Each comes before those inside it.
    pub loops: Vec<Loop>,
    /// Every write in the unit, in order.
    pub updates: Vec<Update>,
}

pub struct Loop {
    pub point: Point,
    /// The index of the loop around it.
    pub parent: Option<usize>,
    /// The updates inside it, at any depth.
    updates: Range<usize>,
}

pub struct Update {
    pub variable: Var,
    pub point: Point,
    pub change: Change,
    /// The id of the new value's expression, if the write is an assignment.
    pub value: Option<u32>,
    /// The index of the innermost loop around it.
    pub innermost: Option<usize>,
    /// Whether it stands directly in that loop's body, so that no trip skips it.
    pub on_every_trip: bool,
}

/// Expressions are given by their ids.
#[derive(PartialEq, Eq)]
pub enum Change {
    /// `x := x + a - b`
    Step(Vec<Term>),
    /// `x := x / d`
    Divide {
        dividend: u32,
        divisor: u32,
    },
    Other,
}

/// What a step adds or subtracts.
#[derive(PartialEq, Eq)]
pub struct Term {
    pub operator: Arithmetic,
    pub operation: u32,
    pub operand: u32,
}

impl Loops {
    pub fn of(unit: &Unit) -> Self {
        let mut found = Self { loops: Vec::new(), updates: Vec::new() };
        found.visit(&unit.body, None, false);
        found
    }

    fn visit(&mut self, block: &[Stmt], innermost: Option<usize>, on_every_trip: bool) {
        for stmt in block {
            for &variable in stmt.footprint().writes {
                let value = match &stmt.kind {
                    StmtKind::Assign(_, value) => Some(value),
                    _ => None,
                };
                let change = value.map_or(Change::Other, |value| Change::of(variable, value));
                let (point, value) = (stmt.point, value.map(|value| value.id));
                self.updates.push(Update {
                    variable,
                    point,
                    change,
                    value,
                    innermost,
                    on_every_trip,
                });
            }
            if stmt.is_loop() {
                let (index, first) = (self.loops.len(), self.updates.len());
                self.loops.push(Loop {
                    point: stmt.point,
                    parent: innermost,
                    updates: first..first,
                });
                self.visit(stmt.blocks()[0], Some(index), true);
                self.loops[index].updates.end = self.updates.len();
            } else {
                stmt.blocks().into_iter().for_each(|block| self.visit(block, innermost, false));
            }
        }
    }

    /// The index of the loop at `point`.
    pub fn index_of(&self, point: Point) -> Option<usize> {
        self.loops.iter().position(|found| found.point == point)
    }

    pub fn updates_in(&self, index: usize) -> &[Update] {
        &self.updates[self.loops[index].updates.clone()]
    }

    /// The updates that the loop makes once on each trip.
    pub fn induction_updates(&self, index: usize) -> impl Iterator<Item = &Update> {
        self.updates_in(index)
            .iter()
            .filter(move |update| update.on_every_trip && update.innermost == Some(index))
    }

    /// The indices of the loops around `update`, innermost first.
    pub fn around(&self, update: &Update) -> impl Iterator<Item = usize> {
        std::iter::successors(update.innermost, |index| self.loops[*index].parent)
    }
}

impl Change {
    /// What assigning `value` does to `variable`.
    pub fn of(variable: Var, value: &Expr) -> Self {
        let is_itself = |expr: &Expr| expr.as_variable() == Some(variable);
        match &value.kind {
            ExprKind::Binary(Arithmetic::Divide | Arithmetic::FloorDivide, _, operands)
                if is_itself(&operands[0]) =>
            {
                Self::Divide { dividend: operands[0].id, divisor: operands[1].id }
            }
            _ => other_terms(variable, value).map_or(Self::Other, Self::Step),
        }
    }
}

/// If `value` is a sum with `variable` as a term, the rest of it.
fn other_terms(variable: Var, value: &Expr) -> Option<Vec<Term>> {
    let ExprKind::Binary(
        operator @ (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Monus),
        _,
        operands,
    ) = &value.kind
    else {
        return (value.as_variable() == Some(variable)).then(Vec::new);
    };
    let [left, right] = &**operands;
    let (mut terms, other) = match other_terms(variable, left) {
        Some(terms) => (terms, right),
        None if *operator == Arithmetic::Add => (other_terms(variable, right)?, left),
        None => return None,
    };
    terms.push(Term { operator: *operator, operation: value.id, operand: other.id });
    Some(terms)
}
