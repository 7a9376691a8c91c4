//! Recursion over trees that may be far deeper than the caller's stack.

/// A tree no taller than this is walked on whatever stack is left.
const SHALLOW: u32 = 48;
/// Room for a shallow tree and for the deepest call that a leaf makes.
const RED_ZONE: usize = 512 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

pub fn is_tall(height: u32) -> bool {
    height > SHALLOW
}

/// Visits a node of the given height, on a new stack segment if the current one is running out.
#[inline(always)]
pub fn descend<T>(height: u32, visit: impl FnOnce() -> T) -> T {
    if is_tall(height) { with_room(visit) } else { visit() }
}

#[cold]
#[inline(never)]
fn with_room<T>(visit: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, visit)
}
