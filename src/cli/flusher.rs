//! Flushes buffered output a few times a second, so that a run killed from outside has delivered
//! what it printed. A thread does it, because a program may print one line and then loop for ever.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;

use crate::base::sync::lock;
use crate::base::threads;

const PERIOD: Duration = Duration::from_millis(50);

static WATCHED: Mutex<Vec<Weak<Mutex<dyn Write + Send>>>> = Mutex::new(Vec::new());

/// Flushes `writer` from now until it is dropped. Returns false if there is no thread to do that, so
/// that the caller must flush after each write.
pub fn keep_flushed(writer: &Arc<Mutex<impl Write + Send + 'static>>) -> bool {
    static HAS_THREAD: OnceLock<bool> = OnceLock::new();
    let has_thread = *HAS_THREAD.get_or_init(|| threads::spawn(flush_for_ever).is_some());
    lock(&WATCHED).extend(has_thread.then(|| Arc::downgrade(writer) as Weak<_>));
    has_thread
}

fn flush_for_ever() {
    loop {
        std::thread::sleep(PERIOD);
        flush_all();
    }
}

pub fn flush_all() {
    let mut watched = lock(&WATCHED);
    watched.retain(|writer| writer.strong_count() > 0);
    let writers: Vec<_> = watched.iter().filter_map(Weak::upgrade).collect();
    drop(watched);
    // A writer that is busy may be waiting for its turn, and must not hold up the others.
    for mut writer in writers.iter().filter_map(|writer| writer.try_lock().ok()) {
        let _ = writer.flush();
    }
}

/// A writer that is kept flushed, for callers that have no lock of their own.
pub struct Flushed {
    writer: Arc<Mutex<Box<dyn Write + Send>>>,
    has_thread: bool,
}

impl Flushed {
    pub fn new(writer: Box<dyn Write + Send>) -> Self {
        let writer = Arc::new(Mutex::new(writer));
        Self { has_thread: keep_flushed(&writer), writer }
    }
}

impl Write for Flushed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = lock(&self.writer).write(bytes)?;
        if self.has_thread { Ok(count) } else { self.flush().map(|()| count) }
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.writer).flush()
    }
}

impl Drop for Flushed {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}
