//! Solves a long loop from the numbers that it has now. `compiler/loops/recurrences.rs` picks the method.
//!
//! Each solver moves the variables on by as many trips as it can vouch for, which may be none.

mod affine;
mod linear;
mod minimal_polynomial;
pub mod pace;
mod periodic;
mod polynomial;
mod power;
pub mod problem;
mod product;

use crate::base::outcome::Cause;
use crate::base::value::bit_length;
use crate::compiler::ir::Var;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::loops::recurrences::Method;
use crate::jit::runtime::Runtime;
use pace::Pacer;
use problem::Problem;

/// An error is one of the limits, which the loop itself would have reached.
pub fn solve(
    problem: &Problem<'_>,
    now: &mut Interpreter<Exact>,
    runtime: &mut Runtime<'_>,
    pacer: &mut Pacer<'_>,
) -> Result<(), Cause> {
    let solved = match problem.recurrence.method {
        Method::MatrixPower => linear::solve(problem, now, runtime, pacer),
        Method::ProductTree => product::solve(problem, now, runtime, pacer),
        Method::Periods => periodic::solve(problem, now, runtime, pacer),
    };
    runtime.drivers_bytes = 0;
    solved?;
    let is_too_long = |variable: &Var| {
        problem.trip.is_limited(*variable)
            && bit_length(&now.values[variable.index()]) > now.domain.max_bits
    };
    if problem.trip.carried.iter().any(is_too_long) { Err(Cause::IntSize) } else { Ok(()) }
}
