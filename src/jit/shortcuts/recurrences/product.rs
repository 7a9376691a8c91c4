//! A long product, multiplied as a balanced tree: n! takes about as long as its last multiplication.

use dashu_int::IBig;

use super::pace::Pacer;
use super::problem::Problem;
use crate::base::memory::bytes_of;
use crate::base::operator::Arithmetic;
use crate::base::outcome::Cause;
use crate::base::value::bit_length;
use crate::compiler::ir::Var;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::parameters::LEAF_TRIPS;
use crate::jit::runtime::Runtime;

pub fn solve(
    problem: &Problem<'_>,
    now: &mut Interpreter<Exact>,
    runtime: &mut Runtime<'_>,
    pacer: &mut Pacer<'_>,
) -> Result<(), Cause> {
    let Some(mut trips) = problem.counted.remaining(now).map(|remaining| remaining.trips) else {
        return Ok(());
    };
    let variables: Vec<Var> = problem.totals(Arithmetic::Multiply).collect();
    let mut leaves: Vec<Vec<IBig>> = variables
        .iter()
        .map(|variable| vec![std::mem::replace(&mut now.values[variable.index()], IBig::ONE)])
        .collect();
    // By variable, the fewest bits that its product can have.
    let mut least_bits: Vec<u64> = leaves.iter().map(|leaves| bit_length(&leaves[0])).collect();
    let mut is_growing = !least_bits.contains(&0);
    while is_growing
        && trips >= LEAF_TRIPS.into()
        && !runtime.stop.is_raised()
        && pacer.goes_on(now, least_bits.iter().copied().max().unwrap_or(0))
        && problem.run(now, LEAF_TRIPS).is_some()
    {
        trips -= LEAF_TRIPS;
        pacer.budget.record(&LEAF_TRIPS.into());
        let mut growth = 0;
        for ((variable, leaves), bits) in variables.iter().zip(&mut leaves).zip(&mut least_bits) {
            let leaf = std::mem::replace(&mut now.values[variable.index()], IBig::ONE);
            is_growing &= !leaf.is_zero();
            *bits += bit_length(&leaf).saturating_sub(1);
            growth += bit_length(&leaf);
            if *bits > now.domain.max_bits {
                return Err(Cause::IntSize);
            }
            runtime.reserve_for_driver(2 * size_of::<IBig>() + bytes_of(&leaf))?;
            leaves.push(leaf);
        }
        // Native code is quicker at a product that stays small.
        is_growing &= growth >= LEAF_TRIPS as u64;
    }
    for (variable, leaves) in variables.iter().zip(leaves) {
        now.values[variable.index()] = product(&leaves, runtime)?;
    }
    Ok(())
}

fn product(factors: &[IBig], runtime: &mut Runtime<'_>) -> Result<IBig, Cause> {
    if let [only] = factors {
        return Ok(only.clone());
    }
    let (first, second) = factors.split_at(factors.len() / 2);
    let (first, second) = (product(first, runtime)?, product(second, runtime)?);
    runtime.multiply(&first, &second)
}
