//! The compiler's stages, for either processor.

use cranelift_codegen::isa;
use serde_json::{Value as Json, json};

use super::request::{Request, Session};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::compiler::dump::Dump;
use crate::compiler::ir::display::Line;
use crate::compiler::linked::LinkedListing;
use crate::compiler::lower::Metering;
use crate::compiler::pipeline::Pipeline;
use crate::compiler::settings::{Locals, Opt, Settings};
use crate::compiler::target::compiler_failure;

pub fn list(request: &Request, session: &Session) -> (Json, Option<Error>) {
    let source = &session.program.source;
    let pane = |lines: &[Line]| {
        lines
            .iter()
            .map(|line| json!([line.text, line.origin.map(|offset| source.line_number(offset))]))
            .collect::<Json>()
    };
    match link(request, session) {
        Ok(LinkedListing { ir, clif, assembly }) => {
            (json!({ "ir": pane(&ir), "clif": pane(&clif), "assembly": pane(&assembly) }), None)
        }
        Err(error) => (Json::Null, Some(error)),
    }
}

fn link(
    request: &Request,
    Session { program, store, .. }: &Session,
) -> Result<LinkedListing, Error> {
    let settings = Settings {
        opt: if request.opt == "none" { Opt::None } else { Opt::Speed },
        locals: if request.locals == "stack" { Locals::Stack } else { Locals::Ssa },
        ..Settings::default()
    };
    let triple = if request.target == "aarch64" {
        "aarch64-unknown-linux-gnu"
    } else {
        "x86_64-unknown-linux-gnu"
    };
    // The command line's limits, so that the code is what `imp dump` shows.
    let limits = Limits::default();
    let pipeline = Pipeline::new(program, &program.resolution, Metering::from(&limits), &settings);
    LinkedListing::of(&Dump::new(
        &pipeline,
        &program.source,
        isa::lookup_by_name(triple).map_err(compiler_failure)?,
        store,
        &limits,
    ))
}
