//! `imp dump`.

use super::args::DumpArgs;
use super::json::{self, Heading};
use super::status::Status;
use super::task::{Task, with_program};

pub fn dump(DumpArgs { program: origin, stage, target, destination, common }: DumpArgs) -> Status {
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
