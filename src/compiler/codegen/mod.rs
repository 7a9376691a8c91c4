//! From a planned unit to a Cranelift function.
//!
//! The function loads the live variables from the frame, jumps to the entry statement, and runs
//! until it takes an [`Exit`], whose number it returns. An overflow check that fails is an exit
//! too: a cold block saves the variables as they were before the statement, and never rejoins.
//! So `x := x + y` is, in outline:
//!
//! ```text
//!     v3, v4 = sadd_overflow v1, v2
//!     brif v4, block9, block2
//! block9 cold:
//!     store v1, frame+x
//!     jump block10(7)         ; returns the number of Exit::Overflow at this statement
//! ```

pub mod annotate;
mod big;
mod conditions;
mod divide;
mod double;
pub mod exits;
mod expressions;
pub mod finish;
pub mod isa;
mod select;
mod statements;
mod variables;
mod word;

use cranelift_codegen::ir::{self as clif, Block, FuncRef, Function, InstBuilder, Value, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::abi::{CellId, Helper, entry_signature, helper_signature};
use super::ir::{Point, Var};
use super::plan::Plan;
use crate::base::source::Span;
use exits::{Exit, PendingExit};
use variables::Storage;

pub struct Translation {
    pub function: Function,
    pub contract: Contract,
    pub labels: Labels,
}

/// What the caller of a function must know.
pub struct Contract {
    /// What each returned number means.
    pub exits: Vec<Exit>,
    /// Cells that must hold these constants on entry.
    pub constants: Vec<(CellId, IBig)>,
    pub frame_end: CellId,
}

/// What the function's entities stand for, so that a listing can say.
#[derive(Default)]
pub struct Labels {
    values: Vec<(Value, Var)>,
    stack_slots: Vec<(clif::StackSlot, Var)>,
    exits: Vec<(Block, usize)>,
}

pub fn translate(plan: &Plan<'_>, isa: &dyn TargetIsa) -> Translation {
    let mut function = Function::new();
    function.signature = entry_signature(isa.default_call_conv());
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let first = builder.create_block();
    builder.append_block_params_for_function_params(first);
    builder.switch_to_block(first);
    builder.seal_block(first);
    let &[runtime, frame, stop] = builder.block_params(first) else {
        unreachable!("see `entry_signature`")
    };

    let mut translator = Translator {
        builder,
        plan,
        runtime,
        frame,
        stop,
        point: plan.assumptions.entry,
        span: Span::default(),
        resume: None,
        storage: Vec::new(),
        speculative: None,
        takeable: Vec::new(),
        exits: Vec::new(),
        first_exit_of_statement: 0,
        cells: big::Cells::new(plan.unit.free_cell),
        helpers: FxHashMap::default(),
        double_slot: None,
        labels: Labels::default(),
    };
    translator.declare_variables();
    translator.body();
    let exits = translator.finish_exits();
    let Translator { builder, cells, labels, .. } = translator;
    builder.finalize(isa.frontend_config());
    let (constants, frame_end) = cells.finish();
    Translation { function, contract: Contract { exits, constants, frame_end }, labels }
}

/// One function in the making. Each of the sibling modules adds the methods for one subject.
struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    plan: &'a Plan<'a>,
    /// The function's three parameters.
    runtime: Value,
    frame: Value,
    stop: Value,
    /// The statement at which the run resumes if a check fails now.
    point: Point,
    /// Its source.
    span: Span,
    /// The block of the entry statement, if that is not the first.
    resume: Option<Block>,
    storage: Vec<Storage>,
    /// Inside the arm of a `select`, its assignments so far.
    speculative: Option<select::Assignments>,
    /// The big variables that the current statement may consume.
    takeable: Vec<Var>,
    exits: Vec<PendingExit>,
    /// Exits from this index on belong to the current statement, whose checks may share them.
    first_exit_of_statement: usize,
    cells: big::Cells,
    helpers: FxHashMap<u32, FuncRef>,
    /// Where helpers put a two-word result.
    double_slot: Option<clif::StackSlot>,
    labels: Labels,
}

impl Translator<'_> {
    fn word(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(types::I64, value)
    }

    /// Continues in `block`, all of whose predecessors are known.
    fn enter(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    fn jump(&mut self, block: Block) {
        self.builder.ins().jump(block, &[]);
    }

    /// Branches to `block` if `condition` is nonzero, and otherwise carries on.
    fn branch_away(&mut self, condition: Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.enter(next);
    }

    /// Starts a block that nothing jumps to, for whatever follows a jump.
    fn become_unreachable(&mut self) {
        let block = self.builder.create_block();
        self.enter(block);
    }

    fn call(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let function = &mut *self.builder.func;
        let callee = *self.helpers.entry(helper as u32).or_insert_with(|| {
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
        let call = self.builder.ins().call(callee, &[&[self.runtime], arguments].concat());
        self.builder.inst_results(call)[0]
    }
}
