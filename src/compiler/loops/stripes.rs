//! Whether each trip of a counted loop keeps to its own elements of the arrays that the loop changes.
//!
//! ```text
//! for i … { for j … { c[i][j] := c[i][j] + a[j][i] } }        trip i has row i of c, and only reads a
//! ```

use super::counted::CountedLoop;
use super::trip::Trip;
use crate::base::operator::Arithmetic::{Add, Subtract};
use crate::compiler::ir::unit::ArrayTypes;
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Expr, Stmt, StmtKind, Var};

/// An array that a loop changes, and the first index of its every access there. That is the counter, plus
/// or minus something fixed.
pub struct Stripe {
    pub array: Var,
    pub index: Expr,
}

/// `None` if two trips may touch one element that is changed, or if the loop does more with an array
/// than load and store its integers.
pub fn stripes(
    whole: &Stmt,
    trip: &Trip,
    counted: &CountedLoop,
    arrays: &ArrayTypes,
) -> Option<Vec<Stripe>> {
    let body = whole.blocks()[0];
    let is_more = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Store(store) => store.access().indices.len() < arrays[&store.array].rank.into(),
        StmtKind::Array(..) => true,
        _ => stmt.footprint().writes.iter().any(|written| arrays.contains_key(written)),
    };
    let (mut found, mut are_apart, mut has_stepped) =
        (Vec::<Stripe>::new(), !any_statement(body, &is_more), false);
    for_each_statement(body, &mut |stmt| {
        stmt.for_each_access(&mut |access| {
            if !trip.writes(access.array) {
                return;
            }
            let index = &access.indices[0];
            match found.iter().find(|stripe| stripe.array == access.array) {
                Some(stripe) => are_apart &= stripe.index.is_same(index),
                None => found.push(Stripe { array: access.array, index: index.clone() }),
            }
            are_apart &= !has_stepped && follows_counter(index, counted.counter(), trip);
        });
        has_stepped |= stmt.footprint().writes.contains(&counted.counter());
    });
    are_apart.then_some(found)
}

fn follows_counter(index: &Expr, counter: Var, trip: &Trip) -> bool {
    let is_fixed = |offset: &Expr| !offset.reads(&|read| trip.writes(read));
    match index.as_binary() {
        Some((Add, [offset, moving])) if is_fixed(offset) => follows_counter(moving, counter, trip),
        Some((Add | Subtract, [moving, offset])) => {
            is_fixed(offset) && follows_counter(moving, counter, trip)
        }
        _ => index.as_variable() == Some(counter),
    }
}
