//! What the commands that work on one program have in common.

use super::args::Common;
use super::failure::{self, Failure};
use super::input::Input;
use super::json::{self, Diagnosis};
use super::status::Status;
use super::{deadline, terminal};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::value::Store;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;

/// One program, ready for a command to work on.
pub struct Task<'a> {
    pub file: &'a str,
    pub program: &'a Program,
    pub store: &'a Store,
    pub limits: &'a Limits,
    pub common: &'a Common,
}

/// Loads a program and does `work` on it within the timeout, reporting any failure.
pub fn with_program(
    input: Input,
    common: &Common,
    work: impl FnOnce(Task<'_>) -> Result<Status, Error> + Send + 'static,
) -> Status {
    with_program_read_as(input, common, common.parse_options(), work)
}

pub fn with_program_read_as(
    input: Input,
    common: &Common,
    options: ParseOptions,
    work: impl FnOnce(Task<'_>) -> Result<Status, Error> + Send + 'static,
) -> Status {
    let (file, owned) = (input.name(), common.clone());
    let result = deadline::within_timeout(common.limits(), move |limits| {
        let file = input.name();
        let program = input.load(&options, &owned, limits)?;
        if !owned.json {
            terminal::complain(&failure::render_warnings(&program, &file));
        }
        let task =
            Task { file: &file, program: &program, store: &options.inputs, limits, common: &owned };
        work(task).map_err(|error| Failure::of(&program, error))
    });
    result
        .unwrap_or_else(|timeout| Err(timeout.into()))
        .unwrap_or_else(|failure| report_failure(&failure, &file, common.json))
}

pub fn report_failure(failure: &Failure, file: &str, as_json: bool) -> Status {
    match as_json {
        true => terminal::print(&json::line(&Diagnosis::of(file, failure))),
        false => terminal::complain(&failure.render(file)),
    }
    failure.status()
}
