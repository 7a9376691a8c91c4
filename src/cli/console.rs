//! What a program reads: the file that `--input` names, or else standard input.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};

use super::args::Common;
use super::pipes::{self, Patient};
use super::{flusher, terminal};
use crate::base::tape::Tape;

impl Common {
    /// Nothing is opened or read until a program asks. `max_kept` is what later runs can read again.
    pub fn input(&self, max_kept: usize) -> Tape {
        Tape::new(self.open_input(false), max_kept)
    }

    /// If standard input is read `by_line`, what the program does not need is left there.
    pub fn open_input(&self, by_line: bool) -> Box<dyn Read + Send> {
        match self.input.clone().filter(|path| path != Path::new("-")) {
            Some(path) => Box::new(InputFile { path, file: None }),
            None => Box::new(Console { by_line, has_asked: false }),
        }
    }
}

struct InputFile {
    path: PathBuf,
    file: Option<Patient<File>>,
}

impl Read for InputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.file {
            Some(file) => file.read(buffer),
            None => self.file.insert(pipes::open(&self.path)?).read(buffer),
        }
    }
}

struct Console {
    by_line: bool,
    /// Whether the last read was interrupted, so that its prompt still stands.
    has_asked: bool,
}

impl Read for Console {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.has_asked, true) {
            // Whoever is to answer must see the question first.
            flusher::flush_all();
            if io::stdin().is_terminal() {
                terminal::prompt();
            }
        }
        let mut stdin = pipes::stdin();
        let mut waiting = stdin.fill_buf()?;
        self.has_asked = false;
        if self.by_line {
            waiting = waiting.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        }
        let count = waiting.read(buffer)?;
        stdin.consume(count);
        Ok(count)
    }
}
