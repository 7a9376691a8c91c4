//! One stream of input for several runs. What the first takes from it is kept for the others.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, Mutex};

use super::diagnostic::{Error, ErrorKind};
use super::memory::{self, MIB};
use super::sync::lock;

/// How much is kept when every run must see all of the input.
pub const FULL_LENGTH: usize = 256 * MIB;

#[derive(Clone)]
pub struct Tape(Arc<Mutex<Recording>>);

struct Recording {
    /// `None` once it has ended, since a terminal would wait for more.
    source: Option<Box<dyn Read + Send>>,
    kept: Vec<u8>,
    max_kept: usize,
    /// How many bytes the source has given.
    length: usize,
}

impl Tape {
    /// Only the run that is furthest ahead can read past `max_kept` bytes.
    pub fn new(source: impl Read + Send + 'static, max_kept: usize) -> Self {
        let source: Option<Box<dyn Read + Send>> = Some(Box::new(source));
        Self(Arc::new(Mutex::new(Recording { source, kept: Vec::new(), max_kept, length: 0 })))
    }

    /// The input, from its start.
    pub fn play(&self) -> impl BufRead + use<> {
        BufReader::new(Head { tape: self.clone(), position: 0 })
    }
}

struct Head {
    tape: Tape,
    position: usize,
}

impl Read for Head {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut recording = lock(&self.tape.0);
        let count = if self.position < recording.kept.len() {
            (&recording.kept[self.position..]).read(buffer)?
        } else if self.position == recording.length {
            recording.record(buffer)?
        } else {
            let limit = memory::in_words(recording.kept.len());
            let message = format!("only the first {limit} of the input could be kept for this run");
            return Err(io::Error::other(Error::new(ErrorKind::Memory, message)));
        };
        self.position += count;
        Ok(count)
    }
}

impl Recording {
    fn record(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.as_mut().map_or(Ok(0), |source| source.read(buffer))?;
        self.source.take_if(|_| count == 0);
        let has_room = self.kept.len() == self.length && self.length + count <= self.max_kept;
        if has_room && self.kept.try_reserve(count).is_ok() {
            self.kept.extend_from_slice(&buffer[..count]);
        }
        self.length += count;
        Ok(count)
    }
}
