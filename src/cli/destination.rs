//! Where `dump`, `trace` and `derive` write: standard output, or the file that `-o` names.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::args::{Destination, OneProgram};
use super::flusher::Flushed;
use super::terminal;
use crate::base::diagnostic::{Error, ErrorKind};

impl Destination {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Calls `write` with a writer. A command comes here only once it has something to say, so a
    /// failure leaves an older file as it was.
    pub fn write_with<T>(
        &self,
        program: &OneProgram,
        write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> Result<T, Error> {
        let open = || -> io::Result<Box<dyn Write + Send>> {
            let Some(path) = self.file() else { return Ok(terminal::stdout()) };
            let source = program.file.as_ref().and_then(|source| fs::canonicalize(source).ok());
            if source.is_some() && source == fs::canonicalize(path).ok() {
                return Err(io::Error::other("it is the program itself"));
            }
            Ok(Box::new(BufWriter::new(File::create(path)?)))
        };
        let written = open().map(Flushed::new).and_then(|mut writer| {
            let result = write(&mut writer)?;
            writer.flush().map(|()| result)
        });
        written.map_err(|error| {
            let name = self.file().unwrap_or(Path::new("-")).display();
            Error::new(ErrorKind::Io, format!("cannot write `{name}`: {error}"))
        })
    }

    pub fn write(&self, program: &OneProgram, text: &str) -> Result<(), Error> {
        self.write_with(program, |writer| writer.write_all(text.as_bytes()))
    }
}
