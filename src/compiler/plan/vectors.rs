//! Vectorisation: a loop over narrow elements makes several trips at once, one in each *lane* of a vector.
//!
//! ```text
//! while i < n {                           while at least five trips are left {
//!     if a[i] > k { b[i] := a[i] - k }        x := a[i..i+4]; b[i..i+4] := blend(x > k, x - k, b[i..i+4])
//!     i += 1                                  i += 4
//! }                                       }   and then the loop as it was
//! ```
//!
//! Lanes wrap round. That is exact, as long as each value that is compared, stored or added to a sum
//! fits one.

use super::Plan;
use super::decisions::Hoisted;
use super::hoisting::step_of;
use crate::base::operator::Arithmetic::{self, Add, Multiply, Subtract};
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::visit::{any_statement, for_each_statement, for_each_use};
use crate::compiler::ir::{Access, Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::{MIN_LANES, MIN_VECTOR_TRIPS, VECTOR_BYTES};

pub fn vectorise(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |whole| {
        let Some(bytes) = plan
            .decisions
            .hoisted
            .get(&whole.point)
            .and_then(|hoisted| lane_bytes(plan, whole, hoisted))
        else {
            return;
        };
        plan.decisions
            .hoisted
            .entry(whole.point)
            .and_modify(|hoisted| hoisted.lane_bytes = Some(bytes));
        for_each_statement(whole.blocks()[0], &mut |stmt| {
            plan.statement_mut(stmt.point).is_doubtful = false
        });
    });
}

/// Whether a lane of so many `bytes` holds all of `range` as a signed number, or else as an unsigned one.
/// `None` if neither.
pub fn signedness(range: Range, bytes: usize) -> Option<bool> {
    let half = 1 << (8 * bytes - 1);
    let ways = [(true, Range::between(-half, half - 1)), (false, Range::between(0, 2 * half - 1))];
    ways.into_iter().find(|(_, lane)| lane.covers(range)).map(|(is_signed, _)| is_signed)
}

/// The sum that `stmt` adds to or subtracts from, if it is one that trips hand on, and its term.
pub fn as_sum<'s>(
    plan: &Plan<'_>,
    whole: &Stmt,
    stmt: &'s Stmt,
) -> Option<(Var, Arithmetic, &'s Expr)> {
    let StmtKind::Assign(total, value) = &stmt.kind else { return None };
    let (operator @ (Add | Subtract), [left, term]) = value.as_binary()? else { return None };
    let is_sum = left.kind == ExprKind::Variable(*total)
        && plan.liveness.is_live_before(whole.point, *total);
    is_sum.then_some((*total, operator, term))
}

/// The variable and the constant, if `stmt` raises a flag: one that trips hand on, but never look at.
pub fn as_flag(plan: &Plan<'_>, whole: &Stmt, stmt: &Stmt) -> Option<(Var, i64)> {
    let StmtKind::Assign(flag, value) = &stmt.kind else { return None };
    let sets_otherwise = |other: &Stmt| match &other.kind {
        StmtKind::Assign(target, own) => target == flag && !own.is_same(value),
        _ => false,
    };
    let is_flag = plan.liveness.is_live_before(whole.point, *flag)
        && uses(whole, *flag) == 0
        && !any_statement(whole.blocks()[0], &sets_otherwise);
    is_flag.then_some((*flag, value.as_constant()?.try_into().ok()?))
}

fn uses(whole: &Stmt, variable: Var) -> usize {
    let mut count = 0;
    for_each_use(std::slice::from_ref(whole), &mut |used| count += usize::from(used == variable));
    count
}

fn lane_bytes<'a>(plan: &Plan<'a>, whole: &'a Stmt, hoisted: &Hoisted<'a>) -> Option<usize> {
    let (counter, counts) = (hoisted.counter?, plan.counts(whole)?);
    let (step, body) = whole.blocks()[0].split_last()?;
    let steps_by_one = plan.writes(step) == [counter.variable]
        && step_of(plan, whole, counter.variable) == Some(if counter.rises { 1 } else { -1 });
    let is_simple = matches!(whole.footprint().condition, Some(Cond::Compare(..)))
        && counts.held >= MIN_VECTOR_TRIPS * (counts.runs - counts.held)
        && plan.assumptions.raced != Some(whole.point);
    let mut lanes = Lanes { plan, whole, hoisted, bytes: 1, stores: Vec::new(), set: Vec::new() };
    (steps_by_one && is_simple).then(|| lanes.block(body))??;
    Some(lanes.bytes).filter(|bytes| bytes * MIN_LANES <= VECTOR_BYTES)
}

/// Goes through a trip. Each method gives up at what lanes cannot do.
struct Lanes<'p, 'a> {
    plan: &'p Plan<'a>,
    whole: &'a Stmt,
    hoisted: &'p Hoisted<'a>,
    /// How wide they must be for the trip so far.
    bytes: usize,
    stores: Vec<Access<'a>>,
    /// The variables that the trip may have set.
    set: Vec<Var>,
}

impl<'a> Lanes<'_, 'a> {
    fn block(&mut self, block: &'a [Stmt]) -> Option<()> {
        block.iter().try_for_each(|stmt| self.statement(stmt))
    }

    fn statement(&mut self, stmt: &'a Stmt) -> Option<()> {
        match &stmt.kind {
            _ if !self.plan.is_reached(stmt) => {}
            // A vector loop is over soon, and the next trip polls.
            StmtKind::Poll => {}
            StmtKind::Assign(variable, _) if self.plan.width(*variable) > Width::Word => {
                return None;
            }
            _ if as_flag(self.plan, self.whole, stmt).is_some() => {}
            _ if let Some((total, _, term)) = as_sum(self.plan, self.whole, stmt) => {
                (uses(self.whole, total) == 1).then(|| self.exact(&[term]))??
            }
            StmtKind::Assign(variable, value)
                if !self.plan.liveness.is_live_before(self.whole.point, *variable) =>
            {
                self.value(value)?;
                self.set.push(*variable);
            }
            StmtKind::Store(store) => {
                self.exact(&[store.value()])?;
                self.access(store.access())?;
                self.stores.push(store.access());
            }
            StmtKind::If(condition, then, otherwise) => {
                self.condition(condition)?;
                self.block(then)?;
                self.block(otherwise)?;
            }
            _ => return None,
        }
        Some(())
    }

    fn condition(&mut self, condition: &'a Cond) -> Option<()> {
        match condition {
            Cond::Constant(_) => None,
            Cond::Compare(_, operands) => self.exact(&operands.each_ref()),
            Cond::Logic(_, operands) => {
                operands.iter().try_for_each(|operand| self.condition(operand))
            }
        }
    }

    /// The lanes must hold these values themselves, and all in the same way.
    fn exact(&mut self, exprs: &[&'a Expr]) -> Option<()> {
        exprs.iter().try_for_each(|expr| self.value(expr))?;
        let range = exprs.iter().map(|expr| self.plan.node(expr).range).reduce(Range::hull)?;
        self.bytes = self
            .bytes
            .max([1, 2, 4].into_iter().find(|bytes| signedness(range, *bytes).is_some())?);
        Some(())
    }

    fn value(&mut self, expr: &'a Expr) -> Option<()> {
        let node = self.plan.facts.nodes[expr.id as usize]?;
        match &expr.kind {
            _ if node.operation > Width::Word || node.may_overflow || node.adjustment.is_some() => {
                None
            }
            ExprKind::Constant(_) => Some(()),
            ExprKind::Variable(variable) => {
                let is_fixed = !self.plan.ir.summary(self.whole.point).trip.writes(*variable);
                (self.plan.width(*variable) == Width::Word
                    && (is_fixed || self.set.contains(variable)))
                .then_some(())
            }
            ExprKind::Binary(operator, _, operands) if !operator.divides() => {
                // Processors have no product of bytes.
                self.bytes = self.bytes.max(1 + usize::from(*operator == Multiply));
                operands.iter().try_for_each(|operand| self.value(operand))
            }
            _ => self.access(expr.as_access()?),
        }
    }

    /// Stores wait until the end of a vector's trips. So after one, its array may be touched only in
    /// that place.
    fn access(&mut self, access: Access<'a>) -> Option<()> {
        let found = self.hoisted.accesses.iter().find(|found| found.access.id() == access.id())?;
        let is_moving = found.stride == Some(1) && found.fixed + 1 == access.indices.len();
        let is_fixed = found.fixed == access.indices.len() && !access.is_store;
        let is_in_order = self
            .stores
            .iter()
            .all(|store| store.array != access.array || store.is_same_place(access));
        self.bytes = self.bytes.max(if is_moving { self.plan.layout(access).bytes() } else { 1 });
        ((is_moving || is_fixed)
            && is_in_order
            && access.indices.iter().all(|index| self.plan.has_no_checks(index)))
        .then_some(())
    }
}
