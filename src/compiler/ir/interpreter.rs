//! Runs the IR on any kind of value: a profile needs machine integers, and a solver needs unknowns.
//!
//! It changes nothing but its own variables. Wherever a real run would fail, leave or read, it gives
//! up with `None`, and native code does that part. It skips a `print`, and leaves calls and arrays
//! to its domain.

use std::borrow::Cow;

use dashu_int::IBig;

use super::arithmetic::calculate;
use super::{ArrayOp, Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::value::bit_length;

/// A kind of value, with its arithmetic. Any method may give up.
#[allow(unused_variables)]
pub trait Domain {
    type Value: Clone;

    fn constant(&mut self, value: &IBig) -> Self::Value;

    /// `node` is the id of the operation.
    fn apply(
        &mut self,
        operator: Arithmetic,
        operands: [Self::Value; 2],
        node: u32,
    ) -> Option<Self::Value>;

    fn compare(&mut self, comparison: Comparison, operands: [Self::Value; 2]) -> Option<bool>;

    /// Called before each statement, and before each further test of a loop.
    fn step(&mut self, stmt: &Stmt) -> Option<()> {
        Some(())
    }

    fn element(&mut self, array: Self::Value, indices: Vec<Self::Value>) -> Option<Self::Value> {
        None
    }

    fn length(&mut self, array: Self::Value) -> Option<Self::Value> {
        None
    }

    /// The `operands` are the indices, and then the value.
    fn store(&mut self, array: Self::Value, operands: Vec<Self::Value>) -> Option<()> {
        None
    }

    /// What the operation sets its variable to, if it has one.
    fn array_op(&mut self, operation: ArrayOp) -> Option<Self::Value> {
        None
    }

    /// The results of a call.
    fn call(&mut self, routine: usize, arguments: Vec<Self::Value>) -> Option<Vec<Self::Value>> {
        None
    }

    /// The interpreter stops after this, as if it had given up.
    fn returned(&mut self, results: Vec<Self::Value>) {}

    fn assigned(&mut self, variable: Var, value: &Self::Value) {}

    /// The comparison whose left operand has the id `node` has been made.
    fn compared(&mut self, node: u32, holds: bool) {}

    /// The whole condition of `stmt` has been tested.
    fn tested(&mut self, stmt: &Stmt, holds: bool) {}
}

pub struct Interpreter<D: Domain> {
    pub domain: D,
    /// By variable.
    pub values: Vec<D::Value>,
}

impl<D: Domain> Interpreter<D> {
    pub fn block(&mut self, block: &[Stmt]) -> Option<()> {
        block.iter().try_for_each(|stmt| self.statement(stmt))
    }

    pub fn statement(&mut self, stmt: &Stmt) -> Option<()> {
        self.domain.step(stmt)?;
        match &stmt.kind {
            StmtKind::Assign(variable, value) => {
                let value = self.evaluate(value)?;
                self.domain.assigned(*variable, &value);
                self.values[variable.index()] = value;
            }
            StmtKind::If(condition, then, otherwise) => {
                let holds = self.test(stmt, condition)?;
                self.block(if holds { then } else { otherwise })?;
            }
            StmtKind::While(condition, body) => {
                while self.test(stmt, condition)? {
                    self.block(body)?;
                    self.domain.step(stmt)?;
                }
            }
            StmtKind::Store(store) => {
                let operands = self.evaluate_all(&store.operands)?;
                self.domain.store(self.values[store.array.index()].clone(), operands)?;
            }
            StmtKind::Array(operation, _) => {
                let result = self.domain.array_op(*operation)?;
                stmt.footprint()
                    .writes
                    .iter()
                    .for_each(|target| self.values[target.index()] = result.clone());
            }
            StmtKind::CheckFuel(fuel) => self.require(*fuel, Comparison::GreaterOrEqual)?,
            StmtKind::Print(..) | StmtKind::Poll | StmtKind::Landing => {}
            StmtKind::Call(call) => {
                let arguments = self.evaluate_all(&call.arguments)?;
                for (result, value) in
                    call.results.iter().zip(self.domain.call(call.routine, arguments)?)
                {
                    self.domain.assigned(*result, &value);
                    self.values[result.index()] = value;
                }
            }
            StmtKind::Return(results) => {
                let results = self.evaluate_all(results)?;
                self.domain.returned(results);
                return None;
            }
            StmtKind::Read(..) | StmtKind::Fail(..) | StmtKind::Goto(_) => return None,
        }
        Some(())
    }

    fn test(&mut self, stmt: &Stmt, condition: &Cond) -> Option<bool> {
        let holds = self.holds(condition)?;
        self.domain.tested(stmt, holds);
        Some(holds)
    }

    fn holds(&mut self, condition: &Cond) -> Option<bool> {
        match condition {
            Cond::Constant(truth) => Some(*truth),
            Cond::Compare(comparison, operands) => {
                let values = [self.evaluate(&operands[0])?, self.evaluate(&operands[1])?];
                let holds = self.domain.compare(*comparison, values)?;
                self.domain.compared(operands[0].id, holds);
                Some(holds)
            }
            Cond::Logic(logic, operands) => match self.holds(&operands[0])? {
                left if left == logic.deciding_value() => Some(left),
                _ => self.holds(&operands[1]),
            },
        }
    }

    /// Gives up unless `variable` compares with 0 in this way.
    fn require(&mut self, variable: Var, comparison: Comparison) -> Option<()> {
        let operands = [self.values[variable.index()].clone(), self.domain.constant(&IBig::ZERO)];
        self.domain.compare(comparison, operands)?.then_some(())
    }

    fn evaluate_all(&mut self, exprs: &[Expr]) -> Option<Vec<D::Value>> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Option<D::Value> {
        match &expr.kind {
            ExprKind::Constant(value) => Some(self.domain.constant(value)),
            ExprKind::Variable(variable) => Some(self.values[variable.index()].clone()),
            ExprKind::Defined { variable, flag, .. } => {
                self.require(*flag, Comparison::NotEqual)?;
                Some(self.values[variable.index()].clone())
            }
            ExprKind::Element { array, indices, .. } => {
                let indices = self.evaluate_all(indices)?;
                self.domain.element(self.values[array.index()].clone(), indices)
            }
            ExprKind::Length(array, _) => {
                let array = self.evaluate(array)?;
                self.domain.length(array)
            }
            // This only chooses between a formula and its loop, which give the same.
            ExprKind::Bits(_) => Some(self.domain.constant(&IBig::from(64))),
            ExprKind::Binary(operator, _, operands) => {
                let values = [self.evaluate(&operands[0])?, self.evaluate(&operands[1])?];
                self.domain.apply(*operator, values, expr.id)
            }
        }
    }
}

/// The integers themselves, up to a number of bits.
#[derive(Clone, Copy)]
pub struct Exact {
    pub max_bits: u64,
}

impl Domain for Exact {
    type Value = IBig;

    fn constant(&mut self, value: &IBig) -> IBig {
        value.clone()
    }

    fn apply(&mut self, operator: Arithmetic, [left, right]: [IBig; 2], _: u32) -> Option<IBig> {
        let is_vast = operator == Arithmetic::Multiply
            && bit_length(&left) + bit_length(&right) > self.max_bits.saturating_add(1);
        if is_vast || (operator.divides() && right.is_zero()) {
            return None;
        }
        Some(calculate(operator, Cow::Owned(left), Cow::Owned(right)))
            .filter(|result| bit_length(result) <= self.max_bits)
    }

    fn compare(&mut self, comparison: Comparison, [left, right]: [IBig; 2]) -> Option<bool> {
        Some(comparison.holds(left.cmp(&right)))
    }
}
