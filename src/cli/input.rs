//! Where a program comes from.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::args::{ManyPrograms, OneProgram};
use super::pipes;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::outcome::stopped;
use crate::base::stop::StopFlag;
use crate::language::encoding::{MAX_SOURCE_BYTES, decode};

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

    pub fn read(&self, limits: &Limits) -> Result<String, Error> {
        match self {
            Self::Text(text) => Ok(text.clone()),
            Self::File(_) => Ok(decode(&self.bytes(limits)?)?.into_owned()),
        }
    }

    pub fn bytes(&self, limits: &Limits) -> Result<Vec<u8>, Error> {
        let path = match self {
            Self::Text(text) => return Ok(text.clone().into_bytes()),
            Self::File(path) => path,
        };
        let unreadable =
            |error| Error::new(ErrorKind::Io, format!("cannot read `{}`: {error}", self.name()));
        let bytes = read_bytes(path, limits.interrupt.as_ref()).map_err(unreadable)?;
        bytes.ok_or_else(|| stopped(limits))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Text(_) => None,
        }
    }
}

/// `None` if it is stopped first. It ends soon after the limit, so that an endless stream is refused too.
fn read_bytes(path: &Path, stop: Option<&StopFlag>) -> io::Result<Option<Vec<u8>>> {
    let reader: &mut dyn Read = match path {
        _ if path == Path::new("-") => &mut *pipes::stdin(),
        _ if path.is_dir() => return Err(io::Error::other("it is a directory, not a file")),
        _ => &mut pipes::open(path)?,
    };
    let (mut bytes, mut chunk) = (Vec::new(), [0; 1 << 14]);
    while bytes.len() <= MAX_SOURCE_BYTES {
        match reader.read(&mut chunk) {
            _ if stop.is_some_and(StopFlag::is_raised) => return Ok(None),
            Ok(0) => break,
            Ok(count) => {
                bytes.try_reserve(count)?;
                bytes.extend_from_slice(&chunk[..count]);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Some(bytes))
}
