//! One stage of a unit's compilation as text, taken down as the pipeline goes by.

use std::fmt::Write;

use cranelift_codegen::cfg_printer::CFGPrinter;
use cranelift_codegen::ir::{Function, UserFuncName};
use cranelift_codegen::{CodegenResult, Context};

use super::annotate::Annotator;
use crate::base::source::Source;
use crate::compiler::codegen::translation::Translation;
use crate::compiler::ir::Stmt;
use crate::compiler::ir::display::{IrWriter, Line, variable_names};
use crate::compiler::ir::unit::{Interface, Unit, first_unit};
use crate::compiler::pipeline::{Pipeline, StageObserver};
use crate::compiler::plan::Plan;
use crate::compiler::target::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ast,
    Ir,
    Clif,
    Optimized,
    Asm,
    Cfg,
}

pub struct Listing<'a> {
    stage: Stage,
    /// The unit's index, and the name of the routine that starts in it.
    number: usize,
    routine: Option<&'a str>,
    interface: &'a Interface,
    source: &'a Source,
    text: String,
    /// The IR as it was last shown, so that a pass that changes nothing is left out.
    last_ir: String,
    /// The function before the mid-end, and the comments for it.
    translated: Option<(Function, Annotator<'a>)>,
}

impl<'a> Listing<'a> {
    pub fn new(stage: Stage, number: usize, pipeline: &'a Pipeline, source: &'a Source) -> Self {
        let (interface, text, last_ir) = (&pipeline.interface, String::new(), String::new());
        let routine = number
            .checked_sub(first_unit(0))
            .and_then(|routine| Some(interface.routines.get(routine)?.name.as_str()));
        Self { stage, number, routine, interface, source, text, last_ir, translated: None }
    }

    fn show_ir(&mut self, title: &str, unit: &Unit, remarks: &dyn Fn(&Stmt) -> Vec<String>) {
        if self.stage != Stage::Ir {
            return;
        }
        let lines = IrWriter {
            names: &variable_names(unit, self.interface),
            routines: &self.interface.routines,
            remarks,
        }
        .lines(&unit.body, 0);
        let ir = joined(&lines);
        if ir != self.last_ir {
            let name = self.routine.map(|name| format!(" ({name})")).unwrap_or_default();
            let gap = if self.text.is_empty() { "" } else { "\n" };
            let _ = write!(self.text, "{gap}// unit {}{name}, {title}\n{ir}", self.number);
            self.last_ir = ir;
        }
    }

    /// The text, given the function with which the pipeline ended.
    pub fn finish(self, optimised: Function, target: &Target) -> CodegenResult<String> {
        let Some((translated, annotator)) = self.translated else { return Ok(self.text) };
        let is_late = matches!(self.stage, Stage::Optimized | Stage::Asm);
        let isa = &*target.backend;
        // CLIF's names are plainer than IMP's.
        let name = self
            .routine
            .filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'));
        let name = name.map_or_else(|| format!("unit{}", self.number), str::to_owned);
        let mut context = tidied(if is_late { optimised } else { translated }, &name, target)?;
        Ok(match self.stage {
            Stage::Asm => {
                let heading =
                    format!("{}; {} for {}\n", self.text, context.func.name, isa.triple());
                context.set_disasm(true);
                let code =
                    context.compile(isa, &mut Default::default()).map_err(|error| error.inner)?;
                heading + code.vcode.as_deref().unwrap_or_default()
            }
            Stage::Cfg => CFGPrinter::new(&context.func).to_string(),
            Stage::Ast | Stage::Ir | Stage::Clif | Stage::Optimized => {
                self.text + &joined(&annotator.render(&context.func))
            }
        })
    }
}

impl StageObserver for Listing<'_> {
    fn rewritten(&mut self, title: &str, unit: &Unit) {
        self.show_ir(title, unit, &|_| Vec::new());
    }

    fn planned(&mut self, plan: &Plan<'_>) {
        let (mark, names) = (
            if self.stage == Stage::Ir { "//" } else { ";" },
            variable_names(plan.unit, self.interface),
        );
        self.show_ir("as planned", plan.unit, &|stmt| plan.remarks(stmt, &names));
        for (variable, range) in plan.assumptions.arguments.iter().filter(|_| plan.optimises()) {
            let _ =
                writeln!(self.text, "{mark} compiled for {} in {range}", names[variable.index()]);
        }
    }

    fn wants_profile(&self) -> bool {
        self.stage == Stage::Ir
    }

    fn profiled(&mut self, plan: &Plan<'_>) {
        let names = variable_names(plan.unit, self.interface);
        self.show_ir("as planned from a profile of its first steps", plan.unit, &|stmt| {
            plan.remarks(stmt, &names)
        });
    }

    fn translated(
        &mut self,
        plan: &Plan<'_>,
        Translation { function, metadata, labels, .. }: &Translation,
    ) {
        if self.stage != Stage::Ir {
            let names = variable_names(plan.unit, self.interface);
            let annotator =
                Annotator::new(function, labels, &metadata.exits, &names, plan, self.source);
            self.translated = Some((function.clone(), annotator));
        }
    }
}

/// The function as it is shown: named, and without aliases or blocks that nothing reaches.
pub fn tidied(function: Function, name: &str, target: &Target) -> CodegenResult<Context> {
    let mut context = Context::for_function(function);
    context.func.name = UserFuncName::testcase(name);
    context.flowgraph();
    context.eliminate_unreachable_code(&*target.backend)?;
    context.func.dfg.resolve_all_aliases();
    Ok(context)
}

fn joined(lines: &[Line]) -> String {
    lines.iter().flat_map(|line| [&line.text, "\n"]).collect()
}
