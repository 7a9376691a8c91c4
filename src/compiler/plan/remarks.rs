//! What each pass decided about a statement, in words, for `imp dump --stage ir`.

use super::Plan;
use super::assumptions::Tier;
use super::decisions::DivisionMethod::{
    KeptReciprocal, Narrow, NarrowIfSmall, Reciprocal, Shift, SignedShift, Unsigned,
};
use super::decisions::{ComparisonPlan, Fusion, NodePlan, OverflowCheck};
use super::facts::{Adjustment, GuardPlace, NodeFacts};
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{ExprKind, Stmt, StmtKind};
use crate::compiler::loops::dependence::Obstacle;
use crate::compiler::loops::interleave;
use crate::compiler::loops::recurrences::Method;
use crate::compiler::loops::reductions::Extreme;
use crate::compiler::passes::Pass;

impl Plan<'_> {
    pub fn remarks(&self, stmt: &Stmt, names: &[String]) -> Vec<String> {
        if !self.runs(stmt) {
            return vec![
                if self.is_reached(stmt) { "left to the outer loop" } else { "unreachable" }
                    .to_owned(),
            ];
        }
        let mut remarks = Vec::new();
        if let (StmtKind::Assign(_, value), Tier::Optimising) = (&stmt.kind, self.assumptions.tier)
            && !matches!(value.kind, ExprKind::Constant(_))
        {
            remarks.push(format!("in {}", self.node(value).range));
        }
        let (statement, point, decided) = (self.statement(stmt.point), stmt.point, &self.decisions);
        let has = |test: fn(&NodeFacts) -> bool| self.any_node(stmt, test);
        let does = |test: fn(NodePlan) -> bool| stmt.any_node(|node| test(self.method(node)));
        let tests =
            |test: fn(ComparisonPlan) -> bool| stmt.any_node(|node| test(self.comparison(node)));
        let checks_by_flag = stmt.any_node(|node| {
            self.is_evaluated(node)
                && self.node(node).may_overflow
                && self.method(node).overflow_check == OverflowCheck::Flag
        });
        let decisions = [
            (stmt.is_formula(), "solved loop"),
            (self.is_rotated(stmt), "rotated"),
            (decided.hoisted.contains_key(&point), "arrays found beforehand"),
            (
                decided.hoisted.get(&point).is_some_and(|found| found.counter.is_some()),
                "indices checked beforehand",
            ),
            (
                decided.hoisted.get(&point).is_some_and(|found| found.lane_bytes.is_some()),
                "vectors",
            ),
            (
                decided
                    .hoisted
                    .get(&point)
                    .is_some_and(|found| found.accesses.iter().any(|one| one.kept_with.is_some())),
                "elements kept in registers",
            ),
            (statement.unrolled, "unrolled"),
            (decided.inductions.contains_key(&point), "steps induction variables"),
            (statement.expected == Some(true), "likely"),
            (statement.expected == Some(false), "unlikely"),
            (statement.is_jump, "jump"),
            (stmt.as_call().is_some_and(|call| self.callee(call).is_none()), "through the driver"),
            (self.facts.tested_guards(GuardPlace::Head(point)).next().is_some(), "guarded"),
            (
                [true, false].iter().any(|truth| decided.routes.contains_key(&(point, *truth))),
                "threaded",
            ),
            (statement.is_doubtful, "raced"),
            (statement.if_converted, "select"),
            (tests(|test| test.outcome.is_some()), "outcome known"),
            (tests(|test| test.divisibility.is_some()), "tested without dividing"),
            (tests(|test| test.interval.is_some()), "two bounds in one test"),
            (does(|way| way.is_regrouped), "regrouped"),
            (checks_by_flag, "overflow check"),
            (does(|way| way.overflow_check != OverflowCheck::Flag), "overflow check by comparison"),
            (has(|node| node.may_fail), "may fail"),
            (has(|node| node.operation == Width::Double), "two words"),
            (has(|node| node.operation == Width::Big), "big"),
            (has(|node| node.adjustment == Some(Adjustment::StopAtZero)), "may stop at 0"),
            (
                has(|node| matches!(node.adjustment, Some(Adjustment::RoundDown { .. }))),
                "may round down",
            ),
            (self.facts.statement(point).narrowed.is_some(), "narrowed"),
            (does(|way| matches!(way.division, Shift(_) | SignedShift(_))), "divide by shift"),
            (does(|way| matches!(way.division, Reciprocal { .. })), "divide by reciprocal"),
            (
                does(|way| matches!(way.division, KeptReciprocal { .. })),
                "divide by kept reciprocal",
            ),
            (does(|way| way.division == Unsigned), "unsigned divide"),
            (does(|way| way.division == Narrow), "32-bit divide"),
            (does(|way| way.division == NarrowIfSmall), "32-bit divide if small"),
            (does(|way| way.fusion == Some(Fusion::LowBits)), "from the lowest word"),
            (
                does(|way| matches!(way.fusion, Some(Fusion::AddMultiple(_)))),
                "multiply and add in one pass",
            ),
            (does(|way| matches!(way.fusion, Some(Fusion::TakesKept(_)))), "shares a big division"),
            (
                decided.ownership.get(&point).is_some_and(|own| !own.moved.is_empty()),
                "reuses memory",
            ),
        ];
        remarks.extend(
            decisions.into_iter().filter(|(made, _)| *made).map(|(_, remark)| remark.to_owned()),
        );
        if stmt.is_loop() && !stmt.is_formula() && self.optimises() {
            remarks.extend(
                self.ir.summary(stmt.point).recurrence_under(self.environment.settings).map(
                    |found| {
                        match found.method {
                            Method::MatrixPower => "if long, solved by a matrix power",
                            Method::ProductTree => "if long, solved by a product tree",
                            Method::Periods => "if long, solved a period at a time",
                        }
                        .to_owned()
                    },
                ),
            );
            remarks.extend(self.uses(Pass::Share).then(|| self.sharing(stmt, names)));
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
            Err(Obstacle::Arrays) => {
                return "one thread: two trips may touch one element".to_owned();
            }
            Err(Obstacle::TooLight) => {
                return "one thread: its trips do too little with their elements".to_owned();
            }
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
            if self.uses(Pass::Interleave) && interleave::may_apply(self.ir, whole) {
                "; may be interleaved"
            } else {
                ""
            }
        )
    }
}
