//! Recursion, over trees and in programs, that may go far deeper than the caller's stack.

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

/// Does `work` on a new stack, and tells it the address down to which it may fill that. There is
/// room for `bytes`, or for less if the system is short of memory.
#[cfg(not(target_family = "wasm"))]
pub fn on_new_stack<T>(bytes: usize, work: impl FnOnce(usize) -> T) -> T {
    // What is on the stack may have to be moved to the heap, where it takes several times as much.
    let mut sizes = std::iter::successors(Some(bytes), |bytes| Some(bytes / 4));
    let bytes = sizes.find(|bytes| super::memory::probe(4 * bytes).is_ok()).unwrap_or(0);
    stacker::grow(bytes + SEGMENT, || {
        work(std::ptr::from_ref(&std::hint::black_box(0_u8)).addr() - bytes)
    })
}

#[cfg(not(target_family = "wasm"))]
#[cold]
#[inline(never)]
fn with_room<T>(visit: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, visit)
}

/// A browser's stack cannot be grown. The playground reports running out of it.
#[cfg(target_family = "wasm")]
fn with_room<T>(visit: impl FnOnce() -> T) -> T {
    visit()
}
