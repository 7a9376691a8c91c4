//! Lowers routines and calls, by lambda lifting: what a routine needs from outside is passed to it.
//!
//! ```text
//! command bump(by) = total := total + by        bump(by, total, $room):
//!                                                   total := total + by
//!                                                   return total
//!
//! bump(2)                                       if $room <= 0 { fail: too many calls }
//!                                               total := bump(2, total, $room - 1)
//! ```

use super::Lowerer;
use super::variables::Slot;
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::compiler::abi::CellId;
use crate::compiler::ir::unit::{Reported, RoutineInterface};
use crate::compiler::ir::{Backtrace, Call, Cond, Expr, Stmt, StmtKind, Var};
use crate::language::backtrace::CallSite;
use crate::language::check::resolution::VariableId;
use crate::language::syntax::ast::{self, Mode, Role, Root};

impl<'a> Lowerer<'a> {
    /// A statement of the function being lowered, with a backtrace if it may fail there.
    pub(super) fn statement(&self, kind: StmtKind) -> Stmt {
        let stmt = Stmt::new(kind, self.span);
        let backtrace = (self.routine.is_some()
            && (stmt.any_node(Expr::may_fail) || stmt.uses_arrays()))
        .then(|| self.backtrace(None));
        stmt.with_backtrace(backtrace)
    }

    pub(super) fn backtrace(&self, call: Option<CallSite>) -> Box<Backtrace> {
        Box::new(Backtrace { calls: Vec::from_iter(call), rooms: Vec::from_iter(self.room) })
    }

    /// It is kept to a word, which only a recursion that is solved by a formula could use up.
    pub(super) fn main_room(&self) -> u64 {
        self.metering.max_depth.min(1 << 62)
    }

    pub(super) fn failure(&self, cause: Cause, at: Span) -> Stmt {
        self.failure_showing(cause, Vec::new(), at)
    }

    pub(super) fn failure_showing(&self, cause: Cause, shown: Vec<Expr>, at: Span) -> Stmt {
        Stmt::new(StmtKind::Fail(cause, shown), at)
            .with_backtrace(self.room.map(|_| self.backtrace(None)))
    }

    pub(super) fn routine(&mut self, index: usize) -> Vec<Stmt> {
        let (routine, facts) =
            (&self.program.tree.routines.all[index], &self.resolution.routines[index]);
        let (mut parameters, mut zeroed) = (Vec::new(), Vec::new());
        self.aliases.clear();
        for (variable, mode) in self.received(index) {
            let has_identity = self.has_identity(variable, mode);
            let slot = self.variables.make(
                variable,
                self.resolution.facts(variable).may_be_unset,
                has_identity,
            );
            parameters.extend(slot.parts().chain(slot.identity));
            self.aliases.extend(has_identity.then_some(variable));
        }
        let is_received =
            |variable: &VariableId| self.received(index).any(|(other, _)| other == *variable);
        let own: Vec<VariableId> = self
            .passed(index, Mode::Result)
            .filter(|variable| !is_received(variable))
            .chain(facts.privates.iter().copied())
            .collect();
        zeroed.extend(
            own.into_iter().map(|variable| self.variables.make(variable, false, false).variable),
        );
        if routine.is_function {
            let result = self.variables.make(facts.result, routine.may_lack_value, false);
            zeroed.extend(result.parts().filter(|_| routine.may_lack_value || facts.may_halt));
        }
        self.halted = facts.may_halt.then(|| self.variables.add("$halted"));
        self.fuel = self.fuel.map(|_| self.variables.add("$fuel"));
        (self.routine, self.room, self.span) =
            (Some(index), Some(self.variables.add("$room")), routine.span);
        self.variants = self
            .variants_of_recursion(index)
            .map(|variant| (variant.span, self.variables.add("$variant")))
            .collect();
        parameters.extend(self.variants.iter().map(|(_, last)| *last));
        parameters.extend(self.fuel.into_iter().chain(self.room));
        let name = self.program.tree.names.text(routine.name.symbol).to_owned();
        self.variables.interface.routines.push(RoutineInterface {
            name,
            parameters,
            cells_if_cut: None,
            definition: None,
            watch: None,
        });

        self.branch(|this| {
            // A call spends its fuel here, where a tail call that becomes a loop spends it too.
            this.meter(routine.span);
            zeroed
                .into_iter()
                .chain(this.halted)
                .for_each(|variable| this.assign(variable, Expr::constant(0)));
            this.begin_contract(&routine.contract);
            match &routine.body {
                Root::Expr(expr) => this.leave(Some(expr)),
                Root::Command(command) => {
                    this.command(command);
                    if !routine.is_function || routine.may_lack_value {
                        this.leave(None);
                    }
                }
            }
        })
        .0
    }

    /// The parameters of `routine` that have this mode.
    pub(super) fn passed(
        &self,
        routine: usize,
        mode: Mode,
    ) -> impl Iterator<Item = VariableId> + use<'a> {
        let parameters = self.program.tree.routines.all[routine]
            .parameters
            .iter()
            .zip(&self.resolution.routines[routine].parameters);
        parameters
            .filter(move |(parameter, _)| parameter.mode == mode)
            .map(|(_, variable)| *variable)
    }

    /// What `routine` is handed. A variable that it captures is as good as passed by reference.
    fn received(&self, routine: usize) -> impl Iterator<Item = (VariableId, Mode)> + use<'a> {
        let captured = self.resolution.routines[routine].captured.iter().copied();
        let references = self.passed(routine, Mode::Reference).chain(captured);
        self.passed(routine, Mode::Value)
            .map(|variable| (variable, Mode::Value))
            .chain(references.map(|variable| (variable, Mode::Reference)))
    }

    /// The variables whose last values `routine` hands back, after its own value.
    fn handed_back(&self, routine: usize) -> impl Iterator<Item = VariableId> + use<'a> {
        let parameters =
            self.passed(routine, Mode::Result).chain(self.passed(routine, Mode::Reference));
        parameters.chain(self.resolution.routines[routine].assigned.iter().copied())
    }

    /// Returns from the routine being lowered.
    pub(super) fn leave(&mut self, value: Option<&ast::Expr>) {
        let index = self.routine.expect("only a routine returns");
        if let Some(value) = value {
            let value = self.value(value);
            self.write(self.resolution.routines[index].result, value);
        }
        let annotations = &self.program.tree.routines.all[index].contract.annotations;
        Role::Postcondition.among(annotations).for_each(|postcondition| self.check(postcondition));
        self.hand_back(index);
    }

    fn hand_back(&mut self, index: usize) {
        let (is_function, result) = (
            self.program.tree.routines.all[index].is_function,
            self.resolution.routines[index].result,
        );
        let variables: Vec<_> =
            is_function.then_some(result).into_iter().chain(self.handed_back(index)).collect();
        let slots: Vec<_> = variables
            .into_iter()
            .flat_map(|variable| self.variables.slot_of(variable).parts())
            .collect();
        let results = slots.into_iter().chain(self.halted).chain(self.fuel).map(Expr::variable);
        self.emit(StmtKind::Return(results.collect()));
    }

    /// Inside a routine, each caller in turn returns what it has assigned.
    pub(super) fn halt(&mut self) {
        let Some((halted, routine)) = self.halted.zip(self.routine) else {
            self.check_after_halt();
            return self.emit(StmtKind::Goto(None));
        };
        self.assign(halted, Expr::constant(1));
        self.hand_back(routine);
    }

    /// Returns where a function's value is.
    pub(super) fn call(&mut self, call: &ast::Call, span: Span) -> Option<Slot> {
        let routine = self.resolution.callee(call);
        let (source, facts) =
            (&self.program.tree.routines.all[routine], &self.resolution.routines[routine]);
        let (mut arguments, references) = self.arguments(call, routine);
        facts
            .captured
            .iter()
            .for_each(|variable| arguments.extend(self.handed_over(*variable, *variable)));
        let is_recursive = self.program.call_graph.is_recursive(self.routine, routine);
        match is_recursive {
            true => arguments.extend(self.variants.iter().map(|(_, last)| Expr::variable(*last))),
            false => {
                arguments.extend(self.variants_of_recursion(routine).map(|_| Expr::constant(-1)))
            }
        }
        arguments.extend(self.fuel.map(Expr::variable));
        arguments.push(self.check_room(span));

        let value = source.is_function.then(|| self.temporary(facts.result, source.may_lack_value));
        let by_result =
            call.arguments.iter().zip(&source.parameters).filter_map(|(argument, parameter)| {
                match argument.kind {
                    ast::ExprKind::Variable(name) if parameter.mode == Mode::Result => {
                        Some(self.resolution.variable(name))
                    }
                    _ => None,
                }
            });
        let by_result: Vec<_> = by_result.collect();
        let by_result: Vec<_> = by_result
            .into_iter()
            .map(|variable| (variable, self.temporary(variable, false)))
            .collect();
        let by_reference: Vec<_> =
            references.into_iter().map(|lent| (self.taker(&lent), lent)).collect();
        let copies = by_result
            .iter()
            .map(|(_, copy)| *copy)
            .chain(by_reference.iter().map(|(copy, _)| *copy));
        let mut results: Vec<Var> = value.into_iter().chain(copies).flat_map(Slot::parts).collect();
        for &variable in &facts.assigned {
            let has_flag = self.resolution.facts(variable).may_be_unset;
            results
                .extend(self.variables.slot_of(variable).parts().take(1 + usize::from(has_flag)));
        }
        let halted = facts.may_halt.then(|| self.variables.add(""));
        results.extend(halted.into_iter().chain(self.fuel));

        let outermost = self.outermost_loop.unwrap_or(span);
        let call = Call {
            routine,
            arguments,
            results,
            outermost,
            is_recursive,
            is_tail: false,
            is_fallback: false,
        };
        let backtrace = (!is_recursive).then(|| self.backtrace(Some(CallSite { routine, span })));
        let call = Stmt::new(StmtKind::Call(Box::new(call)), span).with_backtrace(backtrace);
        self.statements.extend([call, Stmt::new(StmtKind::Landing, span)].map(Some));

        // What was assigned through a reference was assigned during the call. A result is assigned after it,
        // so it comes last, and not at all after a `halt`.
        facts.assigned.iter().for_each(|variable| self.update_aliases(*variable));
        by_reference.into_iter().for_each(|(copy, lent)| self.take_back(lent, copy));
        if let Some(halted) = halted {
            let stop = self.block(Self::halt);
            self.emit(StmtKind::If(Cond::is_set(halted), stop, Vec::new()));
        }
        for (variable, copy) in by_result {
            self.write(variable, Expr::variable(copy.variable));
        }
        value
    }

    /// Calls the routine whose value, if it returns one, is the program's.
    pub(super) fn enter_main(&mut self, call: &ast::Call, span: Span) {
        let Some(returned) = self.call(call, span) else { return };
        let variable =
            self.variables.add_of_rank("$result", self.variables.rank(returned.variable));
        let has_value = self.variables.add("$result.assigned");
        self.assign(variable, Expr::variable(returned.variable));
        self.assign(has_value, returned.assigned.map_or(Expr::constant(1), Expr::variable));
        let of = self
            .resolution
            .type_of_variable(self.resolution.routines[self.resolution.callee(call)].result);
        self.variables.interface.value =
            Some(Reported { listed_if: Some(has_value), ..Reported::always(variable, of) });
    }

    /// Fails if there is no room for a call, and returns the room that the callee has.
    fn check_room(&mut self, call: Span) -> Expr {
        let fail = self.failure(Cause::Depth, call);
        let Some(room) = self.room.filter(|_| self.routine.is_some()).map(Expr::variable) else {
            self.statements.extend((self.main_room() == 0).then_some(Some(fail)));
            return Expr::constant(self.main_room().saturating_sub(1));
        };
        let is_full = Cond::compare(room.clone(), Comparison::LessOrEqual, Expr::constant(0));
        self.statements.push(Some(Stmt::new(StmtKind::If(is_full, vec![fail], Vec::new()), call)));
        Expr::binary(Arithmetic::Subtract, None, room, Expr::constant(1))
    }

    pub(super) fn add_transfer_cells(&mut self) {
        // Besides what it was handed, a routine returns its results, its value, and two flags.
        let needs = |(index, routine): (usize, &RoutineInterface)| {
            routine.parameters.len() + self.passed(index, Mode::Result).count() + 2
        };
        let most = self.variables.interface.routines.iter().enumerate().map(needs).max();
        let cells = (0..most.unwrap_or(0)).map(|_| CellId::new(self.variables.add("").0)).collect();
        self.variables.interface.transfer = cells;
    }
}
