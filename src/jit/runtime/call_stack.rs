//! The calls that are open but are not on the processor's stack.
//!
//! The runtime owns these values, so they are freed however the run ends.

use std::sync::Arc;

use dashu_int::IBig;

use super::frame::Frame;
use crate::base::memory::{self, bytes_of, capacity_bytes};
use crate::compiler::abi::CellId;
use crate::compiler::codegen::translation::Suspension;
use crate::language::backtrace::Link;

#[derive(Default)]
pub struct CallStack {
    /// Outermost first, each with how many of `values` are its own.
    activations: Vec<(Arc<Suspension>, usize)>,
    /// Variables, by their units' cells.
    values: Vec<(CellId, IBig)>,
    /// Big variables that native functions have put aside during a call.
    pub spilled: Vec<IBig>,
}

/// How much was on a [`CallStack`].
#[derive(Clone, Copy)]
pub struct Height(usize, usize);

impl CallStack {
    pub fn bytes(&self) -> usize {
        let integers = self.values.iter().map(|(_, value)| value).chain(&self.spilled);
        capacity_bytes(&self.activations)
            + capacity_bytes(&self.values)
            + capacity_bytes(&self.spilled)
            + integers.map(bytes_of).sum::<usize>()
    }

    /// What pushing an activation with `values` variables would allocate.
    pub fn growth_bytes(&self, values: usize) -> usize {
        memory::growth_bytes(&self.activations, 1) + memory::growth_bytes(&self.values, values)
    }

    pub fn push(
        &mut self,
        suspension: Arc<Suspension>,
        values: impl Iterator<Item = (CellId, IBig)>,
    ) {
        let before = self.values.len();
        self.values.extend(values);
        self.activations.push((suspension, self.values.len() - before));
    }

    pub fn top(&self) -> Option<&Arc<Suspension>> {
        self.activations.last().map(|(suspension, _)| suspension)
    }

    pub fn bottom(&self) -> Option<&Arc<Suspension>> {
        self.activations.first().map(|(suspension, _)| suspension)
    }

    /// Removes the innermost activation, and puts its variables back in their cells.
    pub fn pop_into(&mut self, frame: &mut Frame) {
        let count = self.activations.pop().map_or(0, |(_, count)| count);
        self.values
            .drain(self.values.len() - count..)
            .for_each(|(cell, value)| frame[cell].set(value));
    }

    /// Removes the innermost activation, whose variables are not wanted.
    pub fn discard(&mut self) {
        let count = self.activations.pop().map_or(0, |(_, count)| count);
        self.values.truncate(self.values.len() - count);
    }

    pub fn height(&self) -> Height {
        Height(self.activations.len(), self.values.len())
    }

    /// Native functions are suspended innermost first. This puts those above `height` in order.
    pub fn reverse_above(&mut self, Height(activations, values): Height) {
        self.activations[activations..].reverse();
        self.values[values..].reverse();
    }

    /// The chain of calls, if the innermost activation is the one that failed.
    pub fn chain(&self) -> Vec<Link> {
        let (mut calls, mut rooms, mut rest) = (Vec::new(), Vec::new(), self.values.as_slice());
        for (suspension, count) in &self.activations {
            let own = rest.split_off(..*count).unwrap_or_default();
            let room_in = |room: &CellId| {
                own.iter()
                    .find(|(cell, _)| cell == room)
                    .and_then(|(_, value)| u64::try_from(value).ok())
            };
            calls.extend(suspension.calls.iter().copied());
            rooms.extend(suspension.rooms.iter().map(|room| room_in(room).unwrap_or(0)));
        }
        calls
            .into_iter()
            .zip(rooms.array_windows().map(|[outer, inner]| outer.saturating_sub(*inner)))
            .collect()
    }
}
