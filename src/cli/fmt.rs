//! `imp fmt`.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::args::FmtArgs;
use super::failure::Failure;
use super::input::Input;
use super::status::Status;
use super::task::report_failure;
use super::terminal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::language::detect::ParseOptions;
use crate::language::encoding::{decode, encode_like};
use crate::language::format::format;

pub fn fmt(args: &FmtArgs) -> Status {
    let status_of = |input: Input| {
        format_one(&input, args)
            .unwrap_or_else(|failure| report_failure(&failure, &input.name(), false))
    };
    args.programs.inputs().into_iter().map(status_of).max().unwrap_or(Status::Ok)
}

fn format_one(input: &Input, FmtArgs { check, reading, .. }: &FmtArgs) -> Result<Status, Failure> {
    let limits = Limits::default();
    let bytes = input.bytes(&limits)?;
    let text = decode(&bytes)?;
    let course = reading.course_for(input.path(), &limits)?;
    let formatted = format(&text, &ParseOptions { course, ..reading.parse_options() })?;
    match input.path().filter(|path| *path != Path::new("-")) {
        _ if *check && formatted != text => {
            let pairs = text.split_inclusive('\n').zip(formatted.split_inclusive('\n'));
            let line = pairs.take_while(|(old, new)| old == new).count() + 1;
            terminal::print(&format!("{}:{line}: not formatted\n", input.name()));
            return Ok(Status::Rejected);
        }
        _ if *check => {}
        None => terminal::print_bytes(&encode_like(&bytes, &formatted)?),
        Some(_) if formatted == text => {}
        Some(path) => replace(path, &encode_like(&bytes, &formatted)?).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot write `{}`: {error}", input.name()))
        })?,
    }
    Ok(Status::Ok)
}

/// Writes a new file and renames it over the old, so that a crash or a full disk leaves one of them whole.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A link stays a link, and the file that it names is replaced.
    let path = path.canonicalize()?;
    let old = fs::metadata(&path)?;
    if !old.is_file() {
        return Err(io::Error::other("it is not an ordinary file; give `-` to read a pipe"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // Renaming needs only the folder's permission, so ask for the file's too.
    fs::OpenOptions::new().write(true).open(&path)?;
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away. Others can still keep its group.
        let _ = fchown(&new, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&new, None, Some(old.gid())));
    }
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}
