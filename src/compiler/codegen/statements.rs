//! The plain translation of `new`, assignment, `if`, `while`, `&` and `|`. Start here, and keep
//! `imp dump --opt none` beside it.
//!
//! **Blocks.** A Cranelift function is a graph of blocks. Each is a run of instructions that ends in
//! a jump, a branch or a return; none falls into the next. The builder has a current block, to which
//! `ins()` appends. A block can be created, and jumped to, long before it is filled.
//!
//! **Variables.** Cranelift's values are in static single assignment form (SSA): each is set once.
//! An IMP variable is set many times, so the builder offers `Variable`s. `def_var` notes a
//! variable's latest value in the current block, and `use_var` finds it, searching backward through
//! the blocks that lead here. Where two paths bring different values, the builder gives the block a
//! parameter, and makes each jump to it pass one (Braun and others, 2013).
//!
//! **Sealing.** That search can finish only when all the jumps to a block are known. `seal_block`
//! promises that they are. Most blocks can be sealed as they are entered. A loop's head cannot,
//! because the jump back to it comes later; until then its parameters are provisional.
//!
//! **Stack slots.** A variable can instead be a few bytes of the function's stack frame, with a load
//! for each read and a store for each write. That needs no SSA, and is slower, since Cranelift does
//! not move slots into registers. `--locals stack` shows it.

use cranelift_codegen::ir::{
    self as clif, Block, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value, types,
};

use super::translator::{Storage, Translator};
use crate::base::operator::Logic;
use crate::compiler::ir::{Cond, Expr, Stmt, Var};
use crate::compiler::plan::decisions::Location;

impl Translator<'_> {
    /// `new x := e in …` is this, and then an assignment. Lowering gave each `new` a variable of
    /// its own, so shadowing needs no code, and nor does the end of a scope.
    pub(super) fn declare_variable(&mut self, variable: Var) {
        let of = self.machine_type(variable);
        let storage = match self.plan.location(variable) {
            Location::Ssa => Storage::Ssa(self.builder.declare_var(of)),
            Location::Stack => {
                let slot = self.stack_slot(of);
                self.labels.stack_slots.push((slot, variable));
                Storage::Stack(slot)
            }
            Location::Frame => Storage::Frame,
        };
        self.variables.storage.push(storage);
    }

    pub(super) fn stack_slot(&mut self, of: clif::Type) -> StackSlot {
        let (size, log2_of_alignment) = (of.bytes(), of.bytes().ilog2() as u8);
        self.builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size,
            log2_of_alignment,
        ))
    }

    /// The value of a variable that fits a machine type.
    pub(super) fn get(&mut self, variable: Var) -> Value {
        let of = self.machine_type(variable);
        match self.variables.storage[variable.index()] {
            Storage::Ssa(ssa) => self.builder.use_var(ssa),
            Storage::Stack(slot) => self.builder.ins().stack_load(types::I64, of, slot, 0),
            Storage::Frame => self.load_word(self.cell_of(variable)),
        }
    }

    pub(super) fn set(&mut self, variable: Var, value: Value) {
        match self.variables.storage[variable.index()] {
            // This emits no instruction. It only changes what `use_var` will find.
            Storage::Ssa(ssa) => self.builder.def_var(ssa, value),
            Storage::Stack(slot) => _ = self.builder.ins().stack_store(types::I64, value, slot, 0),
            Storage::Frame => self.store_word(self.cell_of(variable), value),
        }
    }

    /// `x := e`. For a word, `write` comes down to `set`.
    pub(super) fn assign(&mut self, variable: Var, value: &Expr) {
        let value = self.evaluate_for(variable, value);
        self.write(variable, value);
    }

    /// ```text
    ///          condition
    ///         ┌────┴────┐
    ///       then    otherwise
    ///         └────┬────┘
    ///            after          a variable that an arm assigns becomes a parameter here
    /// ```
    pub(super) fn conditional(&mut self, condition: &Cond, then: &[Stmt], otherwise: &[Stmt]) {
        let [yes, after] = [(); 2].map(|()| self.builder.create_block());
        let no = if otherwise.is_empty() { after } else { self.builder.create_block() };
        self.branch(condition, yes, no);

        self.enter(yes);
        self.block(then);
        self.jump(after);

        if no != after {
            self.enter(no);
            self.block(otherwise);
            self.jump(after);
        }
        self.enter(after);
    }

    /// ```text
    ///              │
    ///       ┌───► head ───┐     a variable that the body assigns becomes a parameter of the head
    ///       │      │      │
    ///       └─── inside   │
    ///                   after
    /// ```
    pub(super) fn while_loop(&mut self, stmt: &Stmt, condition: &Cond, body: &[Stmt]) {
        let [head, inside, after] = [(); 3].map(|()| self.builder.create_block());
        self.jump(head);
        // Not `enter`: the head cannot be sealed before the jump back to it exists.
        self.builder.switch_to_block(head);
        self.branch(condition, inside, after);

        self.enter(inside);
        self.count_trips(stmt, 1);
        self.block(body);
        self.begin_statement(stmt);
        self.jump(head);
        self.builder.seal_block(head);

        self.enter(after);
    }

    /// Ends the current block by going to `yes` or `no`. No boolean is computed for `&` and `|`:
    /// short-circuiting is only a matter of where the left operand branches to.
    ///
    /// ```text
    ///    a & b:   a ──► b ──► yes        a | b:   a ──► b ──► no
    ///             └─────┴───► no                  └─────┴───► yes
    /// ```
    pub(super) fn branch(&mut self, condition: &Cond, yes: Block, no: Block) {
        match condition {
            Cond::Constant(truth) => self.jump(if *truth { yes } else { no }),
            Cond::Compare(comparison, operands) => self.branch_on(*comparison, operands, yes, no),
            Cond::Logic(logic, operands) => {
                let [left, right] = &**operands;
                let undecided = self.builder.create_block();
                match logic {
                    Logic::And => self.branch(left, undecided, no),
                    Logic::Or => self.branch(left, yes, undecided),
                }
                self.enter(undecided);
                self.branch(right, yes, no);
            }
        }
    }

    /// Continues in `block`. Every jump to it has been emitted, so it can be sealed.
    pub(super) fn enter(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// The builder adds the arguments, if `block` turns out to need parameters.
    pub(super) fn jump(&mut self, block: Block) {
        self.builder.ins().jump(block, &[]);
    }
}
