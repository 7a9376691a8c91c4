//! What each pass decided about a statement, in words, for `imp dump --stage ir`.

use super::Plan;
use super::assumptions::Tier;
use super::division::Division;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{ExprKind, Stmt, StmtKind};

impl Plan<'_> {
    pub fn remarks(&self, stmt: &Stmt) -> Vec<String> {
        let treatment = self.treatment(stmt.point);
        if !self.runs(stmt) {
            return vec![if treatment.reached { "dead" } else { "unreachable" }.to_owned()];
        }
        let mut remarks = Vec::new();
        if let (StmtKind::Assign(_, value), Tier::Full) = (&stmt.kind, self.assumptions.tier)
            && !matches!(value.kind, ExprKind::Constant(_))
        {
            remarks.push(format!("in {}", self.facts(value).range));
        }
        let divides = |way: fn(Division) -> bool| self.any_facts(stmt, |facts| way(facts.division));
        let decisions = [
            (stmt.solved, "solved loop"),
            (treatment.rotated, "rotated"),
            (treatment.unrolled, "unrolled"),
            (treatment.expected == Some(true), "likely"),
            (treatment.expected == Some(false), "unlikely"),
            (treatment.hoisted, "hoisted"),
            (treatment.selects, "select"),
            (self.any_facts(stmt, |facts| facts.may_overflow), "overflow check"),
            (self.any_facts(stmt, |facts| facts.may_fail), "may fail"),
            (self.any_facts(stmt, |facts| facts.operation == Width::Double), "two words"),
            (self.any_facts(stmt, |facts| facts.operation == Width::Big), "big"),
            (treatment.narrowed.is_some(), "narrowed"),
            (divides(|way| matches!(way, Division::Shift(_))), "divide by shift"),
            (divides(|way| matches!(way, Division::Reciprocal { .. })), "divide by reciprocal"),
            (divides(|way| way == Division::Unsigned), "unsigned divide"),
            (divides(|way| way == Division::Narrow), "32-bit divide"),
            (divides(|way| way == Division::NarrowIfSmall), "32-bit divide if small"),
        ];
        remarks.extend(
            decisions.into_iter().filter(|(made, _)| *made).map(|(_, remark)| remark.to_owned()),
        );
        remarks
    }
}
