//! From a planned unit to a Cranelift function. The plan has made every choice; this only obeys.
//!
//! Read [`statements`] first: it is the plain translation, and explains Cranelift's builder. Then
//! [`expressions`] and [`word`] show arithmetic, and [`exits`] what happens when it overflows. The
//! other files each add one thing to that, and [`dispatch`] chooses among them.

mod arrays;
mod big;
mod calls;
mod cells;
mod comparisons;
mod dispatch;
mod divide;
mod double;
mod elements;
mod entry;
mod exits;
mod expressions;
mod hoisting;
mod if_conversion;
mod inductions;
mod lanes;
mod limits;
mod loop_heads;
mod memory;
mod opening;
mod rotated_loops;
mod routes;
mod statements;
mod streams;
pub mod translation;
mod translator;
mod variables;
mod vectors;
mod watching;
mod word;

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::abi::{CellAllocator, entry_signature};
use super::plan::Plan;
use super::plan::signatures::RoutineSignature;
use translation::{Metadata, Translation};
use translator::Translator;

pub fn translate(plan: &Plan<'_>, cells: &CellAllocator, isa: &dyn TargetIsa) -> Translation {
    let mut function = Function::new();
    function.signature = plan
        .own_signature()
        .map_or_else(|| entry_signature(isa.default_call_conv()), RoutineSignature::to_clif);
    // The builder keeps its own tables here, such as each variable's value in each block.
    let mut context = FunctionBuilderContext::new();
    let mut translator = Translator::new(
        FunctionBuilder::new(&mut function, &mut context),
        plan,
        cells,
        isa.default_call_conv(),
    );

    plan.unit.variables().for_each(|variable| translator.declare_variable(variable));
    translator.start_counting();
    translator.create_labels();
    match plan.own_signature() {
        Some(own) => translator.start_routine(own),
        None => translator.start_from_frame(),
    }
    translator.block(&plan.unit.body);
    translator.seal_labels();
    let (exits, suspensions) = translator.finish_exits();

    let Translator { builder, cells, labels, .. } = translator;
    builder.finalize(isa.frontend_config());
    let identity = cells.first_variable;
    let (constants, frame_end) = cells.finish();
    Translation {
        function,
        metadata: Metadata {
            exits,
            suspensions,
            constants,
            frame_end,
            identity,
            layouts: plan.layouts.clone(),
        },
        labels,
        hottest_loop: plan.hottest_loop(),
        passes: Default::default(),
    }
}
