//! All that is known of one loop before it runs. Every solver, and the sharing, starts from this.

use super::counted::CountedLoop;
use super::dependence::{Independence, Obstacle};
use super::recurrences::Recurrence;
use super::trip::Trip;
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::ir::Stmt;
use crate::compiler::ir::unit::ArrayTypes;
use crate::compiler::settings::Settings;

pub struct Summary {
    pub trip: Trip,
    /// `None` unless the number of trips is known when the loop starts.
    pub counted: Option<CountedLoop>,
    pub independence: Result<Independence, Obstacle>,
    /// How it could be solved during a run, if at all.
    recurrence: Option<Recurrence>,
}

impl Summary {
    pub fn of(whole: &Stmt, liveness: &Liveness, arrays: &ArrayTypes) -> Self {
        let trip = Trip::of(whole, liveness);
        // A formula's own loop takes few trips, and needs no shortcut.
        let Some(counted) = CountedLoop::of(whole, &trip).filter(|_| !whole.is_formula()) else {
            return Self {
                trip,
                counted: None,
                independence: Err(Obstacle::NotCounted),
                recurrence: None,
            };
        };
        let independence = Independence::of(whole, &trip, &counted, arrays);
        let recurrence = Recurrence::of(whole, &trip, &counted, independence.as_ref().ok());
        Self { trip, counted: Some(counted), independence, recurrence }
    }

    pub fn recurrence_under(&self, settings: &Settings) -> Option<&Recurrence> {
        self.recurrence.as_ref().filter(|found| settings.runs(found.method.pass()))
    }
}
