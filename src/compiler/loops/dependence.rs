//! Whether the trips of a counted loop can run apart, and how their results are then put together.
//!
//! They can if each variable that the loop sets is an induction variable, a [reduction](super::reductions),
//! set afresh by every trip that reads it, or an array of which each has its own [stripe](super::stripes).

use super::counted::CountedLoop;
use super::reductions::{Extreme, Reduction};
use super::stripes::{Stripe, stripes};
use super::trip::Trip;
use crate::compiler::ir::unit::ArrayTypes;
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::parameters::MIN_WEIGHT_WITH_STORES;

/// What each variable that outlasts a trip is to a loop whose trips are independent.
#[derive(Default)]
pub struct Independence {
    pub reductions: Vec<(Var, Reduction)>,
    pub extremes: Vec<Extreme>,
    /// Variables that end with the last value that any trip gave them, and whether every trip gives one.
    pub latest: Vec<(Var, bool)>,
    pub stripes: Vec<Stripe>,
}

/// Why a loop stays on one thread.
#[derive(Clone, Copy)]
pub enum Obstacle {
    NotCounted,
    Streams,
    Arrays,
    /// A slice works on a copy of its elements, and a trip takes little longer than copying one.
    TooLight,
    /// A routine's code does not poll, so an endless call could not be abandoned.
    Call,
    /// Each trip needs what the one before left in this variable.
    Carried(Var),
}

impl Independence {
    pub fn of(
        whole: &Stmt,
        trip: &Trip,
        counted: &CountedLoop,
        arrays: &ArrayTypes,
    ) -> Result<Self, Obstacle> {
        if trip.is_observable {
            return Err(if trip.has_call { Obstacle::Call } else { Obstacle::Streams });
        }
        let stripes = match trip.uses_arrays {
            true => stripes(whole, trip, counted, arrays).ok_or(Obstacle::Arrays)?,
            false => Vec::new(),
        };
        if !stripes.is_empty() && !trip.has_loop && whole.weight < MIN_WEIGHT_WITH_STORES {
            return Err(Obstacle::TooLight);
        }
        let (carried, mut afresh): (Vec<Var>, Vec<Var>) = trip
            .results()
            .filter(|variable| !counted.is_induction(*variable))
            .filter(|variable| stripes.iter().all(|stripe| stripe.array != *variable))
            .partition(|variable| trip.carried.contains(variable));
        let (body, mut found) = (whole.blocks()[0], Self { stripes, ..Self::default() });
        for variable in carried {
            if let Some(reduction) = Reduction::of(variable, body, trip) {
                found.reductions.push((variable, reduction));
            } else {
                let extreme = Extreme::of(variable, body).ok_or(Obstacle::Carried(variable))?;
                afresh.retain(|other| !extreme.places.contains(other));
                found.extremes.push(extreme);
            }
        }
        found.latest =
            afresh.into_iter().map(|variable| (variable, trip.always_writes(variable))).collect();
        Ok(found)
    }
}
