//! `imp check`.

use super::args::CheckArgs;
use super::json::{self, Diagnosis};
use super::status::Status;
use super::task::{Task, with_program};
use super::terminal;

pub fn check(args: &CheckArgs) -> Status {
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
