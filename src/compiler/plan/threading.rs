//! Jump threading: an arm that has just set a variable to a constant skips the tests of it.
//!
//! ```text
//! while pc != 2 {                    zero: a; pc := 1; goto one
//!     if pc == 0 { a; pc := 1 }      one:  b; pc := 2; goto done
//!     else { b; pc := 2 }
//! }
//! ```
//!
//! That makes a state machine into the jumps that it stands for, and a flag into a `break`.

use super::Plan;
use super::decisions::{Label, Leg, Route};
use crate::base::operator::Comparison;
use crate::compiler::ir::visit::{for_each_statement, written_variables};
use crate::compiler::ir::{Cond, Expr, ExprKind, Point, Stmt, StmtKind, Var};
use crate::compiler::parameters::MAX_COPIED_WEIGHT;

/// The variables that have one value at some place.
type Known = Vec<(Var, i128)>;

/// The statements that are left in one block, and the statement whose block it is.
#[derive(Clone, Copy)]
struct Rest<'a> {
    statements: &'a [Stmt],
    owner: Option<&'a Stmt>,
}

pub fn thread_jumps(plan: &mut Plan<'_>) {
    if plan.profile().is_none() && !plan.assumptions.is_routine {
        return;
    }
    // A `select` of constants that a branch then tests only moves the misprediction.
    let routes = find_routes(plan);
    for ((around, _), _) in &routes {
        plan.unit
            .path_to(*around)
            .iter()
            .for_each(|stmt| plan.statement_mut(stmt.point).if_converted = false);
    }
    let is_branch = |point: &Point| {
        plan.unit.path_to(*point).iter().all(|stmt| !plan.statement(stmt.point).if_converted)
    };
    plan.decisions.routes =
        find_routes(plan).into_iter().filter(|((point, _), _)| is_branch(point)).collect();
    // An arm that its own test seldom takes may yet be where routes often lead.
    let targets: Vec<Label> = plan.decisions.routes.values().map(|route| route.target).collect();
    for_each_statement(&plan.unit.body, &mut |stmt| {
        if stmt
            .blocks()
            .iter()
            .filter_map(|arm| arm.first())
            .any(|first| targets.contains(&Label::Before(first.point)))
        {
            plan.statement_mut(stmt.point).expected = None;
        }
    });
}

fn find_routes<'a>(plan: &Plan<'a>) -> Vec<((Point, bool), Route<'a>)> {
    let mut search = Search { plan, open: Vec::new(), routes: Vec::new() };
    search.block(&plan.unit.body, None, &mut Known::new());
    search.routes
}

struct Search<'p, 'a> {
    plan: &'p Plan<'a>,
    /// What follows the present statement, outermost first.
    open: Vec<Rest<'a>>,
    routes: Vec<((Point, bool), Route<'a>)>,
}

impl<'a> Search<'_, 'a> {
    fn block(&mut self, block: &'a [Stmt], owner: Option<&'a Stmt>, known: &mut Known) {
        for (index, stmt) in block.iter().enumerate().filter(|(_, stmt)| self.plan.is_reached(stmt))
        {
            self.open.push(Rest { statements: &block[index + 1..], owner });
            match &stmt.kind {
                StmtKind::While(_, body) => self.block(body, Some(stmt), &mut Known::new()),
                StmtKind::If(condition, then, otherwise) => {
                    for (truth, arm) in [(true, then), (false, otherwise)] {
                        let mut known = known.clone();
                        learn(condition, truth, &mut known);
                        self.block(arm, Some(stmt), &mut known);
                        let is_in_loop =
                            self.open.iter().any(|rest| rest.owner.is_some_and(Stmt::is_loop));
                        let route =
                            (is_in_loop && !known.is_empty()).then(|| self.follow(known)).flatten();
                        self.routes.extend(route.map(|route| ((stmt.point, truth), route)));
                    }
                }
                _ => {}
            }
            self.open.pop();
            update(stmt, known);
        }
    }

    /// The way on from the present statement, as far as the last test that `known` decides.
    fn follow(&self, mut known: Known) -> Option<Route<'a>> {
        let (plan, mut open) = (self.plan, self.open.clone());
        let (mut legs, mut weight, mut found) = (Vec::new(), 0, None);
        let start_of = |owner: &Stmt, block: &[Stmt]| {
            block.first().map_or(Label::After(owner.point), |first| Label::Before(first.point))
        };
        while weight <= MAX_COPIED_WEIGHT
            && let Some(rest) = open.last_mut()
        {
            let Some(stmt) = rest.statements.split_off_first() else {
                let Some(whole @ Stmt { kind: StmtKind::While(condition, body), .. }) = rest.owner
                else {
                    open.pop();
                    continue;
                };
                if whole.is_formula() || plan.facts.statement(whole.point).leaves_at_head {
                    break;
                }
                legs.push(Leg::Head(whole));
                match decide(plan, condition, &known) {
                    Some(false) => {
                        found = Some((legs.len(), Label::After(whole.point)));
                        break;
                    }
                    // The test of a counter also keeps its indices in bounds.
                    Some(true) if !plan.decisions.hoisted.contains_key(&whole.point) => weight += 1,
                    _ => {
                        legs.push(Leg::Test(whole));
                        weight += condition.size();
                    }
                }
                rest.statements = body;
                continue;
            };
            let planned = plan.statement(stmt.point);
            match &stmt.kind {
                StmtKind::If(condition, then, otherwise)
                    if plan.is_reached(stmt) && !planned.if_converted =>
                {
                    let Some(truth) = decide(plan, condition, &known) else { break };
                    let arm = if truth { then } else { otherwise };
                    weight += 1;
                    found = Some((legs.len(), start_of(stmt, arm)));
                    open.push(Rest { statements: arm, owner: Some(stmt) });
                }
                StmtKind::Assign(..)
                | StmtKind::If(..)
                | StmtKind::Poll
                | StmtKind::CheckFuel(_)
                    if plan.is_reached(stmt) =>
                {
                    legs.push(Leg::Run(stmt));
                    weight += stmt.weight;
                    update(stmt, &mut known);
                }
                _ => break,
            }
        }
        let (count, target) = found?;
        legs.truncate(count);
        Some(Route { legs, target })
    }
}

fn update(stmt: &Stmt, known: &mut Known) {
    if !known.is_empty() {
        let written = written_variables(std::slice::from_ref(stmt));
        known.retain(|(variable, _)| !written.contains(variable.index()));
    }
    if let StmtKind::Assign(variable, value) = &stmt.kind {
        known.extend(value.as_constant().map(|constant| (*variable, constant)));
    }
}

/// Notes what follows from `condition` having this outcome.
fn learn(condition: &Cond, truth: bool, known: &mut Known) {
    match condition {
        Cond::Compare(comparison, operands)
            if comparison.is_equality() && (*comparison == Comparison::Equal) == truth =>
        {
            known.extend(operands[0].as_variable().zip(operands[1].as_constant()));
        }
        Cond::Logic(logic, operands) if logic.deciding_value() != truth => {
            operands.iter().for_each(|operand| learn(operand, truth, known))
        }
        _ => {}
    }
}

fn decide(plan: &Plan<'_>, condition: &Cond, known: &Known) -> Option<bool> {
    let value = |operand: &Expr| match operand.kind {
        ExprKind::Variable(variable) => {
            known.iter().find(|(other, _)| *other == variable).map(|(_, value)| *value)
        }
        _ => operand.as_constant(),
    };
    match condition {
        Cond::Constant(truth) => Some(*truth),
        Cond::Compare(comparison, operands) => {
            Some(comparison.holds(value(&operands[0])?.cmp(&value(&operands[1])?)))
        }
        Cond::Logic(logic, operands) => match decide(plan, &operands[0], known) {
            Some(left) if left == logic.deciding_value() => Some(left),
            Some(_) => decide(plan, &operands[1], known),
            None => decide(plan, &operands[1], known).filter(|right| {
                *right == logic.deciding_value() && has_no_checks(plan, &operands[0])
            }),
        },
    }
}

fn has_no_checks(plan: &Plan<'_>, condition: &Cond) -> bool {
    let mut has_none = true;
    condition.for_each_expr(&mut |operand| has_none &= plan.has_no_checks(operand));
    has_none
}
