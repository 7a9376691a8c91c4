//! A program's IR, CLIF and assembly, each line with the place in the source that it comes from.

mod disassembly;
pub mod html;
mod origins;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;

use super::annotate::Annotator;
use super::dump::{Dump, Finished};
use super::stages::tidied;
use crate::base::diagnostic::Error;
use crate::base::source::Source;
use crate::compiler::codegen::translation::Translation;
use crate::compiler::ir::display::{IrWriter, Line, variable_names};
use crate::compiler::pipeline::StageObserver;
use crate::compiler::plan::Plan;
use crate::compiler::target::compiler_failure;

#[derive(Default)]
pub struct LinkedListing {
    pub ir: Vec<Line>,
    pub clif: Vec<Line>,
    pub assembly: Vec<Line>,
}

impl LinkedListing {
    pub fn of(dump: &Dump<'_>) -> Result<Self, Error> {
        let mut whole = Self::default();
        let units = dump.each_unit(|_| Collector {
            source: dump.source,
            ir: Vec::new(),
            translated: None,
        })?;
        for (number, (Collector { ir, translated, .. }, Finished { mut function, target })) in
            units.into_iter().enumerate()
        {
            let Some((plain, annotator)) = translated else { continue };
            origins::restore(&mut function, &plain);
            let plain =
                tidied(plain, &format!("unit{number}"), &target).map_err(compiler_failure)?;
            let mut context = Context::for_function(function);
            let code = context
                .compile(&*target.backend, &mut Default::default())
                .map_err(|error| compiler_failure(error.inner))?;
            let assembly = disassembly::lines(code, target.backend.triple().architecture);

            let routine = dump.pipeline.lowered[number]
                .unit
                .routine
                .map(|routine| format!(" ({})", dump.pipeline.interface.routines[routine].name));
            let panes = [
                (&mut whole.ir, "//", ir),
                (&mut whole.clif, ";", annotator.render(&plain.func)),
                (&mut whole.assembly, ";", assembly),
            ];
            for (pane, mark, lines) in panes {
                let heading = [
                    String::new(),
                    format!("{mark} unit {number}{}", routine.as_deref().unwrap_or_default()),
                ];
                pane.extend(
                    heading
                        .into_iter()
                        .skip(usize::from(number == 0))
                        .map(|text| Line { text, origin: None })
                        .chain(lines),
                );
            }
        }
        Ok(whole)
    }
}

struct Collector<'a> {
    source: &'a Source,
    ir: Vec<Line>,
    translated: Option<(Function, Annotator<'a>)>,
}

impl StageObserver for Collector<'_> {
    fn translated(
        &mut self,
        plan: &Plan<'_>,
        Translation { function, metadata, labels, .. }: &Translation,
    ) {
        let interface = plan.environment.interface;
        let names = variable_names(plan.unit, interface);
        self.ir = IrWriter {
            names: &names,
            routines: &interface.routines,
            remarks: &|stmt| plan.remarks(stmt, &names),
        }
        .lines(&plan.unit.body, 0);
        self.translated = Some((
            function.clone(),
            Annotator::new(function, labels, &metadata.exits, &names, plan, self.source),
        ));
    }
}
