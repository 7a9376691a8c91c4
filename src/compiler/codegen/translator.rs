//! The state of one function in the making. Each sibling file adds the methods for one subject.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    self as clif, Block, FuncRef, InstBuilder, MemFlagsData, Signature, SourceLoc, StackSlot,
    Value, types,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::translation::{Exit, Labels};
use crate::base::source::Span;
use crate::compiler::abi::{self, CellAllocator, CellId, Helper, Reserved, helper_signature};
use crate::compiler::ir::{Backtrace, Point, Var};
use crate::compiler::plan::Plan;
use crate::compiler::plan::decisions::Label;

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub plan: &'a Plan<'a>,
    pub runtime: RuntimeAccess,
    pub variables: Variables,
    pub exits: Exits,
    pub cells: Cells<'a>,
    pub labels: Labels,
    pub body: Body,
}

/// Which copy of a loop's body is being translated. See `plan/hoisting.rs`.
pub enum Body {
    Only,
    Fast(FastLoop),
    /// With the blocks at which the fast copy comes to its statements.
    Careful(FxHashMap<Point, Block>),
}

pub struct FastLoop {
    /// The loop, and the block in which it tests its condition carefully.
    pub point: Point,
    pub head: Block,
    /// By the id of an access: how far it has been followed.
    pub starts: FxHashMap<u32, Start>,
    /// The comparison that tests the counter, and what it tests in its place.
    pub limit: Option<Limit>,
    /// By the id of an access: the variable that has its element.
    pub kept: FxHashMap<u32, Variable>,
    pub diversions: FxHashMap<Point, Block>,
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub test: u32,
    pub counter: Var,
    pub rises: bool,
    pub last: Value,
}

#[derive(Clone, Copy)]
pub enum Start {
    /// So many indices have led here.
    Fixed(Reached, usize),
    /// The index at this level moves with the counter, forward or backward from this address.
    Moving { origin: Address, level: usize, stride: i64 },
}

/// A value and an offset from it.
pub type Address = (Value, i32);

/// How far an access has got on its way to an element.
#[derive(Clone, Copy)]
pub enum Reached {
    Nothing,
    View(View),
    Element(Address),
}

/// What has been read of an array's header.
#[derive(Clone, Copy)]
pub struct View {
    pub elements: Value,
    pub count: Value,
    /// `None` if that is sure to be 0.
    pub first: Option<Value>,
}

/// How the function reaches the world outside it.
pub struct RuntimeAccess {
    /// The runtime, the frame and the stop flag. A routine's own function is not passed them.
    parameters: Option<[Value; 3]>,
    /// The host's, with which helpers are called.
    convention: CallConv,
    imported: FxHashMap<(u32, u32), FuncRef>,
    /// What the pinned register held, if this function has put the frame there for its callees.
    pub callers_pinned: Option<Value>,
    /// Where helpers put a two-word result.
    pub double_slot: Option<StackSlot>,
}

#[derive(Default)]
pub struct Variables {
    /// By variable.
    pub storage: Vec<Storage>,
    /// Inside an arm of an if-converted `if`, what the arm has assigned so far.
    pub speculative: Option<BTreeMap<Var, Value>>,
    /// Whether a whole `if` is being converted, so that a load may be one that the program would not make.
    pub is_selecting: bool,
    /// The work that optimised code may still do before it is profiled, if it counts that.
    pub hotness: Option<Variable>,
    /// By divisor.
    pub reciprocals: FxHashMap<Var, Variable>,
    /// By the id of a node that it stands for.
    pub inductions: FxHashMap<u32, Variable>,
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
    pub backtrace: Option<Box<Backtrace>>,
    /// Their blocks are filled last, out of the way of the code that runs.
    pub pending: Vec<PendingExit>,
    /// Exits from this index on belong to the current statement, whose checks may share them.
    pub first_of_statement: usize,
    /// The blocks of the statements still to come at which the function may start.
    pub entries: FxHashMap<Point, Block>,
    /// The blocks at which routes arrive.
    pub arrivals: FxHashMap<Label, Block>,
}

pub struct PendingExit {
    pub exit: Exit,
    pub block: Block,
    /// The statement before which the variables are saved.
    pub point: Point,
    pub backtrace: Option<Box<Backtrace>>,
    pub location: SourceLoc,
}

impl<'a> Translator<'a> {
    /// Starts the function's first block, whose parameters are those of the function.
    pub fn new(
        mut builder: FunctionBuilder<'a>,
        plan: &'a Plan<'a>,
        cells: &'a CellAllocator,
        convention: CallConv,
    ) -> Self {
        let first = builder.create_block();
        builder.append_block_params_for_function_params(first);
        builder.switch_to_block(first);
        builder.seal_block(first);
        let parameters =
            builder.block_params(first).try_into().ok().filter(|_| !plan.assumptions.is_routine);
        Self {
            builder,
            plan,
            runtime: RuntimeAccess {
                parameters,
                convention,
                imported: FxHashMap::default(),
                callers_pinned: None,
                double_slot: None,
            },
            variables: Variables::default(),
            exits: Exits {
                point: plan.assumptions.entry,
                span: Span::default(),
                backtrace: None,
                pending: Vec::new(),
                first_of_statement: 0,
                entries: FxHashMap::default(),
                arrivals: FxHashMap::default(),
            },
            cells: Cells::new(cells, plan),
            labels: Labels::default(),
            body: Body::Only,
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

    pub fn frame(&mut self) -> Value {
        // Asked for at each use, so that no other register holds it across calls.
        self.runtime
            .parameters
            .map_or_else(|| self.builder.ins().get_pinned_reg(types::I64), |[_, frame, _]| frame)
    }

    pub fn load_word(&mut self, cell: CellId) -> Value {
        let frame = self.frame();
        self.builder.ins().load(
            types::I64,
            MemFlagsData::trusted(),
            frame,
            offset(cell, abi::WORD_OFFSET),
        )
    }

    pub fn runtime_pointer(&mut self) -> Value {
        self.runtime
            .parameters
            .map_or_else(|| self.load_word(Reserved::Runtime.into()), |[runtime, ..]| runtime)
    }

    pub fn stop_flag(&mut self) -> Value {
        self.runtime
            .parameters
            .map_or_else(|| self.load_word(Reserved::StopFlag.into()), |[.., stop]| stop)
    }

    /// Declares a function to call. Its name is only two numbers, which `jit/code.rs` links to an
    /// address. One that is `colocated` is in the same module, and is reached by a short jump.
    pub fn import(
        &mut self,
        (namespace, index): (u32, u32),
        colocated: bool,
        signature: Signature,
    ) -> FuncRef {
        let function = &mut *self.builder.func;
        *self.runtime.imported.entry((namespace, index)).or_insert_with(|| {
            let name = function
                .declare_imported_user_function(clif::UserExternalName { namespace, index });
            let (name, signature) =
                (clif::ExternalName::user(name), function.import_signature(signature));
            function.import_function(clif::ExtFuncData {
                name,
                signature,
                colocated,
                patchable: false,
            })
        })
    }

    pub fn call(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let callee = self.import(
            (abi::HELPERS, helper as u32),
            false,
            helper_signature(helper, self.runtime.convention),
        );
        let runtime = self.runtime_pointer();
        let call = self.builder.ins().call(callee, &[&[runtime], arguments].concat());
        self.builder.inst_results(call)[0]
    }
}

pub fn offset(cell: CellId, field: usize) -> i32 {
    i32::try_from(cell.index() * abi::CELL_BYTES + field)
        .expect("the limit on source size bounds the frame")
}
