//! What each pass decided about a statement, in words, for `imp dump --stage ir`.

use super::Plan;
use super::assumptions::Tier;
use super::decisions::{Adjustment, DivisionMethod, Fusion, NodePlan};
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{ExprKind, Stmt, StmtKind};
use crate::compiler::loops::dependence::Obstacle;
use crate::compiler::loops::interleave;
use crate::compiler::loops::recurrences::Method;
use crate::compiler::loops::reductions::Extreme;

impl Plan<'_> {
    pub fn remarks(&self, stmt: &Stmt, names: &[String]) -> Vec<String> {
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
            (stmt.is_formula(), "solved loop"),
            (statement.rotated, "rotated"),
            (statement.unrolled, "unrolled"),
            (statement.expected == Some(true), "likely"),
            (statement.expected == Some(false), "unlikely"),
            (statement.is_jump, "jump"),
            (stmt.as_call().is_some_and(|call| self.callee(call).is_none()), "through the driver"),
            (self.tested_guards(stmt.point).next().is_some(), "guarded"),
            (stmt.any_node(|node| self.regrouping(node).is_some()), "regrouped"),
            (
                [true, false].iter().any(|truth| self.routes.contains_key(&(stmt.point, *truth))),
                "threaded",
            ),
            (
                divides(|way| matches!(way, DivisionMethod::KeptReciprocal { .. })),
                "divide by kept reciprocal",
            ),
            (self.any_node(stmt, |node| node.shares_quotient), "shares a quotient"),
            (statement.is_doubtful, "raced"),
            (self.any_node(stmt, |node| node.operand_guard.is_some()), "operands guarded"),
            (
                self.any_node(stmt, |node| matches!(node.fusion, Some(Fusion::AddMultiple(_)))),
                "multiply and add in one pass",
            ),
            (
                self.any_node(stmt, |node| matches!(node.fusion, Some(Fusion::TakesKept(_)))),
                "shares a big division",
            ),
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
                divides(|way| {
                    matches!(
                        way,
                        DivisionMethod::Reciprocal { .. } | DivisionMethod::SignedReciprocal { .. }
                    )
                }),
                "divide by reciprocal",
            ),
            (divides(|way| way == DivisionMethod::Unsigned), "unsigned divide"),
            (divides(|way| way == DivisionMethod::Narrow), "32-bit divide"),
            (divides(|way| way == DivisionMethod::NarrowIfSmall), "32-bit divide if small"),
        ];
        remarks.extend(
            decisions.into_iter().filter(|(made, _)| *made).map(|(_, remark)| remark.to_owned()),
        );
        if stmt.is_loop() && !stmt.is_formula() && self.optimises() {
            remarks.extend(self.ir.summary(stmt.point).recurrence.as_ref().map(|found| {
                match found.method {
                    Method::MatrixPower => "if long, solved by a matrix power",
                    Method::ProductTree => "if long, solved by a product tree",
                    Method::Periods => "if long, solved a period at a time",
                }
                .to_owned()
            }));
            remarks.push(self.sharing(stmt, names));
        }
        remarks
    }

    fn sharing(&self, whole: &Stmt, names: &[String]) -> String {
        let found = match &self.ir.summary(whole.point).independence {
            Ok(found) => found,
            Err(Obstacle::NotCounted) => {
                return "one thread: its trips cannot be counted beforehand".to_owned();
            }
            Err(Obstacle::Streams) => return "one thread: it prints or reads".to_owned(),
            Err(Obstacle::Call) => return "one thread: it makes a call".to_owned(),
            Err(Obstacle::Carried(variable)) => {
                return format!(
                    "one thread: each trip needs the last one's {}",
                    names[variable.index()]
                );
            }
        };
        let reductions = found.reductions.iter().map(|(variable, reduction)| {
            (variable, if reduction.operator == Arithmetic::Add { "sum" } else { "product" })
        });
        let is_maximum = |extreme: &Extreme| {
            matches!(extreme.wins_if, Comparison::Greater | Comparison::GreaterOrEqual)
        };
        let extremes = found.extremes.iter().map(|extreme| {
            (&extreme.best, if is_maximum(extreme) { "maximum" } else { "minimum" })
        });
        let gathered: String = reductions
            .chain(extremes)
            .map(|(variable, kind)| format!(", {} is a {kind}", names[variable.index()]))
            .collect();
        format!(
            "shared if long{gathered}{}",
            if interleave::may_apply(self.ir, whole) { "; may be interleaved" } else { "" }
        )
    }
}
