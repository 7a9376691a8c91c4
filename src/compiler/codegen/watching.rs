//! The code through which a recursion without effects is watched, in case memoising it would pay.
//!
//! The call that begins the recursion leaves its arguments in cells, and starts a countdown. Each real
//! call inside counts down, and the one that reaches 0 lets the runtime have a look.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::Translator;
use crate::compiler::abi::Helper;
use crate::compiler::analysis::range::Width;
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

    /// Returns what is left of the countdown, if this routine's function has one.
    pub(super) fn count_call(&mut self, routine: usize) -> Option<Value> {
        let (plan, interface) = (self.plan, self.plan.environment.interface);
        let goes_deeper = |stmt: &Stmt| {
            stmt.as_call().is_some_and(|call| call.is_recursive)
                && plan.runs(stmt)
                && !plan.statement(stmt.point).is_jump
        };
        let watch = interface.routines[routine].watch.as_ref();
        let watch = watch.filter(|_| any_statement(&plan.unit.body, &goes_deeper))?;
        let before = self.load_word(watch.countdown);
        let left = self.builder.ins().iadd_imm_s(before, -1);
        self.store_word(watch.countdown, left);
        Some(left)
    }

    pub(super) fn let_runtime_look(&mut self, routine: usize, arguments: &[Operand]) {
        let interface = self.plan.environment.interface;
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
        // The call is put aside and then made afresh. If it went on from here, Cranelift would keep its
        // arguments out of the helper's way even in calls that never come here.
        let parameters = self.plan.assumptions.arguments.iter().map(|(variable, _)| *variable);
        let words: Vec<_> =
            parameters.filter(|variable| self.plan.width(*variable) == Width::Word).collect();
        words.iter().for_each(|variable| self.save(*variable));
        let is_answered = self.call(Helper::Recall, &[number, digest]);
        self.exit_if(is_answered, Exit::Recalled);
        for variable in words {
            let word = self.load_word(self.cell_of(variable));
            self.set(variable, word);
        }
        self.restart_call(routine);
    }
}
