//! Routines as Cranelift functions, and calls of them.
//!
//! ```text
//! function %fib(i64, i64) -> i64, i8 tail     k and the room; the value, and whether it was suspended
//!     …
//!     v8, v9 = call fn0(v6, v7)
//!     brif v9, block12, block5                if the callee was suspended, so is this call
//! ```
//!
//! A routine's function cannot return to the driver at a side exit, since its callers are in the
//! way. It is *suspended* instead: a helper moves its live variables to the heap, and it returns
//! with the flag set. Each caller then does the same. `jit/driver.rs` resumes them one by one.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::expressions::Operand;
use super::translation::{CallExit, Exit};
use super::translator::Translator;
use crate::compiler::abi::{self, CellId, Helper, Reserved};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Call, Expr, Stmt, Var};
use crate::compiler::plan::signatures::Passing;

impl Translator<'_> {
    /// Puts what routines need where they will look for it, if this function calls any.
    pub(super) fn prepare_for_calls(&mut self) {
        if self.plan.native_calls().is_empty() {
            return;
        }
        let (runtime, frame, stop_flag) = (self.runtime_pointer(), self.frame(), self.stop_flag());
        self.store_word(Reserved::Runtime.into(), runtime);
        self.store_word(Reserved::StopFlag.into(), stop_flag);
        // Cranelift does not save the pinned register, though Rust expects it to be kept.
        self.runtime.callers_pinned = Some(self.builder.ins().get_pinned_reg(types::I64));
        self.builder.ins().set_pinned_reg(frame);
    }

    pub(super) fn call_routine(&mut self, stmt: &Stmt, call: &Call) {
        let results = call.results.iter().map(|result| self.plan.unit.cell_of(*result)).collect();
        let exit = CallExit {
            start: None,
            landing: stmt.point.landing(),
            results,
            outermost: call.outermost,
        };
        let values = self.evaluate_all(&call.arguments);
        self.begin_watch(call, &values);
        let Some(callee) = self.plan.callee(call) else {
            self.send(values, &[]);
            return self.exit(Exit::Call(Box::new(CallExit { start: Some(call.routine), ..exit })));
        };
        let arguments = self.send(values, &callee.parameter_passing());
        let is_near = call.is_recursive && self.plan.assumptions.is_routine;
        let function = self.import((abi::ROUTINES, call.routine as u32), is_near, callee.to_clif());
        if self.plan.statement(stmt.point).is_jump {
            self.builder.ins().return_call(function, &arguments);
            return self.become_unreachable();
        }

        // Cranelift saves the words. A big variable has one cell for all the calls of its function.
        let must_spill = |variable: &Var| {
            is_near
                && self.plan.width(*variable) == Width::Big
                && self.plan.liveness.is_live_after(stmt.point, *variable)
                && !call.results.contains(variable)
        };
        let spilled: Vec<Var> = self.plan.unit.variables().filter(must_spill).collect();
        for &variable in &spilled {
            let failed = self.call_with_cell(Helper::Spill, variable);
            self.exit_if(failed, Exit::HelperFailed(Some(stmt.span)));
        }
        let instruction = self.builder.ins().call(function, &arguments);
        let mut registers = self.builder.inst_results(instruction).to_vec();
        let was_suspended = registers.pop().expect("the flag is the last result");
        spilled
            .iter()
            .rev()
            .for_each(|variable| _ = self.call_with_cell(Helper::Reload, *variable));
        self.exit_if(was_suspended, Exit::Call(Box::new(exit)));

        let values = self.receive(registers, &callee.result_passing());
        for ((result, value), range) in
            call.results.iter().zip(values).zip(callee.results.iter().flatten())
        {
            self.write_within(*result, value, *range);
        }
    }

    pub(super) fn return_results(&mut self, results: &[Expr]) {
        let results = self.evaluate_all(results);
        let Some(own) = self.plan.own_signature() else {
            self.send(results, &[]);
            return self.exit(Exit::Return);
        };
        let mut registers = self.send(results, &own.result_passing());
        registers.push(self.builder.ins().iconst(types::I8, 0));
        self.builder.ins().return_(&registers);
        self.become_unreachable();
    }

    /// Returns from a routine's function that has taken the exit with this number.
    pub(super) fn return_suspended(&mut self, exit: Value) {
        // The number of its first cell is one that no other function has.
        let function =
            self.word(self.cells.first_variable.expect("only a routine is suspended").into());
        self.call(Helper::Suspend, &[function, exit]);
        let mut registers = vec![self.word(0); self.builder.func.signature.returns.len() - 1];
        registers.push(self.builder.ins().iconst(types::I8, 1));
        self.builder.ins().return_(&registers);
    }

    pub(super) fn evaluate_all(&mut self, exprs: &[Expr]) -> Vec<Operand> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    /// Returns those of `values` that go in registers. Any others are put in the transfer cells.
    pub(super) fn send(&mut self, values: Vec<Operand>, passing: &[Passing]) -> Vec<Value> {
        let mut registers = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            match passing.get(index) {
                Some(Passing::Register) => registers.push(self.as_word(value)),
                Some(Passing::Cell) | None => {
                    self.store(self.plan.environment.interface.transfer[index], value)
                }
            }
        }
        registers
    }

    pub(super) fn receive(&self, registers: Vec<Value>, passing: &[Passing]) -> Vec<Operand> {
        let mut registers = registers.into_iter();
        let operand = |(way, cell): (&Passing, &CellId)| match way {
            Passing::Register => {
                Operand::Word(registers.next().expect("the signature has a register for each"))
            }
            Passing::Cell => Operand::Cell { cell: *cell, is_movable: true },
        };
        passing.iter().zip(&self.plan.environment.interface.transfer).map(operand).collect()
    }

    fn call_with_cell(&mut self, helper: Helper, variable: Var) -> Value {
        let cell = self.cell_number(self.cell_of(variable));
        self.call(helper, &[cell])
    }
}
