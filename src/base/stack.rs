//! Recursion, over trees and in programs, that may go far deeper than the caller's stack.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::diagnostic::{Error, ErrorKind};

/// A tree no taller than this is walked on whatever stack is left.
const SHALLOW: u32 = 48;
/// Room for a shallow tree and for the deepest call that a leaf makes.
const RED_ZONE: usize = 512 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

pub fn is_tall(height: u32) -> bool {
    height > SHALLOW
}

/// Visits a node of the given height, on a new stack segment if the current one is running out.
///
/// If the system refuses a segment, this unwinds to the nearest [`guarded`]. That spares every walk an
/// error of its own.
#[inline(always)]
pub fn descend<T>(height: u32, visit: impl FnOnce() -> T) -> T {
    if is_tall(height) {
        with_room(visit).unwrap_or_else(|| resume_unwind(Box::new(Refused)))
    } else {
        visit()
    }
}

struct Refused;

/// Does `work`, which may [`descend`].
pub fn guarded<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match payload.is::<Refused>() {
        true => Err(refusal().into()),
        false => resume_unwind(payload),
    })
}

fn refusal() -> Error {
    Error::new(ErrorKind::Memory, "out of memory: the system refused room for the stack")
}

/// Does `work` on a new stack, and tells it the address down to which it may fill that. There is
/// room for `bytes`, or for less if the system is short of memory.
#[cfg(not(target_family = "wasm"))]
pub fn on_new_stack<T>(bytes: usize, work: impl FnOnce(usize) -> T) -> Result<T, Error> {
    // What is on the stack may have to be moved to the heap, where it takes several times as much.
    let mut sizes = std::iter::successors(Some(bytes), |bytes| Some(bytes / 4));
    let bytes = sizes.find(|bytes| super::memory::probe(4 * bytes).is_ok()).unwrap_or(0);
    let work = || work(std::ptr::from_ref(&std::hint::black_box(0_u8)).addr() - bytes);
    grow(bytes + SEGMENT, work).ok_or_else(refusal)
}

/// Does `work` with room to recurse, or not at all if the system refuses that.
#[cfg(not(target_family = "wasm"))]
#[cold]
#[inline(never)]
pub fn with_room<T>(work: impl FnOnce() -> T) -> Option<T> {
    match stacker::remaining_stack() {
        Some(left) if left >= RED_ZONE => Some(work()),
        _ => grow(SEGMENT, work),
    }
}

/// A browser's stack cannot be grown. The playground reports running out of it.
#[cfg(target_family = "wasm")]
pub fn with_room<T>(work: impl FnOnce() -> T) -> Option<T> {
    Some(work())
}

/// stacker panics if it is refused memory. So that is asked for first, and the panic is caught in case
/// another thread has taken it since.
#[cfg(not(target_family = "wasm"))]
fn grow<T>(bytes: usize, work: impl FnOnce() -> T) -> Option<T> {
    drop(region::alloc(bytes + RED_ZONE, region::Protection::READ_WRITE).ok()?);
    let mut has_started = false;
    let work = || {
        has_started = true;
        work()
    };
    match catch_unwind(AssertUnwindSafe(|| stacker::grow(bytes, work))) {
        Err(payload) if has_started => resume_unwind(payload),
        result => result.ok(),
    }
}
