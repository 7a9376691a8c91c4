//! What generated code runs against: its frame, its helpers, and the memory that holds it.

#[allow(unsafe_code)]
pub mod code;
pub mod frame;
pub mod helpers;

use crate::limits::StopFlag;
use crate::outcome::{Cause, Printer};
use frame::Frame;

/// The state of one run. Generated code passes it to helpers and does not look inside.
pub struct Runtime<'a> {
    pub frame: Frame,
    pub printer: Printer<'a>,
    pub stop: &'a StopFlag,
    pub max_int_bits: u64,
    /// Why the last helper failed.
    pub failure: Option<Cause>,
}
