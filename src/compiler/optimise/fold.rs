//! Constant propagation and folding, and removal of the branches that they decide.
//!
//! ```text
//! a := 6                         a := 6
//! if a > 0 { b := a * 7 }        b := 42
//! ```

use super::RewriteOptions;
use crate::base::operator::Arithmetic;
use crate::base::source::Span;
use crate::base::value::bit_length;
use crate::compiler::ir::arithmetic::calculate_small;
use crate::compiler::ir::effects::FootprintMut;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::visit::written_variables;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind};

pub fn fold_constants(unit: &mut Unit, options: RewriteOptions) {
    let mut folder = Folder { known: vec![None; unit.cells.len()], options };
    folder.block(&mut unit.body);
}

#[derive(Clone)]
struct Folder {
    /// Each variable's value, where every path to here gives it the same one.
    known: Vec<Option<i128>>,
    options: RewriteOptions,
}

impl Folder {
    fn block(&mut self, block: &mut Vec<Stmt>) {
        for stmt in std::mem::take(block) {
            self.statement(stmt, block);
        }
    }

    fn statement(&mut self, mut stmt: Stmt, folded: &mut Vec<Stmt>) {
        match &mut stmt.kind {
            StmtKind::Assign(variable, value) => {
                self.expr(value);
                self.known[variable.index()] = value.as_constant();
            }
            StmtKind::If(condition, then, otherwise) => {
                self.condition(condition);
                if let Cond::Constant(truth) = *condition {
                    let taken = if truth { then } else { otherwise };
                    self.block(taken);
                    return folded.append(taken);
                }
                let mut other = self.clone();
                self.block(then);
                other.block(otherwise);
                for (mine, theirs) in self.known.iter_mut().zip(other.known) {
                    mine.take_if(|value| Some(*value) != theirs);
                }
            }
            StmtKind::While(condition, body) => {
                let mut on_entry = condition.clone();
                self.condition(&mut on_entry);
                if matches!(on_entry, Cond::Constant(false)) {
                    return;
                }
                written_variables(body).ones().for_each(|variable| self.known[variable] = None);
                self.condition(condition);
                self.clone().block(body);
            }
            _ => {
                let FootprintMut { operands, writes, .. } = stmt.footprint_mut();
                operands.iter_mut().for_each(|operand| self.expr(operand));
                writes.iter().for_each(|variable| self.known[variable.index()] = None);
            }
        }
        folded.push(stmt);
    }

    fn condition(&self, condition: &mut Cond) {
        match condition {
            Cond::Constant(_) => {}
            Cond::Compare(comparison, operands) => {
                operands.iter_mut().for_each(|operand| self.expr(operand));
                if let (Some(left), Some(right)) =
                    (operands[0].as_constant(), operands[1].as_constant())
                {
                    *condition = Cond::Constant(comparison.holds(left.cmp(&right)));
                }
            }
            Cond::Logic(logic, operands) => {
                operands.iter_mut().for_each(|operand| self.condition(operand));
                // `x / y > 0 and false` is not folded, because its left operand may fail.
                *condition = match &**operands {
                    [Cond::Constant(left), _] if *left == logic.deciding_value() => {
                        Cond::Constant(*left)
                    }
                    [Cond::Constant(_), right] => right.clone(),
                    [left, Cond::Constant(right)] if *right != logic.deciding_value() => {
                        left.clone()
                    }
                    _ => return,
                };
            }
        }
    }

    fn expr(&self, expr: &mut Expr) {
        expr.for_each_node_mut(&mut |node| {
            if let ExprKind::Defined { variable, flag, .. } = node.kind
                && self.known[flag.index()] == Some(1)
            {
                *node = Expr::variable(variable);
            }
            let simpler = match &node.kind {
                ExprKind::Variable(variable) => self.known[variable.index()].map(Expr::constant),
                ExprKind::Binary(operator, at, operands) => self.simplify(*operator, *at, operands),
                _ => None,
            };
            if let Some(simpler) = simpler {
                *node = simpler;
            }
        });
    }

    fn simplify(
        &self,
        operator: Arithmetic,
        at: Option<Span>,
        [left, right]: &[Expr; 2],
    ) -> Option<Expr> {
        use Arithmetic::*;
        let cannot_fail = |expr: &Expr| matches!(expr.kind, ExprKind::Variable(_));
        let mut kept = match (left.as_constant(), operator, right.as_constant()) {
            (Some(left), _, Some(right)) => {
                return self.evaluate(left, operator, right).map(Expr::constant);
            }
            (_, Add | Subtract | Monus, Some(0))
            | (_, Multiply | Divide | FloorDivide, Some(1)) => left.clone(),
            (Some(0), Add, _) | (Some(1), Multiply, _) => right.clone(),
            (_, Multiply, Some(0)) if cannot_fail(left) => Expr::constant(0),
            (Some(0), Multiply, _) if cannot_fail(right) => Expr::constant(0),
            _ => return None,
        };
        // The result must still be held to the limit on bits.
        let is_within_limit = match &mut kept.kind {
            ExprKind::Binary(_, inner, _) => {
                *inner = inner.or(at);
                true
            }
            ExprKind::Constant(value) => bit_length(value) <= self.options.max_int_bits,
            ExprKind::Length(..) => false,
            ExprKind::Variable(_)
            | ExprKind::Defined { .. }
            | ExprKind::Bits(_)
            | ExprKind::Element { .. } => true,
        };
        (is_within_limit || at.is_none()).then_some(kept)
    }

    /// `None` if the operation must be left to fail or to grow at run time.
    fn evaluate(&self, left: i128, operator: Arithmetic, right: i128) -> Option<i128> {
        let result = calculate_small(operator, left, right)?;
        let bits = i128::BITS - result.unsigned_abs().leading_zeros();
        (u64::from(bits) <= self.options.max_int_bits).then_some(result)
    }
}
