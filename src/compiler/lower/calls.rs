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
use crate::base::operator::{Arithmetic, Comparison};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::compiler::abi::CellId;
use crate::compiler::ir::unit::RoutineInterface;
use crate::compiler::ir::{Backtrace, Call, Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::language::backtrace::CallSite;
use crate::language::syntax::ast::{self, Root};

impl Lowerer<'_> {
    /// A statement of the function being lowered, with a backtrace if it may divide by zero there.
    pub(super) fn statement(&self, kind: StmtKind) -> Stmt {
        let stmt = Stmt::new(kind, self.span);
        let may_fail = |expr: &Expr| matches!(&expr.kind, ExprKind::Binary(operator, _, operands) if operator.divides() && operands[1].as_constant().is_none_or(|divisor| divisor == 0));
        let backtrace =
            (self.routine.is_some() && stmt.any_node(may_fail)).then(|| self.backtrace(None));
        stmt.with_backtrace(backtrace)
    }

    fn backtrace(&self, call: Option<CallSite>) -> Box<Backtrace> {
        Box::new(Backtrace { calls: Vec::from_iter(call), rooms: Vec::from_iter(self.room) })
    }

    /// No run can open more calls than fit in a word.
    pub(super) fn main_room(&self) -> u64 {
        self.metering.max_depth.min(1 << 62)
    }

    pub(super) fn routine(&mut self, index: usize) -> Vec<Stmt> {
        let (routine, globals) =
            (&self.program.tree.routines.all[index], &self.resolution.globals[index]);
        let mut parameters: Vec<Var> = routine
            .parameters
            .iter()
            .map(|name| self.variables.declare_local(*name, false).variable)
            .collect();
        parameters.extend(globals.all.iter().map(|global| self.variables.copy_global(*global)));
        self.fuel = self.fuel.map(|_| self.variables.add("$fuel"));
        (self.routine, self.room, self.span) =
            (Some(index), Some(self.variables.add("$room")), routine.span);
        parameters.extend(self.fuel.into_iter().chain(self.room));
        let name = self.program.tree.names.text(routine.name.symbol).to_owned();
        self.variables.interface.routines.push(RoutineInterface {
            name,
            parameters,
            cells_if_cut: None,
        });

        self.block(|this| {
            // A call spends its fuel here, where a tail call that becomes a loop spends it too.
            this.meter(routine.span);
            let value = match &routine.body {
                Root::Expr(expr) => {
                    let (result, value) = (this.variables.add("$result"), this.value(expr));
                    this.assign(result, value);
                    Some(result)
                }
                Root::Command(command) => {
                    this.command(command);
                    None
                }
            };
            let results = this.results(index, value).into_iter().map(Expr::variable);
            this.emit(StmtKind::Return(results.collect()));
        })
    }

    /// The variables, in the function being lowered, for what `routine` gives back.
    fn results(&self, routine: usize, value: Option<Var>) -> Vec<Var> {
        let assigned = self.resolution.globals[routine]
            .assigned
            .iter()
            .map(|global| self.variables.global(*global));
        value.into_iter().chain(assigned).chain(self.fuel).collect()
    }

    /// Puts a function's value in `value`.
    pub(super) fn call(&mut self, call: &ast::Call, span: Span, value: Option<Var>) {
        let routine = self.program.tree.routines.callee(call);
        let mut arguments: Vec<Expr> =
            call.arguments.iter().map(|argument| self.argument(argument)).collect();
        let globals = self.resolution.globals[routine]
            .all
            .iter()
            .map(|global| self.variables.global(*global));
        arguments.extend(globals.chain(self.fuel).map(Expr::variable));
        arguments.push(self.check_room(span));

        let is_recursive = self.program.call_graph.is_recursive(self.routine, routine);
        let (results, outermost) =
            (self.results(routine, value), self.outermost_loop.unwrap_or(span));
        let call = Call { routine, arguments, results, outermost, is_recursive, is_tail: false };
        let backtrace = (!is_recursive).then(|| self.backtrace(Some(CallSite { routine, span })));
        let call = Stmt::new(StmtKind::Call(Box::new(call)), span).with_backtrace(backtrace);
        self.statements.extend([call, Stmt::new(StmtKind::Landing, span)].map(Some));
    }

    /// An argument is evaluated at once, before later ones have effects and before the depth is checked.
    fn argument(&mut self, argument: &ast::Expr) -> Expr {
        let value = self.value(argument);
        if matches!(value.kind, ExprKind::Constant(_)) {
            return value;
        }
        let saved = self.variables.add("");
        self.assign(saved, value);
        Expr::variable(saved)
    }

    /// Fails if there is no room for a call, and returns the room that the callee has.
    fn check_room(&mut self, call: Span) -> Expr {
        let fail = Stmt::new(StmtKind::Fail(Cause::Depth), call)
            .with_backtrace(Some(self.backtrace(None)));
        let Some(room) = self.room.filter(|_| self.routine.is_some()).map(Expr::variable) else {
            self.statements.extend((self.main_room() == 0).then_some(Some(fail)));
            return Expr::constant(self.main_room().saturating_sub(1));
        };
        let is_full = Cond::compare(room.clone(), Comparison::LessOrEqual, Expr::constant(0));
        self.statements.push(Some(Stmt::new(StmtKind::If(is_full, vec![fail], Vec::new()), call)));
        Expr::binary(Arithmetic::Subtract, None, room, Expr::constant(1))
    }

    /// A routine has no more results than parameters, since its value stands against its room.
    pub(super) fn add_transfer_cells(&mut self) {
        let most =
            self.variables.interface.routines.iter().map(|routine| routine.parameters.len()).max();
        let cells = (0..most.unwrap_or(0)).map(|_| CellId::new(self.variables.add("").0)).collect();
        self.variables.interface.transfer = cells;
    }
}
