//! A program as machine code: the library's way into the native engine.

use std::fmt;
use std::io::{BufRead, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::driver;
use super::executable::Executable;
use super::journal::Journal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Streams;
use crate::base::limits::Limits;
use crate::base::outcome::{Answer, Outcome};
use crate::base::stack;
use crate::base::sync::lock;
use crate::base::value::{Inputs, Store};
use crate::compiler::lower::Metering;
use crate::compiler::settings::Settings;
use crate::language::program::Program;

/// A program as machine code, which any number of threads may run at once.
///
/// Code is generated when a run first needs it, kept for later runs, and freed with this value.
pub struct Compiled {
    pub(super) program: Program,
    pub(super) settings: Settings,
    pub(crate) journal: Arc<Journal>,
    /// Which variables are given and which limits are set both change the code.
    executables: Mutex<FxHashMap<(Inputs, Metering), Arc<Executable>>>,
}

impl Program {
    /// Prepares to run the program as machine code.
    pub fn compile(&self, settings: &Settings) -> Compiled {
        self.compile_with(settings, Journal::new(self.source.clone()))
    }

    pub(crate) fn compile_with(&self, settings: &Settings, journal: Journal) -> Compiled {
        Compiled {
            program: self.clone(),
            settings: Settings { names_passes: journal.listener.is_some(), ..settings.clone() },
            journal: Arc::new(journal),
            executables: Mutex::default(),
        }
    }
}

impl Compiled {
    /// Runs the program from `store`, with no input, and collects what it prints.
    ///
    /// If `store` lacks a variable that the program needs, the result is a scope error.
    pub fn run(&self, store: &Store, limits: &Limits) -> Outcome {
        Outcome::collect(limits, |output| self.run_into(store, limits, output))
    }

    /// Like [`run`](Self::run), but writes each printed line to `output` as it comes.
    ///
    /// # Errors
    ///
    /// If the program fails, a limit is reached, or `output` cannot be written.
    pub fn run_into(
        &self,
        store: &Store,
        limits: &Limits,
        output: &mut dyn Write,
    ) -> Result<Answer, Error> {
        self.run_with_input(store, limits, &mut std::io::empty(), output)
    }

    /// Like [`run_into`](Self::run_into), with `input` for the program to read. That is integers
    /// separated by white space, and no more of it is consumed than the program asks for.
    ///
    /// # Errors
    ///
    /// If the program fails, a limit is reached, or a stream does.
    pub fn run_with_input(
        &self,
        store: &Store,
        limits: &Limits,
        input: &mut dyn BufRead,
        mut output: &mut dyn Write,
    ) -> Result<Answer, Error> {
        self.run_on(store, limits, Streams { input, output: &mut output })
    }

    pub(crate) fn run_on(
        &self,
        store: &Store,
        limits: &Limits,
        streams: Streams<'_>,
    ) -> Result<Answer, Error> {
        limits.watch(|stop| {
            let metering = Metering { reads_clock: stop.goes_by_the_clock(), ..limits.into() };
            stack::guarded(|| {
                let executable = self.executable(store, metering)?;
                driver::run(&executable, &self.program, store, limits, stop, streams)
            })
        })
    }

    pub(super) fn executable(
        &self,
        store: &Store,
        metering: Metering,
    ) -> Result<Arc<Executable>, Error> {
        let key = (store.inputs(), metering);
        let mut executables = lock(&self.executables);
        if let Some(executable) = executables.get(&key) {
            return Ok(executable.clone());
        }
        let resolution = self.program.resolve(&key.0)?;
        let executable = Arc::new(Executable::new(
            &self.program,
            &resolution,
            key.1,
            &self.settings,
            &self.journal,
        )?);
        executables.insert(key, executable.clone());
        Ok(executable)
    }

    /// Whether a run need not have met the reference's `error`. That is so only of an oversized value
    /// inside a loop that has been solved or a sum that has been regrouped: those skip the values on the way.
    pub(crate) fn may_skip(&self, error: &Error) -> bool {
        let is_solved =
            |place| self.journal.usage().solved.iter().any(|solved| solved.contains(place));
        error.kind() == ErrorKind::IntSize && error.0.span.is_some_and(is_solved)
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// How long all the runs so far have spent compiling.
    pub(crate) fn compile_time(&self) -> Duration {
        lock(&self.executables).values().map(|executable| executable.compile_time()).sum()
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled")
            .field("program", &self.program)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
