//! From a planned unit to a Cranelift function. The plan has made every choice; this only obeys.
//!
//! Read [`statements`] first: it is the plain translation, and explains Cranelift's builder. Then
//! [`expressions`] and [`word`] show arithmetic, and [`exits`] what happens when it overflows. The
//! other files each add one thing to that.

mod big;
mod cells;
mod comparisons;
mod divide;
mod double;
mod entry;
mod exits;
mod expressions;
mod if_conversion;
mod limits;
pub mod mid_end;
mod rotated_loops;
mod statements;
pub mod translation;
mod translator;
mod variables;
mod word;

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::abi::entry_signature;
use super::plan::Plan;
use translation::{Metadata, Translation};
use translator::Translator;

pub fn translate(plan: &Plan<'_>, isa: &dyn TargetIsa) -> Translation {
    let mut function = Function::new();
    function.signature = entry_signature(isa.default_call_conv());
    // The builder keeps its own tables here, such as each variable's value in each block.
    let mut context = FunctionBuilderContext::new();
    let mut translator = Translator::new(FunctionBuilder::new(&mut function, &mut context), plan);

    plan.unit.variables().for_each(|variable| translator.declare_variable(variable));
    translator.load_arguments();
    translator.jump_to_entry();
    translator.block(&plan.unit.body);
    let exits = translator.finish_exits();

    let Translator { builder, cells, labels, .. } = translator;
    builder.finalize(isa.frontend_config());
    let (constants, frame_end) = cells.finish();
    Translation { function, metadata: Metadata { exits, constants, frame_end }, labels }
}
