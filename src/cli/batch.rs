//! Runs jobs on several threads, and writes what they say in the order of the jobs.
//!
//! Memory stays flat: only a few jobs are started ahead of the one being written, and each of
//! those waits once it has a few megabytes to say.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use super::status::Status;
use super::terminal;
use crate::base::threads;

const CHUNK_BYTES: usize = 1 << 16;
const CHUNKS_AHEAD: usize = 256;
const JOBS_AHEAD_PER_THREAD: usize = 8;

/// How a job ended: its status, and what it has for standard error.
pub type Ending = (Status, String);

enum Message {
    Output(Vec<u8>),
    End(Ending),
}

struct Channel(mpsc::SyncSender<Message>);

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Message::Output(bytes.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One job's output. Until its turn comes, flushing would only fill its channel with scraps.
struct Outlet {
    buffer: BufWriter<Channel>,
    has_turn: Arc<AtomicBool>,
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.has_turn.load(Ordering::Relaxed) { self.buffer.flush() } else { Ok(()) }
    }
}

/// Returns the highest status. It makes do with the threads that it gets, which may be none. A job must
/// drop its writer before it returns.
pub fn run_in_order<J: Sync>(
    jobs: &[J],
    threads: usize,
    run: impl Fn(&J, Box<dyn Write + Send>) -> Ending + Sync,
) -> Status {
    let mut worst = Status::Ok;
    let mut finish = |(status, diagnostics): Ending| {
        terminal::complain(&diagnostics);
        worst = worst.max(status);
    };
    let (queue, queued) = mpsc::channel::<(&J, mpsc::SyncSender<Message>, Arc<AtomicBool>)>();
    let queued = Mutex::new(queued);
    let work = || {
        while let Some((job, sender, has_turn)) =
            queued.lock().ok().and_then(|queued| queued.recv().ok())
        {
            let buffer = BufWriter::with_capacity(CHUNK_BYTES, Channel(sender.clone()));
            let ending = run(job, Box::new(Outlet { buffer, has_turn }));
            let _ = sender.send(Message::End(ending));
        }
    };
    std::thread::scope(|scope| {
        let wanted = if threads > 1 { threads } else { 0 };
        let threads = (0..wanted).map_while(|_| threads::spawn_in(scope, work)).count();
        if threads == 0 {
            return jobs.iter().for_each(|job| finish(run(job, terminal::stdout())));
        }
        let mut started = jobs.iter().map(move |job| {
            let (sender, receiver) = mpsc::sync_channel(CHUNKS_AHEAD);
            let has_turn = Arc::new(AtomicBool::new(false));
            let _ = queue.send((job, sender, has_turn.clone()));
            (receiver, has_turn)
        });
        let mut window: VecDeque<_> =
            started.by_ref().take(threads * JOBS_AHEAD_PER_THREAD).collect();
        while let Some((receiver, has_turn)) = window.pop_front() {
            has_turn.store(true, Ordering::Relaxed);
            window.extend(started.next());
            for message in receiver {
                match message {
                    Message::Output(bytes) => terminal::print_bytes(&bytes),
                    Message::End(ending) => {
                        finish(ending);
                        break;
                    }
                }
            }
        }
    });
    worst
}
