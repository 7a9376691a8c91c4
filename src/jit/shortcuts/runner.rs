//! How a shortcut has native code run a slice of its loop.

use std::time::Duration;

use dashu_int::IBig;

use crate::base::limits::Limits;
use crate::base::stop::StopFlag;
use crate::jit::executable::Executable;
use crate::jit::runtime::heap::{Heap, Parts};

/// Takes a slice's variables to their last values, unless the slice fails.
pub type Runner<'a> = Box<dyn FnMut(Vec<IBig>, &mut Parts) -> Option<Finished> + 'a>;

pub struct Finished {
    /// Those that are no result of the slice are 0.
    pub values: Vec<IBig>,
    /// Neither of these counts copying the variables.
    pub running: Duration,
    pub compiling: Duration,
}

/// The driver is behind this trait because it is also what takes the shortcuts.
pub trait Host: Sync {
    fn runner<'a>(
        &'a self,
        slice: &'a Executable,
        limits: &'a Limits,
        stop: &'a StopFlag,
        heap: Heap,
    ) -> Runner<'a>;
}
