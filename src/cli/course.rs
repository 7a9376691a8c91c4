//! Finds and reads the course file that applies to a program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{Common, Reading};
use super::failure::Failure;
use super::input::Input;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::language::course::{Course, FILE_NAME};
use crate::language::detect::ParseOptions;
use crate::language::program::Program;

impl Reading {
    /// `program` is its file, if it has one.
    pub fn course_for(
        &self,
        program: Option<&Path>,
        limits: &Limits,
    ) -> Result<Arc<Course>, Failure> {
        self.course_in(program.filter(|path| path.is_file()).and_then(Path::parent), limits)
    }

    pub fn course_in(
        &self,
        folder: Option<&Path>,
        limits: &Limits,
    ) -> Result<Arc<Course>, Failure> {
        let path = self.course.clone().or_else(|| (!self.no_course).then(|| nearest(folder))?);
        let Some(file) = path.map(Input::File) else { return Ok(Arc::default()) };
        let source = Source::new(&file.read(limits)?);
        Course::parse(&source)
            .map(Arc::new)
            .map_err(|error| Failure::in_other_file(error, file.name(), source))
    }
}

impl Input {
    /// Parses the program with `options`, in the spellings of its course.
    pub fn load(
        &self,
        options: &ParseOptions,
        common: &Common,
        limits: &Limits,
    ) -> Result<Program, Failure> {
        let (text, path) = (self.read(limits)?, self.path());
        Ok(Program::parse(
            &text,
            &ParseOptions { course: common.reading.course_for(path, limits)?, ..options.clone() },
        )?)
    }
}

/// A program that is not in a folder, such as one from a pipe, counts as being in the current one.
fn nearest(folder: Option<&Path>) -> Option<PathBuf> {
    let folder = folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let found = folder
        .canonicalize()
        .ok()?
        .ancestors()
        .map(|folder| folder.join(FILE_NAME))
        .find(|file| file.is_file())?;
    let shorter = std::env::current_dir()
        .ok()
        .and_then(|here| Some(found.strip_prefix(here).ok()?.to_owned()));
    shorter.or(Some(found))
}
