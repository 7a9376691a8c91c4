//! A program and its settings, as the page's fields hold them.

use std::fmt::Display;

use serde::Deserialize;

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::base::value::Store;
use crate::editor::places::Places;
use crate::language::course::Course;
use crate::language::detect::{ParseOptions, Rejection};
use crate::language::given;
use crate::language::program::Program;
use crate::language::switches::Switch;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    ListDialects,
    Check,
    Format,
    Run,
    Trace,
    Derive,
    #[cfg(feature = "playground-compiler")]
    Compile,
}

#[derive(Deserialize)]
pub struct Request {
    pub action: Action,
    pub program: String,
    store: String,
    pub input: String,
    /// Empty if it is to be detected.
    dialect: String,
    switches: Vec<String>,
    /// The text of a course file.
    course: String,
    strict: bool,
    /// How many characters of a derivation fit across the page.
    pub columns: usize,
    pub target: String,
    pub opt: String,
    pub locals: String,
}

/// A request whose program has passed its checks.
pub struct Job<'a> {
    pub request: &'a Request,
    pub program: Program,
    pub store: Store,
    pub limits: Limits,
    pub places: Places,
}

impl Request {
    pub fn job(&self) -> Result<Job<'_>, Rejection> {
        let options = self.parse_options()?;
        let program = Program::parse(&self.program, &options)?;
        // Less than the command line allows, since a page must hold and draw it all.
        let limits =
            Limits { max_int_bits: 1 << 20, max_output_bytes: 100_000, ..Limits::default() };
        let places = Places::new(&self.program, &program.source);
        Ok(Job { request: self, program, store: options.inputs, limits, places })
    }

    pub fn course(&self) -> Result<Course, Error> {
        // The page can mark places only in the program.
        let with_line = |error: Error| {
            let message = format!("{} (line {})", error.message(), error.line().unwrap_or(1));
            error.0.help.into_iter().fold(Error::new(ErrorKind::Io, message), Error::with_help)
        };
        Course::parse(&Source::new(&self.course)).map_err(with_line)
    }

    pub fn parse_options(&self) -> Result<ParseOptions, Error> {
        let inputs = given::store(&self.store).map_err(unfit("initial store"))?;
        let dialect = (!self.dialect.is_empty()).then(|| self.dialect.parse());
        let dialect = dialect.transpose().map_err(unfit("settings"))?;
        let options = ParseOptions {
            dialect,
            strict: self.strict,
            inputs,
            course: self.course()?.into(),
            ..ParseOptions::default()
        };
        self.switches.iter().try_fold(options, |options, name| {
            Ok(options.with_switch(name.parse::<Switch>().map_err(unfit("settings"))?))
        })
    }
}

fn unfit<Reason: Display>(field: &str) -> impl Fn(Reason) -> Error {
    move |reason| Error::new(ErrorKind::Io, format!("in the {field}: {reason}"))
}
