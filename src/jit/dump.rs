//! Each stage of compilation as text. It shows the code that a run starts with.

use std::fmt::Write;

use cranelift_codegen::cfg_printer::CFGPrinter;
use cranelift_codegen::ir::UserFuncName;
use cranelift_codegen::{CodegenResult, Context};
use target_lexicon::Triple;

use super::compiled::Compiled;
use super::driver::initial_frame;
use super::executable::{Executable, Piece, compiler_failure};
use super::versions::{Request, next_assumptions};
use crate::base::diagnostic::Error;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::base::value::Store;
use crate::compiler::abi::CellId;
use crate::compiler::codegen::annotate::Annotator;
use crate::compiler::codegen::isa::Target;
use crate::compiler::codegen::{self, Translation, finish};
use crate::compiler::ir::display::{Listing, variable_names};
use crate::compiler::ir::{Stmt, Unit};
use crate::compiler::plan::Plan;
use crate::language::syntax::sexp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ast,
    Ir,
    Clif,
    Optimized,
    Asm,
    Cfg,
}

impl Compiled {
    pub(crate) fn dump(
        &self,
        stage: Stage,
        triple: Option<&Triple>,
        store: &Store,
        limits: &Limits,
    ) -> Result<String, Error> {
        if stage == Stage::Ast {
            return Ok(sexp::render(&self.program.tree.root, &self.program.tree.names));
        }
        let executable = self.executable(store, limits)?;
        let mut frame = initial_frame(&executable.interface, store, limits);
        let mut sections = Vec::new();
        for (index, piece) in executable.pieces.iter().enumerate() {
            let (tier, levels) = executable.first_tier(piece);
            let form = executable.form(piece, tier);
            frame.extend_to(CellId::new(form.unit.free_cell));
            let request = Request {
                form,
                tier,
                entry: form.unit.body[0].point,
                levels: &levels,
                frame: &frame,
            };
            let assumptions = next_assumptions(&request, None, 0, usize::MAX);
            let plan = executable.plan(form, &assumptions);
            sections.push(match stage {
                Stage::Ir => passes(&executable, index, piece, &plan),
                _ => {
                    let target =
                        Target::new(triple, tier, &self.settings).map_err(compiler_failure)?;
                    let names = variable_names(&form.unit, &executable.interface);
                    let mut translation = codegen::translate(&plan, &*target.backend);
                    translation.function.name = UserFuncName::testcase(format!("unit{index}"));
                    let text =
                        cranelift_stage(stage, translation, &target, &names, &self.program.source)
                            .map_err(compiler_failure)?;
                    if stage == Stage::Cfg { text } else { assumed(";", &plan, &names) + &text }
                }
            });
        }
        Ok(sections.join("\n"))
    }
}

/// The IR as lowered, after each pass that changed it, and with the plan's decisions.
fn passes(executable: &Executable, index: usize, piece: &Piece, plan: &Plan<'_>) -> String {
    let (mut text, mut shown) = (String::new(), String::new());
    let mut show = |title: &str, unit: &Unit, remarks: &dyn Fn(&Stmt) -> Vec<String>| {
        let mut listing = String::new();
        Listing { names: &variable_names(unit, &executable.interface), remarks }.write(
            &unit.body,
            0,
            &mut listing,
        );
        if listing != shown {
            let _ = write!(
                text,
                "{}// unit {index}, {title}\n{listing}",
                if text.is_empty() { "" } else { "\n" }
            );
            shown = listing;
        }
    };
    show("as lowered", &piece.lowered.unit, &|_| Vec::new());
    if !std::ptr::eq(plan.unit, &piece.lowered.unit) {
        executable.optimise(piece, &mut |pass, unit| {
            show(&format!("after {pass}"), unit, &|_| Vec::new())
        });
    }
    show("as planned", plan.unit, &|stmt| plan.remarks(stmt));
    text + &assumed("//", plan, &variable_names(plan.unit, &executable.interface))
}

/// A comment on what the code takes its variables to hold. A run checks this before calling it.
fn assumed(comment_mark: &str, plan: &Plan<'_>, names: &[String]) -> String {
    let arguments = plan.assumptions.arguments.iter().filter(|_| plan.optimises());
    arguments
        .map(|(variable, range)| {
            format!("{comment_mark} compiled for {} in {range}\n", names[variable.index()])
        })
        .collect()
}

fn cranelift_stage(
    stage: Stage,
    translation: Translation,
    target: &Target,
    names: &[String],
    source: &Source,
) -> CodegenResult<String> {
    let Translation { mut function, contract, labels } = translation;
    let annotator = Annotator::new(&function, &labels, &contract.exits, names, source);
    if matches!(stage, Stage::Optimized | Stage::Asm) {
        function = finish::finish(function, target)?;
    }
    let (mut context, isa) = (Context::for_function(function), &*target.backend);
    context.flowgraph();
    context.eliminate_unreachable_code(isa)?;
    context.func.dfg.resolve_all_aliases();
    Ok(match stage {
        Stage::Asm => {
            let heading = format!("; {} for {}\n", context.func.name, isa.triple());
            context.set_disasm(true);
            let code =
                context.compile(isa, &mut Default::default()).map_err(|error| error.inner)?;
            heading + code.vcode.as_deref().unwrap_or_default()
        }
        Stage::Cfg => CFGPrinter::new(&context.func).to_string(),
        _ => annotator.render(&context.func),
    })
}
