//! Reads and writes that wait for the other end, even where the caller has set a pipe not to block.
//!
//! A read gives up every few milliseconds, with `Interrupted`. The standard library's loops just try
//! again, and a run first looks whether it should stop. On Windows a read simply blocks.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard};

use crate::base::sync::lock;

pub struct Patient<T>(pub T);

/// All of standard input goes through this one buffer.
pub fn stdin() -> MutexGuard<'static, BufReader<Patient<io::Stdin>>> {
    static STDIN: LazyLock<Mutex<BufReader<Patient<io::Stdin>>>> =
        LazyLock::new(|| Mutex::new(BufReader::new(Patient(io::stdin()))));
    lock(&STDIN)
}

pub fn open(path: &Path) -> io::Result<Patient<File>> {
    let mut options = File::options();
    // A named pipe would wait here for its writer. Only Linux can wait for that in `poll` instead.
    #[cfg(target_os = "linux")]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, nix::libc::O_NONBLOCK);
    options.read(true).open(path).map(Patient)
}

#[cfg(unix)]
mod waiting {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, poll};

    use super::{Patient, Read, Write, io};

    const PAUSE_MS: u8 = 20;

    impl<T: AsFd> Patient<T> {
        /// Whether the pause passed with nothing to do. Any error is left for the read or write to meet.
        fn waits_in_vain(&self, event: PollFlags) -> bool {
            let ready = poll(&mut [PollFd::new(self.0.as_fd(), event)], PAUSE_MS);
            matches!(ready, Ok(0) | Err(nix::Error::EINTR))
        }

        fn retry<R>(&mut self, mut act: impl FnMut(&mut T) -> io::Result<R>) -> io::Result<R> {
            loop {
                match act(&mut self.0) {
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                        self.waits_in_vain(PollFlags::POLLOUT);
                    }
                    result => return result,
                }
            }
        }
    }

    impl<T: AsFd> Read for Patient<T> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if self.waits_in_vain(PollFlags::POLLIN) {
                return Err(io::ErrorKind::Interrupted.into());
            }
            // This goes round the buffer in `io::Stdin`, which `poll` could not see into.
            match nix::unistd::read(&self.0, buffer) {
                Err(nix::Error::EAGAIN) => Err(io::ErrorKind::Interrupted.into()),
                result => Ok(result?),
            }
        }
    }

    impl<T: AsFd + Write> Write for Patient<T> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.retry(|stream| stream.write(bytes))
        }

        fn flush(&mut self) -> io::Result<()> {
            self.retry(Write::flush)
        }
    }
}

#[cfg(not(unix))]
impl<T: Read> Read for Patient<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

#[cfg(not(unix))]
impl<T: Write> Write for Patient<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
