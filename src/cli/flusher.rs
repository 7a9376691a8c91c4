//! Flushes buffered output a few times a second, so that a run killed from outside has delivered
//! what it printed. A thread does it, because a program may print one line and then loop for ever.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, Once, Weak};
use std::time::Duration;

use crate::base::sync::lock;

const PERIOD: Duration = Duration::from_millis(50);

static WATCHED: Mutex<Vec<Weak<Mutex<dyn Write + Send>>>> = Mutex::new(Vec::new());

/// Flushes `writer` from now until it is dropped.
pub fn keep_flushed(writer: &Arc<Mutex<impl Write + Send + 'static>>) {
    static STARTED: Once = Once::new();
    lock(&WATCHED).push(Arc::downgrade(writer) as Weak<_>);
    // Without the thread, output still arrives when its buffer is full.
    STARTED.call_once(|| _ = std::thread::Builder::new().spawn(flush_for_ever));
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
pub struct Flushed(Arc<Mutex<Box<dyn Write + Send>>>);

impl Flushed {
    pub fn new(writer: Box<dyn Write + Send>) -> Self {
        let shared = Arc::new(Mutex::new(writer));
        keep_flushed(&shared);
        Self(shared)
    }
}

impl Write for Flushed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.0).flush()
    }
}

impl Drop for Flushed {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}
