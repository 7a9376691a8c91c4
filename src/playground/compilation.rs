//! The compiler's stages, for either processor.

use cranelift_codegen::isa;
use serde::Serialize;

use super::request::Job;
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::compiler::ir::display::Line;
use crate::compiler::listing::dump::Dump;
use crate::compiler::listing::linked::LinkedListing;
use crate::compiler::lower::Metering;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::settings::{Locals, Opt, Settings};
use crate::compiler::target::compiler_failure;

/// Each line's text, and the number of the line of source that it comes from.
type Pane = Vec<(String, Option<usize>)>;

#[derive(Serialize)]
pub struct Compilation {
    ir: Pane,
    clif: Pane,
    assembly: Pane,
}

pub fn compile(job: &Job<'_>) -> (Option<Compilation>, Option<Error>) {
    let source = &job.program.source;
    let pane = |lines: Vec<Line>| {
        let numbered =
            |Line { text, origin }| (text, origin.map(|offset| source.line_number(offset)));
        lines.into_iter().map(numbered).collect()
    };
    match list(job) {
        Ok(LinkedListing { ir, clif, assembly }) => {
            (Some(Compilation { ir: pane(ir), clif: pane(clif), assembly: pane(assembly) }), None)
        }
        Err(error) => (None, Some(error)),
    }
}

fn list(Job { request, program, store, .. }: &Job<'_>) -> Result<LinkedListing, Error> {
    let settings = Settings {
        opt: if request.opt == "none" { Opt::None } else { Opt::Speed },
        locals: if request.locals == "stack" { Locals::Stack } else { Locals::Ssa },
        ..Settings::default()
    };
    let processor = isa::lookup_by_name(&format!("{}-unknown-linux-gnu", request.target))
        .map_err(compiler_failure)?;
    // The command line's limits, so that the code is what `imp dump` shows.
    let limits = Limits::default();
    let pipeline = Pipeline::new(program, &program.resolution, Metering::from(&limits), &settings);
    LinkedListing::of(&Dump::new(&pipeline, &program.source, processor, store, &limits))
}
