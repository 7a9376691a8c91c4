//! Statements: one method for each construct.

use std::collections::BTreeSet;

use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, SourceLoc, types};

use super::Translator;
use super::exits::Exit;
use super::expressions::Operand;
use crate::base::operator::Comparison;
use crate::base::outcome::Cause;
use crate::base::value::Type;
use crate::compiler::abi::{Helper, Reserved};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Cond, Expr, Stmt, StmtKind, Var};
use crate::compiler::plan::assumptions::Tier;

/// How much slower quick code is when it calls a helper for each operation.
const GENERAL_SLOWDOWN: i64 = 8;

impl Translator<'_> {
    pub(super) fn body(&mut self) {
        let body = &self.plan.unit.body;
        if body[0].point != self.plan.assumptions.entry {
            let resume = self.builder.create_block();
            self.resume = Some(resume);
            self.jump(resume);
            self.become_unreachable();
        }
        self.block(body);
    }

    fn block(&mut self, block: &[Stmt]) {
        for stmt in block {
            if stmt.point == self.plan.assumptions.entry
                && let Some(resume) = self.resume.take()
            {
                self.jump(resume);
                self.enter(resume);
            }
            if self.plan.runs(stmt) && !self.plan.treatment(stmt.point).hoisted {
                self.statement(stmt);
            }
        }
    }

    fn locate(&mut self, stmt: &Stmt) {
        self.builder.set_srcloc(SourceLoc::new(stmt.span.start));
        self.span = stmt.span;
        self.begin_statement(stmt.point);
    }

    fn statement(&mut self, stmt: &Stmt) {
        self.locate(stmt);
        match &stmt.kind {
            StmtKind::Assign(variable, value) => self.assign(stmt, *variable, value),
            StmtKind::Print(value, of) => {
                self.print(value, *of);
                self.free_dead(stmt);
            }
            StmtKind::If(..) if self.plan.treatment(stmt.point).selects => self.select(stmt),
            StmtKind::If(condition, then, otherwise) => {
                self.conditional(stmt, condition, then, otherwise)
            }
            StmtKind::While(condition, body) if self.plan.treatment(stmt.point).rotated => {
                self.rotated_loop(stmt, condition, body)
            }
            StmtKind::While(condition, body) => self.plain_loop(stmt, condition, body),
            StmtKind::CheckFuel(fuel) => {
                let (fuel, zero) = (self.read(*fuel), Operand::Word(self.word(0)));
                let is_spent = self.compare_operands(fuel, Comparison::Less, zero);
                self.fail_if(is_spent, Cause::Fuel, stmt.span);
            }
            StmtKind::Poll => {
                // An atomic load, because Cranelift would hoist a plain one out of the loop.
                let is_raised =
                    self.builder.ins().atomic_load(types::I8, MemFlagsData::trusted(), self.stop);
                self.exit_if(is_raised, Exit::Fail(Cause::Stopped.into()));
            }
            StmtKind::Oversized => self.exit(Exit::Fail(Cause::IntSize.at(stmt.span))),
            StmtKind::Goto(next) => self.exit(Exit::Goto(*next)),
        }
    }

    fn assign(&mut self, stmt: &Stmt, variable: Var, value: &Expr) {
        self.takeable = self.last_uses(stmt, variable);
        let narrowed = self.plan.treatment(stmt.point).narrowed;
        let is_big = self.plan.width(variable) == Width::Big && narrowed.is_none();
        let mut result = self.evaluate_into(value, is_big.then(|| self.cell_of(variable)));
        if let Some(width) = narrowed {
            result = self.narrow_or_exit(result, width);
        }
        self.write(variable, result);
        self.free_dead(stmt);
    }

    /// Frees the big variables that die at `stmt`, other than those it has just consumed.
    fn free_dead(&mut self, stmt: &Stmt) {
        let (plan, taken) = (self.plan, std::mem::take(&mut self.takeable));
        let mut dead = BTreeSet::new();
        let mut consider = |variable| {
            if plan.width(variable) == Width::Big
                && !plan.liveness.is_live_after(stmt.point, variable)
            {
                dead.insert(variable);
            }
        };
        stmt.for_each_read(&mut |variable| {
            if !taken.contains(&variable) {
                consider(variable);
            }
        });
        plan.target(stmt).into_iter().for_each(consider);
        for variable in dead {
            let zero = Operand::Word(self.word(0));
            self.write(variable, zero);
        }
    }

    /// The big variables that an assignment reads once and for the last time. Their memory can be
    /// reused, unless the statement might have to be run again.
    fn last_uses(&self, stmt: &Stmt, target: Var) -> Vec<Var> {
        let mut reads = Vec::new();
        stmt.for_each_read(&mut |variable| {
            reads.extend((self.plan.width(variable) == Width::Big).then_some(variable))
        });
        if reads.is_empty() || self.plan.may_restart(stmt) {
            return Vec::new();
        }
        let is_read_once =
            |variable: Var| reads.iter().filter(|read| **read == variable).count() == 1;
        let dies = |variable: Var| {
            variable == target || !self.plan.liveness.is_live_after(stmt.point, variable)
        };
        reads.iter().copied().filter(|&variable| is_read_once(variable) && dies(variable)).collect()
    }

    fn print(&mut self, value: &Expr, of: Type) {
        let value = self.evaluate(value);
        let cell = self.pass(value, Reserved::LeftWord);
        let failed = self.call(
            if of == Type::Int { Helper::PrintInteger } else { Helper::PrintBoolean },
            &[cell],
        );
        self.exit_if(failed, Exit::HelperFailed(None));
    }

    fn conditional(&mut self, stmt: &Stmt, condition: &Cond, then: &[Stmt], otherwise: &[Stmt]) {
        let after = self.builder.create_block();
        let [yes, no] = [then, otherwise]
            .map(|arm| if arm.is_empty() { after } else { self.builder.create_block() });
        self.branch(condition, yes, no);
        for (truth, block, arm) in [(true, yes, then), (false, no, otherwise)] {
            if block != after {
                let first = self.builder.func.dfg.num_blocks();
                self.enter(block);
                self.block(arm);
                self.jump(after);
                if self.plan.treatment(stmt.point).expected == Some(!truth) {
                    let inside = (first..self.builder.func.dfg.num_blocks()).map(Block::new);
                    inside.chain([block]).for_each(|block| self.builder.set_cold_block(block));
                }
            }
        }
        self.enter(after);
    }

    fn plain_loop(&mut self, stmt: &Stmt, condition: &Cond, body: &[Stmt]) {
        let [head, inside, after] = [(); 3].map(|()| self.builder.create_block());
        self.jump(head);
        self.builder.switch_to_block(head);
        self.branch(condition, inside, after);
        self.enter(inside);
        if self.plan.assumptions.tier == Tier::Quick {
            self.count_heat(stmt);
        }
        self.block(body);
        self.locate(stmt);
        self.jump(head);
        self.builder.seal_block(head);
        self.enter(after);
    }

    fn rotated_loop(&mut self, stmt: &Stmt, condition: &Cond, body: &[Stmt]) {
        let [before, top, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch(condition, before, after);
        self.enter(before);
        body.iter()
            .filter(|stmt| self.plan.treatment(stmt.point).hoisted)
            .for_each(|stmt| self.statement(stmt));
        self.jump(top);
        self.builder.switch_to_block(top);
        if self.plan.treatment(stmt.point).unrolled {
            let middle = self.builder.create_block();
            self.block(body);
            self.locate(stmt);
            self.branch(condition, middle, after);
            self.enter(middle);
        }
        self.block(body);
        self.locate(stmt);
        self.branch(condition, top, after);
        self.builder.seal_block(top);
        self.enter(after);
    }

    fn count_heat(&mut self, stmt: &Stmt) {
        let is_general =
            self.plan.unit.variables().any(|variable| self.plan.width(variable) == Width::Big);
        let slowdown = if is_general { GENERAL_SLOWDOWN } else { 1 };
        let heat = self.load_word(Reserved::Heat.into());
        let heat = self.builder.ins().iadd_imm_s(heat, -i64::from(stmt.weight) * slowdown);
        self.store_word(Reserved::Heat.into(), heat);
        let is_hot = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, heat, 0);
        self.exit_if(is_hot, Exit::Hot(stmt.point));
    }
}
