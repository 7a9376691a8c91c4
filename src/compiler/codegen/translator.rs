//! The state of one function in the making. Each sibling file adds the methods for one subject.

use std::collections::BTreeMap;

use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::{
    self as clif, Block, FuncRef, InstBuilder, SourceLoc, StackSlot, Value, types,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::translation::{Exit, Labels};
use crate::base::source::Span;
use crate::compiler::abi::{Helper, helper_signature};
use crate::compiler::ir::{Point, Var};
use crate::compiler::plan::Plan;

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub plan: &'a Plan<'a>,
    pub runtime: RuntimeAccess,
    pub variables: Variables,
    pub exits: Exits,
    pub cells: Cells,
    pub labels: Labels,
}

/// How the function reaches the world outside it.
pub struct RuntimeAccess {
    /// Its three parameters.
    pub pointer: Value,
    pub frame: Value,
    pub stop_flag: Value,
    helpers: FxHashMap<u32, FuncRef>,
    /// Where helpers put a two-word result.
    pub double_slot: Option<StackSlot>,
}

#[derive(Default)]
pub struct Variables {
    /// By variable.
    pub storage: Vec<Storage>,
    /// Inside an arm of an if-converted `if`, what the arm has assigned so far.
    pub speculative: Option<BTreeMap<Var, Value>>,
}

#[derive(Clone, Copy)]
pub enum Storage {
    Ssa(Variable),
    Stack(StackSlot),
    Frame,
}

/// The ways into the middle of the function, and out of it.
pub struct Exits {
    /// The statement being translated, at which the run resumes if a check fails now.
    pub point: Point,
    pub span: Span,
    /// Their blocks are filled last, out of the way of the code that runs.
    pub pending: Vec<PendingExit>,
    /// Exits from this index on belong to the current statement, whose checks may share them.
    pub first_of_statement: usize,
    /// The block of the entry statement, if that is not the first and is still to come.
    pub entry_block: Option<Block>,
}

pub struct PendingExit {
    pub exit: Exit,
    pub block: Block,
    /// The statement before which the variables are saved.
    pub point: Point,
    pub location: SourceLoc,
}

impl<'a> Translator<'a> {
    /// Starts the function's first block, whose parameters are those of the function.
    pub fn new(mut builder: FunctionBuilder<'a>, plan: &'a Plan<'a>) -> Self {
        let first = builder.create_block();
        builder.append_block_params_for_function_params(first);
        builder.switch_to_block(first);
        builder.seal_block(first);
        let &[pointer, frame, stop_flag] = builder.block_params(first) else {
            unreachable!("see `entry_signature`")
        };
        Self {
            builder,
            plan,
            runtime: RuntimeAccess {
                pointer,
                frame,
                stop_flag,
                helpers: FxHashMap::default(),
                double_slot: None,
            },
            variables: Variables::default(),
            exits: Exits {
                point: plan.assumptions.entry,
                span: Span::default(),
                pending: Vec::new(),
                first_of_statement: 0,
                entry_block: None,
            },
            cells: Cells::new(plan.unit.free_cell),
            labels: Labels::default(),
        }
    }

    pub fn word(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(types::I64, value)
    }

    /// Branches to `block` if `condition` is nonzero, and otherwise carries on.
    pub fn branch_away(&mut self, condition: Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.enter(next);
    }

    /// Starts a block that nothing jumps to, for whatever follows a jump.
    pub fn become_unreachable(&mut self) {
        let block = self.builder.create_block();
        self.enter(block);
    }

    /// Does `translate`. If `is_cold`, lays out `first` and the blocks that it makes after all others.
    pub fn cold_if(&mut self, is_cold: bool, first: Block, translate: impl FnOnce(&mut Self)) {
        let next = self.builder.func.dfg.num_blocks();
        translate(self);
        if is_cold {
            let made = (next..self.builder.func.dfg.num_blocks()).map(Block::new);
            made.chain([first]).for_each(|block| self.builder.set_cold_block(block));
        }
    }

    /// Calls a helper. Its name here is only a number, which `jit/code.rs` links to an address.
    pub fn call(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let function = &mut *self.builder.func;
        let callee = *self.runtime.helpers.entry(helper as u32).or_insert_with(|| {
            let name = function
                .declare_imported_user_function(clif::UserExternalName::new(0, helper as u32));
            let signature = helper_signature(helper, function.signature.call_conv);
            let signature = function.import_signature(signature);
            let name = clif::ExternalName::user(name);
            function.import_function(clif::ExtFuncData {
                name,
                signature,
                colocated: false,
                patchable: false,
            })
        });
        let call = self.builder.ins().call(callee, &[&[self.runtime.pointer], arguments].concat());
        self.builder.inst_results(call)[0]
    }
}
