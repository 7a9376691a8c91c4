//! Keeps a formula from working far past the limit on bits.
//!
//! Eight squarings in a loop's body become `x^256`. The loop would stop at the first square that is
//! too large, but the formula would compute them all. Nor may it simply give up: its terms may
//! cancel, so that the loop's own values are small. So a formula of high degree applies only while
//! its variables are short, and otherwise the loop runs as written.

use std::collections::BTreeSet;

use super::phase::{PhaseEnd, Solution};
use crate::base::operator::{Comparison, Logic};
use crate::compiler::ir::{Cond, Expr, ExprKind};
use crate::compiler::optimise::RewriteOptions;

/// The condition under which `solution` may be computed, or `None` if it always may.
pub fn guard(solution: &Solution, options: RewriteOptions) -> Option<Cond> {
    let mut polynomials: Vec<_> = solution.is_long.iter().map(|guard| (guard, 0)).collect();
    for phase in &solution.phases {
        // A root of a polynomial is no longer than its coefficients.
        let count_degree =
            |limit: &PhaseEnd| limit.trips.as_ref().unwrap_or(&limit.guard).degree(0);
        let trips_degree = phase.ends.iter().map(count_degree).max().unwrap_or(0);
        let ends = phase.ends.iter().map(|limit| limit.trips.as_ref().unwrap_or(&limit.guard));
        let updates = phase.updates.iter().map(|(_, update)| update);
        let computed = phase.guards.iter().chain(ends).chain(updates);
        polynomials.extend(computed.map(|polynomial| (polynomial, trips_degree)));
    }
    let degree = polynomials.iter().map(|(polynomial, trips)| polynomial.degree(*trips)).max()?;
    let max_bits = options.max_formula_bits.checked_div(degree)?;
    if max_bits >= options.max_int_bits {
        return None;
    }
    let mut variables = BTreeSet::new();
    polynomials.iter().for_each(|(polynomial, _)| polynomial.collect_variables(&mut variables));
    let is_short = |variable| {
        let bits = Expr::new(ExprKind::Bits(variable));
        Cond::compare(bits, Comparison::LessOrEqual, Expr::constant(max_bits))
    };
    variables.into_iter().map(is_short).reduce(|all, next| Cond::logic(all, Logic::And, next))
}
