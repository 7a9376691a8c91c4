//! What each pass decided about a statement, in words, for `imp dump --stage ir`.

use super::Plan;
use super::assumptions::Tier;
use super::decisions::{Adjustment, DivisionMethod, NodePlan};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{ExprKind, Stmt, StmtKind};

impl Plan<'_> {
    pub fn remarks(&self, stmt: &Stmt) -> Vec<String> {
        let statement = self.statement(stmt.point);
        if !self.runs(stmt) {
            return vec![if statement.reached { "dead" } else { "unreachable" }.to_owned()];
        }
        let mut remarks = Vec::new();
        if let (StmtKind::Assign(_, value), Tier::Optimising) = (&stmt.kind, self.assumptions.tier)
            && !matches!(value.kind, ExprKind::Constant(_))
        {
            remarks.push(format!("in {}", self.node(value).range));
        }
        let divides =
            |way: fn(DivisionMethod) -> bool| self.any_node(stmt, |node| way(node.division));
        let decisions = [
            (stmt.solved, "solved loop"),
            (statement.rotated, "rotated"),
            (statement.unrolled, "unrolled"),
            (statement.expected == Some(true), "likely"),
            (statement.expected == Some(false), "unlikely"),
            (statement.is_jump, "jump"),
            (stmt.as_call().is_some_and(|call| self.callee(call).is_none()), "through the driver"),
            (statement.hoisted, "hoisted"),
            (statement.if_converted, "select"),
            (self.any_node(stmt, NodePlan::may_overflow), "overflow check"),
            (self.any_node(stmt, |node| node.may_fail), "may fail"),
            (self.any_node(stmt, |node| node.operation == Width::Double), "two words"),
            (self.any_node(stmt, |node| node.operation == Width::Big), "big"),
            (
                self.any_node(stmt, |node| node.adjustment == Some(Adjustment::StopAtZero)),
                "may stop at 0",
            ),
            (
                self.any_node(stmt, |node| {
                    matches!(node.adjustment, Some(Adjustment::RoundDown { .. }))
                }),
                "may round down",
            ),
            (statement.narrowed.is_some(), "narrowed"),
            (divides(|way| matches!(way, DivisionMethod::Shift(_))), "divide by shift"),
            (
                divides(|way| matches!(way, DivisionMethod::Reciprocal { .. })),
                "divide by reciprocal",
            ),
            (divides(|way| way == DivisionMethod::Unsigned), "unsigned divide"),
            (divides(|way| way == DivisionMethod::Narrow), "32-bit divide"),
            (divides(|way| way == DivisionMethod::NarrowIfSmall), "32-bit divide if small"),
        ];
        remarks.extend(
            decisions.into_iter().filter(|(made, _)| *made).map(|(_, remark)| remark.to_owned()),
        );
        remarks
    }
}
