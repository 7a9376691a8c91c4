//! Takes bounds checks, and the finding of rows, out of an innermost loop.
//!
//! ```text
//! while j < n {                   row := the elements of m[i]; check that row and b have the index j
//!     t += m[i][j] * b[j]         last := the last j that n, row and b all allow
//!     j += 1                      do { t += row[j] * b[j]; j += 1 } while j <= last
//! }
//! ```
//!
//! Whatever this *fast* loop cannot do, a *careful* copy of its body does for one trip, with every check in
//! its place. Then the fast loop is tried again. So an error is met exactly where it would have been.

use fixedbitset::FixedBitSet;

use super::Plan;
use super::decisions::{Counter, Hoisted, HoistedAccess};
use crate::base::array::vector::Layout;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::compiler::analysis::range::{Bound, Width};
use crate::compiler::ir::visit::{any_statement, for_each_statement};
use crate::compiler::ir::{Access, Cond, Expr, ExprKind, Stmt, StmtKind, Var};

pub fn hoist_checks(plan: &mut Plan<'_>) {
    if plan.unit.arrays.is_empty() {
        return;
    }
    for_each_statement(&plan.unit.body, &mut |whole| {
        if plan.is_innermost(whole)
            && !any_statement(std::slice::from_ref(whole), &|stmt| needs_helper(plan, stmt))
        {
            let hoisted = hoist(plan, whole);
            plan.decisions
                .hoisted
                .extend((!hoisted.accesses.is_empty()).then_some((whole.point, hoisted)));
        }
    });
}

/// A helper may move an array or share it, and one for big integers leaves no time worth saving.
fn needs_helper(plan: &Plan<'_>, stmt: &Stmt) -> bool {
    let is_by_helper = match &stmt.kind {
        StmtKind::Store(store) => {
            plan.is_row(store.access()) || plan.layout(store.access()) == Layout::Long
        }
        kind => matches!(kind, StmtKind::Array(..) | StmtKind::Call(_)),
    };
    plan.is_reached(stmt)
        && (is_by_helper || plan.any_node(stmt, |node| node.operation == Width::Big))
}

fn hoist<'a>(plan: &Plan<'a>, whole: &'a Stmt) -> Hoisted<'a> {
    let mut replaced = FixedBitSet::new();
    for_each_statement(whole.blocks()[0], &mut |stmt| {
        if !matches!(stmt.kind, StmtKind::Store(_)) {
            replaced.extend(stmt.footprint().writes.iter().map(|written| written.index()));
        }
    });
    let mut finder = Finder { plan, replaced, counter: None, accesses: Vec::new() };
    let counter =
        whole.footprint().condition.and_then(|condition| finder.counter(whole, condition));
    if let Some(condition) = whole.footprint().condition {
        finder.condition(condition, counter);
    }
    for stmt in whole.blocks()[0] {
        for_each_statement(std::slice::from_ref(stmt), &mut |inner| {
            inner.for_each_access(&mut |access| finder.add(access));
            // From here on, the counter may be past the last value that was checked.
            finder.counter.take_if(|counter| inner.footprint().writes.contains(counter));
        });
    }

    let has_strides = finder.accesses.iter().any(|access| access.stride.is_some());
    Hoisted {
        accesses: finder.accesses,
        counter: counter.filter(|_| has_strides),
        lane_bytes: None,
    }
}

struct Finder<'p, 'a> {
    plan: &'p Plan<'a>,
    /// The variables that the loop sets, other than by storing an element.
    replaced: FixedBitSet,
    counter: Option<Var>,
    accesses: Vec<HoistedAccess<'a>>,
}

impl<'a> Finder<'_, 'a> {
    /// What the loop's condition looks at after it has tested the counter is as safe as the body's accesses.
    fn condition(&mut self, condition: &'a Cond, counter: Option<Counter<'a>>) {
        if let Cond::Logic(Logic::And, operands) = condition {
            return operands.iter().for_each(|operand| self.condition(operand, counter));
        }
        condition.for_each_expr(&mut |expr| {
            expr.for_each_node(&mut |node| {
                node.as_access().into_iter().for_each(|access| self.add(access))
            })
        });
        if let (Cond::Compare(_, operands), Some(counter)) = (condition, counter)
            && operands[0].id == counter.test
        {
            self.counter = Some(counter.variable);
        }
    }

    fn add(&mut self, access: Access<'a>) {
        if !self.plan.is_evaluated(&access.indices[0])
            || self.replaced.contains(access.array.index())
        {
            return;
        }
        let stride = |index: &Expr| {
            self.stride(index).filter(|_| self.plan.node(index).width == Width::Word)
        };
        let fixed = access.indices.iter().take_while(|index| stride(index) == Some(0)).count();
        let stride = access.indices.get(fixed).and_then(stride).filter(|stride| stride.abs() == 1);
        self.accesses.push(HoistedAccess { access, fixed, stride, kept_with: None });
    }

    /// How much `index` moves when the counter moves by 1, if it is a polynomial that moves with
    /// nothing else.
    fn stride(&self, index: &Expr) -> Option<i64> {
        match &index.kind {
            ExprKind::Constant(value) => i64::try_from(value).ok().map(|_| 0),
            ExprKind::Variable(variable) if self.plan.width(*variable) > Width::Word => None,
            ExprKind::Variable(variable) if Some(*variable) == self.counter => Some(1),
            ExprKind::Variable(variable) => {
                (!self.replaced.contains(variable.index())).then_some(0)
            }
            ExprKind::Binary(operator, _, operands)
                if self.plan.node(index).adjustment.is_none() =>
            {
                match (self.stride(&operands[0])?, operator.plain(), self.stride(&operands[1])?) {
                    (left, Arithmetic::Add, right) => Some(left + right),
                    (left, Arithmetic::Subtract, right) => Some(left - right),
                    (0, Arithmetic::Multiply, 0) => Some(0),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A counter whose test is one of those that `condition` requires.
    fn counter(&self, whole: &Stmt, condition: &'a Cond) -> Option<Counter<'a>> {
        let (comparison, [left, right]) = match condition {
            Cond::Logic(Logic::And, operands) => {
                return operands.iter().find_map(|operand| self.counter(whole, operand));
            }
            Cond::Compare(comparison, operands)
                if !comparison.is_equality() && self.plan.is_evaluated(&operands[0]) =>
            {
                (*comparison, &**operands)
            }
            _ => return None,
        };
        let ways = [(left, comparison, right), (right, comparison.mirrored(), left)];
        ways.into_iter().find_map(|(position, comparison, bound)| {
            let ExprKind::Variable(variable) = position.kind else { return None };
            let rises = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
            let is_strict = matches!(comparison, Comparison::Less | Comparison::Greater);
            let is_counter = self.plan.width(variable) == Width::Word
                && self.plan.comparison(left).interval.is_none()
                && self.plan.node(bound).width == Width::Word
                && self.is_fixed(whole, bound)
                && self.only_moves(whole, variable, rises);
            is_counter.then_some(Counter { variable, rises, bound, is_strict, test: left.id })
        })
    }

    /// A store changes an array's elements, but not its length.
    fn is_fixed(&self, whole: &Stmt, bound: &Expr) -> bool {
        let is_replaced = |variable: Var| self.replaced.contains(variable.index());
        let is_stored = |load: Access<'_>| {
            !self.plan.is_row(load) && self.plan.ir.summary(whole.point).trip.writes(load.array)
        };
        let mut is_fixed = !bound.reads(&is_replaced);
        bound.for_each_node(&mut |node| is_fixed &= !node.as_access().is_some_and(is_stored));
        is_fixed
    }

    /// Whether the loop steps `variable`, and only ever one way.
    fn only_moves(&self, whole: &Stmt, variable: Var, rises: bool) -> bool {
        let is_step = |value: &Expr| {
            let Some((operator, [left, step])) = value.as_binary() else { return false };
            let (range, adds) = (self.plan.node(step).range, operator == Arithmetic::Add);
            matches!(operator, Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Monus)
                && left.kind == ExprKind::Variable(variable)
                && if adds == rises {
                    range.is_natural()
                } else {
                    range.high <= Bound::At(0) && operator != Arithmetic::Monus
                }
        };
        let is_other_write = |stmt: &Stmt| {
            self.plan.writes(stmt).contains(&variable)
                && !matches!(&stmt.kind, StmtKind::Assign(_, value) if is_step(value))
        };
        self.replaced.contains(variable.index())
            && !any_statement(whole.blocks()[0], &is_other_write)
    }
}

/// What each trip of the loop adds to `counter`, if that is one small constant.
pub fn step_of(plan: &Plan<'_>, whole: &Stmt, counter: Var) -> Option<i16> {
    let (body, mut writes) = (whole.blocks()[0], 0);
    for_each_statement(body, &mut |stmt| {
        writes += usize::from(plan.writes(stmt).contains(&counter))
    });
    let (start, step) = body.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Assign(target, value) if *target == counter && plan.is_reached(stmt) => {
            Some(value).filter(|value| plan.node(value).adjustment.is_none()).map(without_constant)
        }
        _ => None,
    })?;
    (writes == 1 && start.as_variable() == Some(counter)).then_some(step)
}

/// `index` as something plus a small constant.
pub fn without_constant(index: &Expr) -> (&Expr, i16) {
    let split = index.as_binary().and_then(|(operator, [left, right])| {
        let sign = match operator.plain() {
            Arithmetic::Add => 1,
            Arithmetic::Subtract => -1,
            _ => return None,
        };
        Some((left, right.as_constant()?.checked_mul(sign)?.try_into().ok()?))
    });
    split.unwrap_or((index, 0))
}
