//! Sends each statement to its translation: the plain one in `statements.rs`, unless the plan has a better.

use super::translation::Exit;
use super::translator::{Body, Translator};
use crate::compiler::ir::{Stmt, StmtKind};
use crate::compiler::plan::decisions::Label;

impl Translator<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) {
        for stmt in block {
            if let Body::Careful(_) = self.body {
                self.join_diversion(stmt);
                self.statement(stmt);
                continue;
            }
            self.join_entry(stmt);
            self.join_routes(Label::Before(stmt.point));
            self.statement(stmt);
            self.join_routes(Label::After(stmt.point));
        }
    }

    pub(super) fn statement(&mut self, stmt: &Stmt) {
        if self.plan.facts.statement(stmt.point).leaves_for_profile {
            self.begin_statement(stmt);
            return self.exit(Exit::Unprofiled(stmt.point));
        }
        if !self.plan.runs(stmt) {
            return;
        }
        self.begin_statement(stmt);
        match &stmt.kind {
            StmtKind::Assign(variable, value) => self.assign(*variable, value),
            StmtKind::If(condition, then, otherwise) if matches!(self.body, Body::Careful(_)) => {
                self.conditional(condition, then, otherwise)
            }
            StmtKind::If(..) if self.plan.statement(stmt.point).if_converted => self.select(stmt),
            StmtKind::If(condition, ..) if self.plan.optimises() => {
                self.planned_conditional(stmt, condition)
            }
            StmtKind::If(condition, then, otherwise) => {
                self.conditional(condition, then, otherwise)
            }
            StmtKind::While(_, body) if self.plan.facts.statement(stmt.point).leaves_at_head => {
                self.last_trip(stmt, body)
            }
            StmtKind::While(condition, _)
                if let Some(hoisted) = self.plan.decisions.hoisted.get(&stmt.point) =>
            {
                self.hoisted_loop(stmt, condition, hoisted)
            }
            StmtKind::While(condition, _) if self.plan.is_rotated(stmt) => {
                self.rotated_loop(stmt, condition)
            }
            StmtKind::While(condition, body) => self.while_loop(stmt, condition, body),
            StmtKind::Store(store) => self.store_element(store),
            StmtKind::Array(operation, operands) => self.array_op(*operation, operands),
            StmtKind::Print(value, format) => self.print(value, *format),
            StmtKind::Read(variable, query) => self.read_input(*variable, *query, stmt),
            StmtKind::CheckFuel(fuel) => self.check_fuel(*fuel),
            StmtKind::Poll => self.poll(),
            StmtKind::Call(call) => self.call_routine(stmt, call),
            StmtKind::Landing => {}
            StmtKind::Return(results) => self.return_results(results),
            StmtKind::Fail(cause, shown) => {
                self.hand_over_evidence(shown);
                self.exit(Exit::Fail(cause.clone().at(stmt.span)))
            }
            StmtKind::Goto(next) => self.exit(Exit::Goto(*next)),
        }
        self.free_dead(stmt);
    }
}
