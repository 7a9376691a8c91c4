//! Finds the remainders that a language without `%` has to spell out, so that their ranges are known.
//!
//! ```text
//! a - a / b * b                    a % b
//! a / b * b == a                   a % b == 0
//! q := a / b; r := a - q * b       q := a / b; r := a % b
//! ```

use super::RewriteOptions;
use crate::base::operator::Arithmetic;
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};

pub fn find_remainders(unit: &mut Unit, _: RewriteOptions) {
    rewrite_block(&mut unit.body);
}

/// Variables that hold quotients, with their divisions.
type Quotients = Vec<(Var, Expr)>;

fn rewrite_block(block: &mut [Stmt]) {
    let mut quotients = Quotients::new();
    for stmt in block {
        if stmt.is_formula() || stmt.height > 1 {
            quotients.clear();
        }
        // A formula holds its results to the limit on bits by their last operations, which must stay.
        if stmt.is_formula() {
            continue;
        }
        stmt.for_each_node_mut(&mut |node| {
            if let Some((Arithmetic::Subtract | Arithmetic::Monus, [dividend, multiple])) =
                node.as_binary()
                && let Some(remainder) = remainder(dividend, multiple, &quotients)
            {
                *node = remainder;
            }
        });
        stmt.footprint_mut().condition.into_iter().for_each(rewrite_condition);
        stmt.blocks_mut().for_each(|inner| rewrite_block(inner));
        if let StmtKind::Assign(variable, value) = &stmt.kind
            && matches!(value.kind, ExprKind::Binary(Arithmetic::Divide, ..))
            && !value.reads(&|read| read == *variable)
        {
            quotients.retain(|(quotient, division)| {
                quotient != variable && !division.reads(&|read| read == *variable)
            });
            quotients.push((*variable, value.clone()));
        } else {
            let writes = stmt.footprint().writes;
            quotients.retain(|(quotient, division)| {
                !writes.contains(quotient) && !division.reads(&|read| writes.contains(&read))
            });
        }
    }
}

fn rewrite_condition(condition: &mut Cond) {
    match condition {
        Cond::Compare(comparison, operands) if comparison.is_equality() => {
            let [left, right] = &**operands;
            // The dividend is then evaluated as the right operand, so it must have no error to report.
            let mirrored = || remainder(right, left, &Vec::new()).filter(|_| cannot_fail(right));
            if let Some(remainder) = remainder(left, right, &Vec::new()).or_else(mirrored) {
                **operands = [remainder, Expr::constant(0)];
            }
        }
        Cond::Logic(_, operands) => operands.iter_mut().for_each(rewrite_condition),
        _ => {}
    }
}

fn cannot_fail(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Constant(_))
}

/// `dividend % b`, if `multiple` is `dividend / b * b`.
fn remainder(dividend: &Expr, multiple: &Expr, quotients: &Quotients) -> Option<Expr> {
    let (Arithmetic::Multiply, [left, right]) = multiple.as_binary()? else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(quotient, factor)| {
        let held = quotients.iter().find(
            |(variable, _)| matches!(quotient.kind, ExprKind::Variable(same) if same == *variable),
        );
        let ExprKind::Binary(Arithmetic::Divide, at, operands) =
            &held.map_or(quotient, |(_, division)| division).kind
        else {
            return None;
        };
        (operands[0].is_same(dividend) && operands[1].is_same(factor) && cannot_fail(factor))
            .then(|| Expr::binary(Arithmetic::Remainder, *at, dividend.clone(), factor.clone()))
    })
}
