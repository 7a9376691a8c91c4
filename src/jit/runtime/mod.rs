//! What generated code runs against: its frame and its helpers.

pub mod frame;
pub mod helpers;
mod linear;

use crate::base::limits::{Limits, StopFlag};
use crate::base::memory::MemoryMeter;
use crate::base::outcome::{Cause, Output};
use frame::Frame;

/// The state of one run. Generated code passes it to helpers and does not look inside.
pub struct Runtime<'a> {
    pub frame: Frame,
    printer: Output<'a>,
    pub stop: &'a StopFlag,
    max_int_bits: u64,
    memory: MemoryMeter,
    /// Why the last helper failed.
    pub failure: Option<Cause>,
    scratch: Vec<u64>,
}

impl<'a> Runtime<'a> {
    pub fn new(frame: Frame, printer: Output<'a>, stop: &'a StopFlag, limits: &Limits) -> Self {
        let (max_int_bits, memory) =
            (limits.max_int_bits, MemoryMeter::new(limits.max_memory_bytes));
        Self { frame, printer, stop, max_int_bits, memory, failure: None, scratch: Vec::new() }
    }
}
