//! The start of a routine's own function: it takes its arguments, and tests that it may go on.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, types};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::Translator;
use crate::compiler::abi::{self, Reserved};
use crate::compiler::plan::facts::GuardPlace;
use crate::compiler::plan::signatures::RoutineSignature;

impl Translator<'_> {
    pub(super) fn start_routine(&mut self, own: &RoutineSignature) {
        let (unit, first) =
            (self.plan.unit, self.builder.current_block().expect("the first block is open"));
        let registers = self.builder.block_params(first).to_vec();
        let values = self.receive(registers, &own.parameter_passing());
        let routine = unit.routine.expect("only a routine has a function of its own");
        let positions = unit.parameter_positions(self.plan.environment.interface);
        for &(variable, range) in &self.plan.assumptions.arguments {
            if let Some(position) = positions[variable.index()] {
                self.write_within(variable, values[position], range);
            }
        }
        self.begin_statement(&unit.body[0]);
        self.check_opening(routine, &values);
        self.test_guards(GuardPlace::Opening);
    }

    /// One test finds that the stack is not full, that the room is ample, and that the runtime does not
    /// want a look. Each of those is a number that must not be negative.
    fn check_opening(&mut self, routine: usize, arguments: &[Operand]) {
        let first = self.exits.point;
        let stack = (!self.plan.native_calls().is_empty()).then(|| {
            let top = self.builder.ins().get_stack_pointer(types::I64);
            let limit = self.load_word(Reserved::StackLimit.into());
            (self.builder.ins().isub(top, limit), Exit::StackFull(first))
        });
        let room = self.plan.assumptions.least_room.zip(arguments.last()).map(|(least, room)| {
            let room = self.as_word(*room);
            (self.builder.ins().iadd_imm_s(room, -least), Exit::Outgrown(first))
        });
        let (spares, countdown) = ([stack, room].into_iter().flatten(), self.count_call(routine));
        let numbers = spares.clone().map(|(spare, _)| spare).chain(countdown);
        let Some(all) = numbers.reduce(|all, number| self.builder.ins().bor(all, number)) else {
            return;
        };
        let [unusual, usual] = [(); 2].map(|()| self.builder.create_block());
        let is_unusual = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, all, 0);
        self.builder.ins().brif(is_unusual, unusual, &[], usual, &[]);
        self.out_of_line(unusual, |this| {
            for (spare, exit) in spares {
                let is_short = this.builder.ins().icmp_imm_s(IntCC::SignedLessThan, spare, 0);
                this.exit_if(is_short, exit);
            }
            match countdown {
                Some(_) => this.let_runtime_look(routine, arguments),
                None => this.jump(usual),
            }
        });
        self.enter(usual);
    }

    /// Jumps to the start of this routine's own function, which has done nothing yet.
    pub(super) fn restart_call(&mut self, routine: usize) {
        let (plan, own) =
            (self.plan, self.plan.own_signature().expect("it is a routine's function"));
        let interface = plan.environment.interface;
        let positions = plan.unit.parameter_positions(interface);
        let mut values =
            vec![Operand::Word(self.word(0)); interface.routines[routine].parameters.len()];
        for &(variable, _) in &plan.assumptions.arguments {
            if let Some(position) = positions[variable.index()] {
                values[position] = self.read(variable);
            }
        }
        let arguments = self.send(values, &own.parameter_passing());
        let function = self.import((abi::ROUTINES, routine as u32), true, own.to_clif());
        self.builder.ins().return_call(function, &arguments);
    }
}
