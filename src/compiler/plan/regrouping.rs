//! Reassociation: a running total takes in its terms at once, so that the next trip waits for one
//! operation, and not for each.
//!
//! ```text
//! t := t - a - b + 1        t := t - (a + b - 1)
//! ```
//!
//! Words wrap round, so this gives the same as long as the sum itself is known to fit.

use super::Plan;
use crate::base::operator::Arithmetic;
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, StmtKind};

pub fn regroup_sums(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if let StmtKind::Assign(variable, value) = &stmt.kind
            && plan.has_no_checks(value)
        {
            let (first, others) = terms(value);
            plan.method_mut(value).is_regrouped =
                first.as_variable() == Some(*variable) && others.len() > 1;
        }
    });
}

/// The first term of a sum, and each other with its operator.
pub fn terms(sum: &Expr) -> (&Expr, Vec<(Arithmetic, &Expr)>) {
    match sum.as_binary() {
        Some((operator @ (Arithmetic::Add | Arithmetic::Subtract), [left, right])) => {
            let (first, mut others) = terms(left);
            others.push((operator, right));
            (first, others)
        }
        _ => (sum, Vec::new()),
    }
}
