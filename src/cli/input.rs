//! Where a program comes from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::args::{ManyPrograms, OneProgram};
use super::failure::Failure;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::language::detect::ParseOptions;
use crate::language::encoding::{MAX_SOURCE_BYTES, decode};
use crate::language::program::Program;

#[derive(Clone)]
pub enum Input {
    File(PathBuf),
    Text(String),
}

impl From<&OneProgram> for Input {
    fn from(program: &OneProgram) -> Self {
        program
            .file
            .clone()
            .map_or_else(|| Self::Text(program.text.clone().unwrap_or_default()), Self::File)
    }
}

impl ManyPrograms {
    pub fn inputs(&self) -> Vec<Input> {
        self.files
            .iter()
            .cloned()
            .map(Input::File)
            .chain(self.texts.iter().cloned().map(Input::Text))
            .collect()
    }
}

impl Input {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) if path == Path::new("-") => "<stdin>".to_owned(),
            Self::File(path) => path.display().to_string(),
            Self::Text(_) => "<text>".to_owned(),
        }
    }

    pub fn read(&self) -> Result<String, Error> {
        match self {
            Self::Text(text) => Ok(text.clone()),
            Self::File(path) => {
                let unreadable = |error| {
                    Error::new(ErrorKind::Io, format!("cannot read `{}`: {error}", self.name()))
                };
                Ok(decode(&read_bytes(path).map_err(unreadable)?)?.into_owned())
            }
        }
    }

    pub fn load(&self, options: &ParseOptions) -> Result<Program, Failure> {
        Ok(Program::parse(&self.read()?, options)?)
    }
}

/// Stops one byte past the limit, so that an endless stream is refused too.
fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> = match path {
        _ if path == Path::new("-") => Box::new(io::stdin()),
        _ if path.is_dir() => return Err(io::Error::other("it is a directory, not a program")),
        _ => Box::new(File::open(path)?),
    };
    let mut bytes = Vec::new();
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
