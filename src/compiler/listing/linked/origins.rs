//! Places in the source for the instructions that Cranelift's optimiser makes, which gives them none.
//!
//! ```text
//! v2 = icmp slt v0, v1     ; line 7
//! v3 = select v2, v1, v0   ; line 7         v9 = smax v0, v1    ; no place
//! store v3, v4             ; line 9         store v9, v4        ; line 9
//! ```
//!
//! The `store` is in both functions, so `v9` must stand for `v3`, and comes from line 7.

use cranelift_codegen::ir::{Function, Inst, SourceLoc, Value};

pub fn restore(optimised: &mut Function, translated: &Function) {
    let layout = &optimised.layout;
    let instructions: Vec<Inst> =
        layout.blocks().flat_map(|block| layout.block_insts(block)).collect();
    for &user in &instructions {
        for (new, old) in replaced_operands(user, optimised, translated) {
            if let Some(definition) = translated.dfg.value_def(old).inst() {
                place_if_new(optimised, new, translated.srcloc(definition));
            }
        }
    }
    // What is left is a part of a rewritten expression, and goes with the instruction that uses it.
    for &user in instructions.iter().rev() {
        for operand in optimised.dfg.inst_args(user).to_vec() {
            place_if_new(optimised, operand, optimised.srcloc(user));
        }
    }
}

/// Each operand of an instruction that the optimiser kept, with the one that it had there before.
fn replaced_operands(
    user: Inst,
    optimised: &Function,
    translated: &Function,
) -> Vec<(Value, Value)> {
    let (new, old) = (&optimised.dfg, &translated.dfg);
    if !old.inst_is_valid(user) || old.insts[user].opcode() != new.insts[user].opcode() {
        return Vec::new();
    }
    let direct = new.inst_args(user).iter().copied().zip(old.inst_args(user).iter().copied());
    // Some of a block's parameters may be gone, so a branch's arguments are matched by parameter.
    let passed_before = block_arguments(user, translated);
    let passed =
        block_arguments(user, optimised).into_iter().filter_map(|(parameter, argument)| {
            passed_before
                .iter()
                .find(|(same, _)| *same == parameter)
                .map(|(_, before)| (argument, *before))
        });
    direct.chain(passed).collect()
}

/// The parameters that a branch sets, each with its argument.
fn block_arguments(branch: Inst, function: &Function) -> Vec<(Value, Value)> {
    let dfg = &function.dfg;
    let calls = dfg.insts[branch].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
    let pairs = calls.iter().flat_map(|call| {
        dfg.block_params(call.block(&dfg.value_lists)).iter().zip(call.args(&dfg.value_lists))
    });
    pairs.filter_map(|(parameter, argument)| Some((*parameter, argument.as_value()?))).collect()
}

fn place_if_new(function: &mut Function, value: Value, place: SourceLoc) {
    if let Some(definition) = function.dfg.value_def(value).inst()
        && function.srcloc(definition).is_default()
        && !place.is_default()
    {
        function.set_srcloc(definition, place);
    }
}
