//! The `imp` command. All of the crate's input and output is here.

mod args;
mod batch;
mod bench;
mod check;
mod console;
mod course;
mod deadline;
mod derive;
mod destination;
mod dump;
mod equiv;
mod failure;
mod flusher;
mod fmt;
mod input;
mod jit_log;
mod json;
mod lsp;
mod pipes;
mod printed;
mod prove;
mod repl;
mod replay;
mod run;
mod status;
mod task;
mod terminal;
mod trace;

use std::process::ExitCode;

use clap::CommandFactory;

use args::{Cli, Command};
use status::Status;

/// Runs the command line. It is public only so that the `imp` binary can call it.
pub fn main() -> ExitCode {
    let status = match Cli::from_arguments().command {
        Command::Run(args) => run::run(args),
        Command::Check(args) => check::check(&args),
        Command::Dump(args) => dump::dump(args),
        Command::Bench(args) => bench::bench(args),
        Command::Trace(args) => trace::trace(args),
        Command::Derive(args) => derive::derive(args),
        Command::Equiv(args) => equiv::equiv(args),
        Command::Prove(args) => prove::prove(args),
        Command::Repl(common) => repl::repl(&common),
        Command::Fmt(args) => fmt::fmt(&args),
        Command::Lsp(args) => lsp::lsp(args.reading),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "imp", &mut terminal::stdout());
            Status::Ok
        }
    };
    ExitCode::from(status as u8)
}
