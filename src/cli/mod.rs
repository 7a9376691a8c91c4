//! The `imp` command. All of the crate's input and output is here.

mod args;
mod batch;
mod bench;
mod deadline;
mod derive;
mod destination;
mod equiv;
mod failure;
mod flusher;
mod input;
mod json;
mod repl;
mod run;
mod status;
mod terminal;
mod trace;

use std::process::ExitCode;

use clap::CommandFactory;

use crate::{Error, Limits, Program, Store};
use args::{CheckArgs, Cli, Command, Common, DumpArgs};
use failure::Failure;
use input::Input;
use json::{Diagnosis, Heading};
use status::Status;

/// Runs the command line. It is public only so that the `imp` binary can call it.
pub fn main() -> ExitCode {
    let status = match Cli::from_arguments().command {
        Command::Run(args) => run::run(args),
        Command::Check(args) => check(&args),
        Command::Dump(args) => dump(args),
        Command::Bench(args) => bench::bench(args),
        Command::Trace(args) => trace::trace(args),
        Command::Derive(args) => derive::derive(args),
        Command::Equiv(args) => equiv::equiv(args),
        Command::Repl(common) => repl::repl(&common),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "imp", &mut terminal::stdout());
            Status::Ok
        }
    };
    ExitCode::from(status as u8)
}

/// One program, ready for a command to work on.
struct Task<'a> {
    file: &'a str,
    program: &'a Program,
    store: &'a Store,
    limits: &'a Limits,
    common: &'a Common,
}

/// Loads a program and does `work` on it within the timeout, reporting any failure.
fn with_program(
    input: Input,
    common: &Common,
    work: impl FnOnce(Task<'_>) -> Result<Status, Error> + Send + 'static,
) -> Status {
    let (file, owned) = (input.name(), common.clone());
    let result = deadline::within_timeout(common.limits(), move |limits| {
        let (file, options) = (input.name(), owned.parse_options());
        let program = input.load(&options)?;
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

fn report_failure(failure: &Failure, file: &str, as_json: bool) -> Status {
    match as_json {
        true => terminal::print(&json::line(&Diagnosis::of(file, failure))),
        false => terminal::complain(&failure.render(file)),
    }
    failure.status()
}

fn check(args: &CheckArgs) -> Status {
    let check_one = |input| {
        with_program(input, &args.common, |Task { file, program, common, .. }| {
            terminal::print(&match common.json {
                true => json::line(&Diagnosis::sound(file, program)),
                false => format!("{file}: ok ({})\n", program.dialect),
            });
            Ok(Status::Ok)
        })
    };
    args.programs.inputs().into_iter().map(check_one).max().unwrap_or(Status::Ok)
}

fn dump(DumpArgs { program: origin, stage, target, destination, common }: DumpArgs) -> Status {
    #[derive(serde::Serialize)]
    struct Record<'a> {
        #[serde(flatten)]
        heading: Heading<'a>,
        text: String,
    }
    with_program((&origin).into(), &common, move |Task { file, program, store, limits, common }| {
        let text =
            program.compile(&common.settings()).dump(stage, target.as_ref(), store, limits)?;
        let heading = Heading::new(file, Some(program.dialect), Status::Ok);
        let text = if common.json { json::line(&Record { heading, text }) } else { text };
        destination.write(&origin, &text)?;
        Ok(Status::Ok)
    })
}
