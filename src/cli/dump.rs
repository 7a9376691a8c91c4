//! `imp dump`.

use super::args::{DumpArgs, DumpFormat};
use super::json::{self, Heading};
use super::status::Status;
use super::task::{Task, with_program};
use crate::compiler::listing::linked::{LinkedListing, html};

pub fn dump(
    DumpArgs { program: origin, stage, format, target, destination, common }: DumpArgs,
) -> Status {
    #[derive(serde::Serialize)]
    struct Record<'a> {
        #[serde(flatten)]
        heading: Heading<'a>,
        text: String,
    }
    with_program((&origin).into(), &common, move |Task { file, program, store, limits, common }| {
        let (compiled, target) = (program.compile(&common.settings()), target.as_ref());
        let text = match format {
            DumpFormat::Text => compiled.dump(stage, target, store, limits)?,
            DumpFormat::Html => html::render(
                &compiled.with_dump(target, store, limits, LinkedListing::of)?,
                file,
                &program.source,
            ),
        };
        let heading = Heading::new(file, Some(program.dialect), Status::Ok);
        let text = if common.json { json::line(&Record { heading, text }) } else { text };
        destination.write(&origin, &text)?;
        Ok(Status::Ok)
    })
}
