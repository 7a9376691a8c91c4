//! Runs Cranelift's optimiser, which it calls its mid-end, and then helps its register allocator.
//!
//! x86-64 divides and widens products in `rax` and `rdx`. If a loop's variable is such an operand,
//! the allocator wants it there throughout, cannot have that, and soon keeps it on the stack. A
//! copy beside the instruction takes the constraint instead. The optimiser would remove the copy,
//! so it runs first, and the function is then compiled without it.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode, types};
use cranelift_codegen::{CodegenResult, Context};
use target_lexicon::Architecture;

use crate::compiler::target::Target;

/// The function as `target.backend` should compile it.
pub fn optimise(function: Function, target: &Target) -> CodegenResult<Function> {
    let Some(optimiser) = &target.optimiser else { return Ok(function) };
    let mut context = Context::for_function(function);
    context.optimize(&**optimiser, &mut Default::default())?;
    if optimiser.triple().architecture == Architecture::X86_64 {
        isolate_fixed_registers(&mut context.func);
    }
    Ok(context.func)
}

fn isolate_fixed_registers(function: &mut Function) {
    use Opcode::{Sdiv, SmulOverflow, Smulhi, Srem, Udiv, Umulhi, Urem};
    let mut cursor = FuncCursor::new(function);
    while cursor.next_block().is_some() {
        while let Some(inst) = cursor.next_inst() {
            let opcode = cursor.func.dfg.insts[inst].opcode();
            if !matches!(opcode, Sdiv | Srem | Udiv | Urem | Smulhi | Umulhi | SmulOverflow) {
                continue;
            }
            cursor.use_srcloc(inst);
            let operand = cursor.func.dfg.inst_args(inst)[0];
            cursor.func.dfg.inst_args_mut(inst)[0] = cursor.ins().iadd_imm_s(operand, 0);
            if !matches!(opcode, Smulhi | Umulhi)
                && cursor.func.dfg.value_type(operand) == types::I64
            {
                let result = cursor.func.dfg.first_result(inst);
                let fixed = cursor.func.dfg.replace_result(result, types::I64);
                cursor.goto_after_inst(inst);
                let zero = cursor.ins().iconst(types::I64, 0);
                cursor.ins().with_result(result).iadd(fixed, zero);
                cursor.goto_inst(inst);
            }
        }
    }
}
