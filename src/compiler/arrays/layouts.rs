//! How wide the elements of each family of arrays are.
//!
//! All start as narrow as the program's constants allow. A store of a value that does not fit is a side exit.
//! The driver then widens the family, and all code for the old layouts becomes *stale*.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::array::vector::Layout;
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::unit::{ArrayType, Family};

/// How an array holds the handles of its rows.
pub const HANDLES: Layout = Layout::Natural31;
/// No memory has room for a longer array.
pub const MAX_LENGTH: i128 = 1 << 56;

#[derive(Default)]
pub struct Layouts {
    pub by_family: Vec<Layout>,
    /// How many others have come before these.
    pub generation: usize,
    is_stale: AtomicBool,
}

impl Layouts {
    pub fn first(families: &[Family]) -> Self {
        Self {
            by_family: families.iter().map(|family| family.first_layout).collect(),
            ..Self::default()
        }
    }

    /// The same layouts, for code that nothing is to make stale.
    pub fn copy(&self) -> Self {
        Self { by_family: self.by_family.clone(), generation: self.generation, ..Self::default() }
    }

    /// Makes these stale, and returns the next, which are at least as wide as those `wanted`.
    pub fn widened(&self, wanted: &[Layout]) -> Option<Self> {
        let by_family: Vec<_> =
            self.by_family.iter().zip(wanted).map(|(old, new)| old.join(*new)).collect();
        (by_family != self.by_family).then(|| {
            self.is_stale.store(true, Ordering::Relaxed);
            Self { by_family, generation: self.generation + 1, ..Self::default() }
        })
    }

    pub fn is_stale(&self) -> bool {
        self.is_stale.load(Ordering::Relaxed)
    }

    /// The layout of what so many `indices` reach in an array of this type.
    pub fn at(&self, of: ArrayType, indices: usize) -> Layout {
        if indices < of.rank.into() { HANDLES } else { self.by_family[of.family] }
    }
}

pub fn range_of(layout: Layout) -> Range {
    layout
        .bounds()
        .map_or(Width::Big.range(), |(low, high)| Range::between(low.into(), high.into()))
}
