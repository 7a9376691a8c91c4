//! `--timeout` over everything that a command does to one file.
//!
//! Running code polls a flag, but a parse or one huge multiplication does not. So the work has a
//! thread of its own, which is left behind if it does not stop soon after the flag is raised. If the
//! system refuses that thread, the flag goes by the clock, and such a step is waited for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::limits::Limits;
use crate::base::outcome::stopped;
use crate::base::stop::StopFlag;
use crate::base::{stack, threads};

const GRACE: Duration = Duration::from_millis(150);

pub fn within_timeout<T: Send + 'static, W: FnOnce(&Limits) -> T + Send + 'static>(
    limits: Limits,
    work: W,
) -> Result<T, Error> {
    let Some(timeout) = limits.timeout else { return contained(work, &limits) };
    let flag = StopFlag::expiring(timeout, None);
    let limits = Limits { timeout: None, interrupt: Some(flag.clone()), ..limits };
    // The work is handed over only when there is a thread to take it.
    let ((hand_over, handed), (sender, finished)) =
        (mpsc::channel::<(W, Limits)>(), mpsc::channel());
    let worker = threads::spawn(move || {
        _ = handed.recv().map(|(work, limits)| sender.send(contained(work, &limits)))
    });
    let Some(worker) = worker else {
        flag.go_by_the_clock();
        return contained(work, &limits);
    };
    let _ = hand_over.send((work, limits.clone()));
    let result = finished.recv_timeout(timeout).or_else(|_: RecvTimeoutError| {
        flag.raise();
        finished.recv_timeout(GRACE)
    });
    let result = result.map_err(|_| stopped(&limits))?;
    // The next file may need its place among the threads.
    let _ = worker.join();
    result
}

/// Even a bug that one file meets must leave that file a record, and the others their turn.
pub fn contained<T>(work: impl FnOnce(&Limits) -> T, limits: &Limits) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(|| stack::guarded(|| Ok(work(limits))))).unwrap_or_else(|_| {
        Err(Error::new(ErrorKind::Mismatch, "impjit has failed").with_remedy(Remedy::UseReference))
    })
}
