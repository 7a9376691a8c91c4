//! Whether the trips of a counted loop can run apart, and how their results are then put together.
//!
//! They can if each variable that the loop sets is an induction variable, a [reduction](super::reductions),
//! or set afresh by every trip that reads it.

use fixedbitset::FixedBitSet;

use super::counted::CountedLoop;
use super::reductions::{Extreme, Reduction};
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::ir::effects::{Effect, Footprint};
use crate::compiler::ir::visit::{any_call, any_statement};
use crate::compiler::ir::{Stmt, Var};

/// What each variable that outlasts a trip is to a loop whose trips are independent.
#[derive(Default)]
pub struct Independence {
    pub reductions: Vec<(Var, Reduction)>,
    pub extremes: Vec<Extreme>,
    /// Variables that end with the last value that any trip gave them, and whether every trip gives one.
    pub latest: Vec<(Var, bool)>,
}

/// Why a loop stays on one thread.
#[derive(Clone, Copy)]
pub enum Obstacle {
    NotCounted,
    Streams,
    /// A routine's code does not poll, so an endless call could not be abandoned.
    Call,
    /// Each trip needs what the one before left in this variable.
    Carried(Var),
}

impl Independence {
    pub fn of(whole: &Stmt, counted: &CountedLoop, liveness: &Liveness) -> Result<Self, Obstacle> {
        let body = whole.blocks()[0];
        if any_call(body) {
            return Err(Obstacle::Call);
        }
        if any_statement(body, &|stmt| stmt.footprint().effect == Effect::Observable) {
            return Err(Obstacle::Streams);
        }
        let (mut surely_set, mut read_first) = (FixedBitSet::new(), FixedBitSet::new());
        find_first_reads(body, &mut surely_set, &mut read_first);
        // What is live at the head includes all that a way out shows, be that `halt` or the loop's test.
        let kept: Vec<Var> = counted
            .written
            .ones()
            .map(|index| Var(index as u32))
            .filter(|variable| liveness.is_live_before(whole.point, *variable))
            .collect();
        let (carried, mut afresh): (Vec<Var>, Vec<Var>) = kept
            .iter()
            .filter(|variable| !counted.is_induction(**variable))
            .partition(|variable| read_first.contains(variable.index()));
        let mut found = Self::default();
        for variable in carried {
            if let Some(reduction) = Reduction::of(variable, body, &kept, &counted.written) {
                found.reductions.push((variable, reduction));
            } else {
                let extreme = Extreme::of(variable, body).ok_or(Obstacle::Carried(variable))?;
                afresh.retain(|other| !extreme.places.contains(other));
                found.extremes.push(extreme);
            }
        }
        found.latest = afresh
            .into_iter()
            .map(|variable| (variable, surely_set.contains(variable.index())))
            .collect();
        Ok(found)
    }
}

/// Finds the variables that `block` may read before it has set them, and those that it surely sets.
pub fn find_first_reads(
    block: &[Stmt],
    surely_set: &mut FixedBitSet,
    read_first: &mut FixedBitSet,
) {
    for stmt in block {
        stmt.for_each_use(&mut |variable| {
            if !surely_set.contains(variable.index()) {
                read_first.grow_and_insert(variable.index());
            }
        });
        let Footprint { writes, blocks: [first, second], .. } = stmt.footprint();
        writes.iter().for_each(|variable| surely_set.grow_and_insert(variable.index()));
        if !(first.is_empty() && second.is_empty()) {
            // A loop's second block is empty, and stands for making no trip.
            let mut by_first = surely_set.clone();
            find_first_reads(first, &mut by_first, read_first);
            find_first_reads(second, surely_set, read_first);
            surely_set.intersect_with(&by_first);
        }
    }
}
