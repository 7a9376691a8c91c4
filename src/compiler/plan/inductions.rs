//! Strength reduction: a value that changes by the same amount on each trip gets a variable of its own.
//!
//! ```text
//! while a + 16 * i <= n {            p := a + 16 * i; q := b - 15 * i
//!     t := b - 16 * i                while p <= n {
//!     … (t + i) % 7 …                    … q % 7 …
//!     i := i + 1                         i := i + 1; p := p + 16; q := q - 15
//! }                                  }
//! ```
//!
//! The new variables wrap round and are never checked. Where one is used, the value that it stands for
//! is known to fit a word, so the two are equal.

use std::collections::BTreeMap;

use super::Plan;
use super::decisions::{Affine, Induction};
use crate::base::operator::Arithmetic;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::visit::{for_each_statement, written_variables};
use crate::compiler::ir::{Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::{MAX_INDUCTIONS, MIN_INDUCTION_WORK};

pub fn reduce_strength(plan: &mut Plan<'_>) {
    for_each_statement(&plan.unit.body, &mut |whole| {
        if plan.is_innermost(whole) && !plan.ir.summary(whole.point).trip.has_call {
            let found = find_inductions(plan, whole);
            plan.decisions.inductions.extend((!found.is_empty()).then_some((whole.point, found)));
        }
    });
}

fn find_inductions(plan: &Plan<'_>, whole: &Stmt) -> Vec<Induction> {
    let mut trip = Trip { plan, whole, assigned: BTreeMap::new(), uses: Vec::new() };
    whole.for_each_expr(&mut |operand| trip.consume(operand));
    whole.blocks()[0].iter().for_each(|stmt| trip.statement(stmt));

    let mut found: Vec<Induction> = Vec::new();
    for (node, Value { form, .. }) in &trip.uses {
        let step = form.terms.iter().try_fold(0_i64, |sum, (variable, factor)| {
            Some(sum.wrapping_add(trip.step_of(*variable)?.wrapping_mul(*factor)))
        });
        match (found.iter_mut().find(|other| other.start == *form), step) {
            (Some(same), _) => same.nodes.push(*node),
            (None, Some(step)) => {
                found.push(Induction { nodes: vec![*node], start: form.clone(), step })
            }
            (None, None) => {}
        }
    }
    found.truncate(MAX_INDUCTIONS);
    found
}

/// A value in terms of those that the variables had when the trip began.
#[derive(Clone)]
struct Value {
    form: Affine,
    /// The instructions that each trip spends on it, or `None` if it is the same on all of them.
    work: Option<u32>,
}

struct Trip<'p, 'a> {
    plan: &'p Plan<'a>,
    whole: &'p Stmt,
    /// What the variables that it has written so far hold, where that is known.
    assigned: BTreeMap<Var, Option<Value>>,
    /// The nodes that are worth a variable, by id.
    uses: Vec<(u32, Value)>,
}

impl Trip<'_, '_> {
    fn statement(&mut self, stmt: &Stmt) {
        if let StmtKind::Assign(variable, value) = &stmt.kind
            && let Some(mut value) = self.value_of(value)
        {
            // A counter is stepped in any case.
            value.work =
                value.work.map(|work| if value.form.is_step_of(*variable) { 0 } else { work });
            self.assigned.insert(*variable, Some(value));
            return;
        }
        stmt.for_each_expr(&mut |expr| self.consume(expr));
        let written = written_variables(std::slice::from_ref(stmt));
        self.assigned.extend(written.ones().map(|index| (Var(index as u32), None)));
    }

    /// Notes the largest affine parts of `expr`. One with a check must still be evaluated for that.
    fn consume(&mut self, expr: &Expr) {
        match self.value_of(expr).filter(|_| self.plan.has_no_checks(expr)) {
            Some(value) if value.work >= Some(MIN_INDUCTION_WORK) => {
                self.uses.push((expr.id, value))
            }
            Some(_) => {}
            None => expr.operands().iter().for_each(|operand| self.consume(operand)),
        }
    }

    fn value_of(&self, expr: &Expr) -> Option<Value> {
        let node = self.plan.facts.nodes[expr.id as usize]?;
        if node.operation > Width::Word || node.adjustment.is_some() {
            return None;
        }
        let (operator, [left, right]) = match (&expr.kind, node.known_value()) {
            (ExprKind::Binary(operator, _, operands), _) => (operator.plain(), &**operands),
            (ExprKind::Variable(variable), known) if known.is_none() || self.changes(*variable) => {
                return self.variable(*variable);
            }
            (_, known) => return Some(Value { form: Affine::constant(known? as i64), work: None }),
        };
        let (left, right) = (self.value_of(left)?, self.value_of(right)?);
        let (form, own_work) = match (operator, left.form.as_constant(), right.form.as_constant()) {
            (Arithmetic::Add, ..) => (left.form.plus(1, &right.form), 1),
            (Arithmetic::Subtract, ..) => (left.form.plus(-1, &right.form), 1),
            (Arithmetic::Multiply, Some(factor), _) => scaled(&right.form, factor),
            (Arithmetic::Multiply, _, Some(factor)) => scaled(&left.form, factor),
            _ => return None,
        };
        let work = [left.work, right.work].into_iter().flatten().reduce(u32::saturating_add);
        Some(Value { form, work: work.map(|work| work.saturating_add(own_work)) })
    }

    fn changes(&self, variable: Var) -> bool {
        self.plan.ir.summary(self.whole.point).trip.writes(variable)
    }

    fn variable(&self, variable: Var) -> Option<Value> {
        let at_start = || {
            let work = self.changes(variable).then_some(0);
            Some(Value { form: Affine::variable(variable), work })
        };
        let value = self.assigned.get(&variable).cloned().unwrap_or_else(at_start);
        value.filter(|_| self.plan.width(variable) == Width::Word)
    }

    /// What the whole trip adds to `variable`, if that is a constant.
    fn step_of(&self, variable: Var) -> Option<i64> {
        let form = self.variable(variable)?.form;
        form.is_step_of(variable).then_some(form.constant)
    }
}

/// With the work that takes. An addition can scale its operand by 2, 4 or 8 for nothing.
fn scaled(form: &Affine, factor: i64) -> (Affine, u32) {
    (Affine::constant(0).plus(factor, form), if matches!(factor, 2 | 4 | 8) { 0 } else { 2 })
}

impl Affine {
    fn constant(constant: i64) -> Self {
        Self { constant, terms: BTreeMap::new() }
    }

    fn variable(variable: Var) -> Self {
        Self { constant: 0, terms: [(variable, 1)].into() }
    }

    fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    fn is_step_of(&self, variable: Var) -> bool {
        self.terms.iter().eq([(&variable, &1)])
    }

    /// `self + factor * other`
    fn plus(mut self, factor: i64, other: &Self) -> Self {
        let add = |sum: &mut i64, term: i64| *sum = sum.wrapping_add(term.wrapping_mul(factor));
        add(&mut self.constant, other.constant);
        for (variable, term) in &other.terms {
            add(self.terms.entry(*variable).or_default(), *term);
        }
        self
    }
}
