//! Which elements of its arrays each slice of a shared loop may change.

use std::ops::Range;

use crate::base::array::vector::Layout;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::loops::counted::Remaining;
use crate::compiler::loops::dependence::Independence;
use crate::jit::runtime::Runtime;
use crate::jit::runtime::heap::{Handle, Heap, Parts};
use crate::jit::shortcuts::place::LoopPlace;

#[derive(Default)]
pub struct Stripes {
    /// Each array, with the index that the next trip has there.
    starts: Vec<(Handle, i64)>,
    /// What each trip adds to those.
    step: i64,
}

impl Stripes {
    /// `None` if the arrays are not fit to be shared.
    pub fn of(
        place: &LoopPlace<'_>,
        independence: &Independence,
        remaining: &Remaining,
        now: &mut Interpreter<Exact>,
        runtime: &mut Runtime<'_>,
    ) -> Option<Self> {
        let trip = &place.ir.summary(place.point).trip;
        if !trip.uses_arrays {
            return Some(Self::default());
        }
        // Only helpers reach long elements, and a slice has none that can.
        let mut used = place.ir.unit.arrays.iter().filter(|(array, _)| trip.needs(**array));
        if used.any(|(_, of)| runtime.heap.layouts.by_family[of.family] == Layout::Long) {
            return None;
        }
        // The slices' parts and views could come to as much as the heap itself.
        let bytes = runtime.heap.sweep();
        runtime.reserve(bytes).ok()?;

        let mut starts = Vec::new();
        for stripe in &independence.stripes {
            let array = i64::try_from(&now.values[stripe.array.index()]).ok()?;
            starts.push((array, now.evaluate(&stripe.index)?.try_into().ok()?));
        }
        // With a longer step, most of what a slice copied would not be its own.
        let step = i64::try_from(&remaining.inductions[0].2).unwrap_or(0);
        (starts.is_empty() || matches!(step, 1 | -1)).then_some(Self { starts, step })
    }

    pub fn parts(&self, heap: &Heap, trips: Range<u64>) -> Parts {
        let mut parts = Parts::default();
        for &(array, start) in &self.starts {
            let indices = match self.step {
                1 => {
                    start.saturating_add_unsigned(trips.start)
                        ..start.saturating_add_unsigned(trips.end)
                }
                _ => {
                    start.saturating_sub_unsigned(trips.end - 1)
                        ..start.saturating_sub_unsigned(trips.start).saturating_add(1)
                }
            };
            heap.lend(array, indices, &mut parts);
        }
        parts
    }
}
