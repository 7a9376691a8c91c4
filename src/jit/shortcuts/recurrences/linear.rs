//! Variables that are linear in each other: one trip is a matrix, and many trips are its power.
//!
//! Where the loop takes remainders, the power gives each variable modulo the modulus. That settles
//! its value only if its sign is known too, since `%` keeps the sign of the dividend.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::affine::{Affine, Form};
use super::pace::Pacer;
use super::power::Power;
use super::problem::Problem;
use crate::base::outcome::Cause;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::interpreter::{Domain, Exact, Interpreter};
use crate::compiler::loops::counted::Remaining;
use crate::jit::runtime::Runtime;

pub fn solve(
    problem: &Problem<'_>,
    now: &mut Interpreter<Exact>,
    runtime: &mut Runtime<'_>,
    pacer: &mut Pacer<'_>,
) -> Result<(), Cause> {
    let Some((remaining, trips)) = warm_up(problem, now) else { return Ok(()) };
    let Some((rows, modulus)) = matrix(problem, now, &remaining, &trips) else { return Ok(()) };
    let carried = &problem.trip.carried;
    let start: Vec<IBig> = carried
        .iter()
        .map(|variable| now.values[variable.index()].clone())
        .chain([IBig::ONE])
        .collect();
    let mut results = Vec::new();
    for is_modular in [false, true] {
        let wanted: Vec<usize> = (0..carried.len())
            .filter(|index| {
                rows[*index].is_modular == is_modular
                    && !problem.counted.is_induction(carried[*index])
            })
            .collect();
        let needed = with_dependencies(&wanted, &rows);
        let block: Vec<Vec<IBig>> = needed
            .iter()
            .map(|row| {
                needed.iter().map(|column| rows[*row].coefficients[*column].clone()).collect()
            })
            .collect();
        let vector = needed.iter().map(|index| start[*index].clone()).collect();
        let size = modulus.as_ref().filter(|_| is_modular).map(Abs::abs);
        let power = Power { matrix: &block, exponent: &trips, modulus: size.as_ref() };
        let goes_on = &mut |growth| pacer.goes_on(now, growth);
        let has_accumulator = wanted.iter().any(|index| !problem.trip.is_limited(carried[*index]));
        let end = match power.apply(vector, now.domain.max_bits, runtime, goes_on) {
            Ok(Some(end)) => end,
            // It may be only the accumulator that is too long, which the loop itself will show.
            Err(Cause::IntSize) if has_accumulator => return Ok(()),
            other => return other.map(drop),
        };
        for (index, mut value) in needed.into_iter().zip(end).take(wanted.len()) {
            if let Some(size) = &size
                && !value.is_zero()
                && ends_negative(&rows[index], index, &start[index], &trips)
            {
                value -= size;
            }
            results.push((carried[index], value));
        }
    }
    results.into_iter().for_each(|(variable, value)| now.values[variable.index()] = value);
    pacer.budget.record(&trips);
    remaining.advance(&mut now.values, &trips);
    Ok(())
}

/// Makes a few real trips, after which each remainder is one. Returns how many more to solve: all
/// that the fuel allows but the last, which native code makes, and so sets every other variable.
fn warm_up(problem: &Problem<'_>, now: &mut Interpreter<Exact>) -> Option<(Remaining, IBig)> {
    let first_trips = problem.trip.carried.len();
    problem
        .counted
        .remaining(now)
        .filter(|remaining| remaining.trips > (first_trips + 1).into())?;
    problem.run(now, first_trips)?;
    let remaining = problem.counted.remaining(now)?;
    let fuelled = remaining
        .inductions
        .iter()
        .filter(|(variable, _, step)| {
            problem.trip.fuel_check(*variable).is_some() && !step.is_zero()
        })
        .map(|(_, fuel, step)| fuel / -step);
    let trips = fuelled.chain([&remaining.trips - 1]).min().filter(|trips| *trips > IBig::ZERO)?;
    Some((remaining, trips))
}

/// The rows of one trip's matrix, the last of them for the constant 1, and the modulus if there is one.
fn matrix(
    problem: &Problem<'_>,
    now: &Interpreter<Exact>,
    remaining: &Remaining,
    trips: &IBig,
) -> Option<(Vec<Form>, Option<IBig>)> {
    let carried = &problem.trip.carried;
    let size = carried.len() + 1;
    let mut unknowns: Vec<Form> =
        (0..size).map(|index| Form::unknown(index, size, Width::Big.range(), false)).collect();
    for ((variable, first, _), (_, last)) in
        remaining.inductions.iter().zip(remaining.after(&(trips - 1)))
    {
        unknowns[carried.iter().position(|other| *other == *variable)?].range =
            Range::exactly(first).hull(Range::exactly(&last));
    }
    // Each round finds more variables to be remainders, and supposes that they keep the signs they have.
    loop {
        let mut domain = Affine { size, modulus: None, exact: now.domain };
        let mut values: Vec<Form> = now.values.iter().map(|value| domain.constant(value)).collect();
        carried
            .iter()
            .zip(&unknowns)
            .for_each(|(variable, unknown)| values[variable.index()] = unknown.clone());
        let mut trip = Interpreter { domain, values };
        trip.block(problem.body())?;
        let rows: Vec<Form> = carried
            .iter()
            .map(|variable| trip.values[variable.index()].clone())
            .chain(unknowns.last().cloned())
            .collect();
        let Some(news) =
            (0..size).find(|index| rows[*index].is_modular && !unknowns[*index].is_modular)
        else {
            let is_settled = |(index, (row, unknown)): (usize, (&Form, &Form))| {
                !unknown.is_modular
                    || (row.is_reduced && (unknown.range.covers(row.range) || is_power(row, index)))
            };
            // A power's sign may change, so nothing else may rest on its having kept one.
            let flips = |index: usize| {
                !unknowns[index].range.covers(rows[index].range) && unknowns[index].is_modular
            };
            let has_other_remainder =
                |index: usize| (0..size).any(|other| other != index && rows[other].is_modular);
            let is_sound = rows.iter().zip(&unknowns).enumerate().all(is_settled)
                && !(0..size).any(|index| flips(index) && has_other_remainder(index));
            return is_sound.then_some((rows, trip.domain.modulus));
        };
        let (value, modulus) = (&now.values[carried[news].index()], trip.domain.modulus.as_ref()?);
        let largest = modulus.abs() - IBig::ONE;
        let end = if *value < IBig::ZERO { -largest } else { largest };
        (value.abs() <= (&end).abs()).then_some(())?;
        unknowns[news] =
            Form::unknown(news, size, Range::exactly(&end).hull(Range::between(0, 0)), true);
    }
}

/// Whether the row is that of `x := x * c % m`, whose sign is that of `x * c`.
fn is_power(row: &Form, index: usize) -> bool {
    row.keeps_sign
        && row
            .coefficients
            .iter()
            .enumerate()
            .all(|(column, coefficient)| column == index || coefficient.is_zero())
}

fn ends_negative(row: &Form, index: usize, start: &IBig, trips: &IBig) -> bool {
    let flips = is_power(row, index) && row.coefficients[index] < IBig::ZERO && trips % 2 != 0;
    (*start < IBig::ZERO) != flips
}

/// `wanted`, followed by the other rows that those depend on.
fn with_dependencies(wanted: &[usize], rows: &[Form]) -> Vec<usize> {
    let (mut needed, mut done) = (wanted.to_vec(), 0);
    while let Some(&row) = needed.get(done) {
        let more: Vec<usize> = (0..rows.len())
            .filter(|column| !rows[row].coefficients[*column].is_zero() && !needed.contains(column))
            .collect();
        needed.extend(more);
        done += 1;
    }
    needed
}
