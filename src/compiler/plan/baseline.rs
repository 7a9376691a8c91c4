//! The baseline tier's facts, which need no analysis: everything can run, and every variable has one width.

use super::Plan;
use super::facts::Facts;
use super::widths::{self, Uniform};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::StmtKind;
use crate::compiler::ir::visit::{any_statement, for_each_statement};

pub fn assume_one_width(plan: &Plan<'_>) -> Facts {
    let reads = any_statement(&plan.unit.body, &|stmt| matches!(stmt.kind, StmtKind::Read(..)));
    let on_words =
        (!reads && !plan.assumptions.speculation.is_none()).then(|| assume(plan, Width::Word));
    // A huge numeral, or an overflow that is certain, rules words out too.
    let fits =
        |facts: &Facts| facts.nodes.iter().flatten().all(|node| node.operation == Width::Word);
    on_words.filter(fits).unwrap_or_else(|| assume(plan, Width::Big))
}

fn assume(plan: &Plan<'_>, width: Width) -> Facts {
    let mut facts = Facts::new(plan.unit, Default::default());
    facts.widths.fill(width);
    for_each_statement(&plan.unit.body, &mut |stmt| {
        facts.statements[stmt.point.index()].is_reached = true;
        stmt.for_each_expr(&mut |expr| {
            _ = widths::infer(expr, &Uniform(width), width, plan.context(), &mut facts.nodes)
        });
    });
    facts
}
