//! `imp dump`.

use std::io;

use serde::Serialize;

use super::args::{DumpArgs, DumpFormat, Shown};
use super::failure::Failure;
use super::json::{self, Heading};
use super::status::Status;
use super::task::{Task, report_failure, with_program_read_as};
use super::{prove, terminal};
use crate::base::diagnostic::Error;
use crate::compiler::listing::linked::{LinkedListing, html};
use crate::compiler::listing::stages::Stage;
use crate::compiler::passes::Pass;
use crate::jit::journal::Journal;
use crate::proof::listing;

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    text: String,
}

pub fn dump(args: DumpArgs) -> Status {
    let DumpArgs {
        program: origin,
        passes,
        stage: shown,
        after_run,
        format,
        target,
        destination,
        common,
    } = args;
    if passes {
        let written = destination.write(&origin, &list_passes(common.json));
        return written
            .map_or_else(|error| report_failure(&error.into(), "", common.json), |()| Status::Ok);
    }
    let is_about_proof = matches!(shown, Some(Shown::Conditions | Shown::Script));
    let options =
        if is_about_proof { prove::parse_options(&common) } else { common.parse_options() };
    let stage =
        shown.and_then(|shown| if let Shown::Code(stage) = shown { Some(stage) } else { None });
    with_program_read_as((&origin).into(), &common, options, move |task| {
        let Task { file, program, store, limits, common } = task;
        let (compiled, target) = (program.compile(&common.settings()), target.as_ref());
        let text = match format {
            _ if shown == Some(Shown::Conditions) => {
                listing::verification_conditions(program, store)
            }
            _ if shown == Some(Shown::Script) => listing::smt_script(program, store),
            _ if after_run && stage != Some(Stage::Ast) => list_after_run(&task, stage)?,
            DumpFormat::Text => {
                compiled.dump(stage.unwrap_or(Stage::Clif), target, store, limits)?
            }
            DumpFormat::Html => {
                let listing = compiled.with_dump(target, store, limits, LinkedListing::of)?;
                html::render(&listing, file, &program.source)
            }
        };
        let heading = Heading::new(file, Some(program.dialect), Status::Ok);
        let text = if common.json { json::line(&Record { heading, text }) } else { text };
        destination.write(&origin, &text)?;
        Ok(Status::Ok)
    })
}

fn list_passes(as_json: bool) -> String {
    let line = |pass: &Pass| match as_json {
        true => json::line(&serde_json::json!({"name": pass.name(), "summary": pass.summary()})),
        false => format!("{:18} {}\n", pass.name(), pass.summary()),
    };
    Pass::ALL.iter().map(line).collect()
}

/// A run that fails or reaches a limit has still had code, so that is shown after the error.
fn list_after_run(task: &Task<'_>, stage: Option<Stage>) -> Result<String, Error> {
    let Task { file, program, store, limits, common } = *task;
    let mut journal = Journal::new(program.source.clone());
    journal.stages = stage.map_or(vec![Stage::Optimized, Stage::Asm], |stage| vec![stage]);
    let compiled = program.compile_with(&common.settings(), journal);
    let ended =
        compiled.run_with_input(store, limits, &mut common.input(0).play(), &mut io::sink());
    match (ended, compiled.journal.hottest_code()) {
        (Err(error), listing) if listing.is_empty() => Err(error),
        (ended, listing) => {
            let failure = ended.err().map(|error| Failure::of(program, error).render(file));
            terminal::complain(&failure.unwrap_or_default());
            Ok(listing)
        }
    }
}
