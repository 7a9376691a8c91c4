//! The code through which a recursion without effects is watched, in case memoising it would pay.
//!
//! The call that begins the recursion leaves its arguments in cells, and starts a countdown. Each real
//! call inside counts down, and the one that reaches 0 lets the runtime have a look.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, types};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::Translator;
use crate::compiler::abi::Helper;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{Call, Stmt};

impl Translator<'_> {
    pub(super) fn begin_watch(&mut self, call: &Call, arguments: &[Operand]) {
        let environment = self.plan.environment;
        let watch = environment.interface.routines[call.routine].watch.as_ref();
        let Some(watch) = watch.filter(|_| !call.is_recursive) else { return };
        let calls = environment.settings.tuning.calls_before_look;
        for (cell, number) in [(watch.countdown, calls.into()), (watch.callee, call.routine as i64)]
        {
            let number = self.word(number);
            self.store_word(cell, number);
        }
        for (copy, argument) in watch.arguments.iter().zip(arguments) {
            let argument = match *argument {
                Operand::Cell { cell, .. } => Operand::Cell { cell, is_movable: false },
                small => small,
            };
            self.store(*copy, argument);
        }
    }

    /// This is part of the opening of a routine's own function.
    pub(super) fn count_call(&mut self, routine: usize, arguments: &[Operand]) {
        let (plan, interface) = (self.plan, self.plan.environment.interface);
        let goes_deeper = |stmt: &Stmt| {
            stmt.as_call().is_some_and(|call| call.is_recursive)
                && plan.runs(stmt)
                && !plan.statement(stmt.point).is_jump
        };
        let watch = interface.routines[routine].watch.as_ref();
        let Some(watch) = watch.filter(|_| any_statement(&plan.unit.body, &goes_deeper)) else {
            return;
        };
        let before = self.load_word(watch.countdown);
        let left = self.builder.ins().iadd_imm_s(before, -1);
        self.store_word(watch.countdown, left);
        let is_due = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        let [look, after] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(look);
        self.builder.ins().brif(is_due, look, &[], after, &[]);

        self.enter(look);
        let number = self.word(routine as i64);
        // The fuel and the room come last. A big argument stands for itself by its lowest word.
        let own = &arguments[..arguments.len() - 1 - usize::from(interface.fuel.is_some())];
        let digest = own.iter().fold(number, |digest, argument| {
            let word = match *argument {
                Operand::Word(word) => word,
                Operand::Double(double) => self.builder.ins().ireduce(types::I64, double),
                Operand::Cell { cell, .. } => self.load_word(cell),
            };
            let mixed = self.builder.ins().imul_imm_s(digest, 1_000_000_007);
            self.builder.ins().iadd(mixed, word)
        });
        let is_answered = self.call(Helper::Recall, &[number, digest]);
        self.exit_if(is_answered, Exit::Recalled);
        self.jump(after);
        self.enter(after);
    }
}
