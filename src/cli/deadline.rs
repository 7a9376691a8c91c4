//! `--timeout` over everything that a command does to one file.
//!
//! Running code polls a flag, but a parse or one huge multiplication does not. So the work has a
//! thread of its own, which is left behind if it does not stop soon after the flag is raised.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::{Limits, StopFlag};
use crate::base::outcome::stopped;

const GRACE: Duration = Duration::from_millis(150);
const STACK_BYTES: usize = 8 << 20;

pub fn within_timeout<T: Send + 'static>(
    limits: Limits,
    work: impl FnOnce(&Limits) -> T + Send + 'static,
) -> Result<T, Error> {
    let Some(timeout) = limits.timeout else { return Ok(work(&limits)) };
    let flag = StopFlag::default();
    let interruptible = Limits { interrupt: Some(flag.clone()), ..limits.clone() };
    let (sender, finished) = mpsc::channel();
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(work(&interruptible)));
    let worker = worker
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))?;
    let result = finished.recv_timeout(timeout).or_else(|_| {
        flag.raise();
        finished.recv_timeout(GRACE)
    });
    if matches!(result, Err(RecvTimeoutError::Disconnected))
        && let Err(panic) = worker.join()
    {
        std::panic::resume_unwind(panic);
    }
    result.map_err(|_| stopped(&limits))
}
