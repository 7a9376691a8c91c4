//! Decides how a unit is to be compiled under some [`Assumptions`].
//!
//! The IR's integers are exact. A plan first finds the [`facts`]: a machine width for each of them, and
//! where that needs a check. Its [`decisions`] are the cheaper forms that those allow. Both are tables
//! beside the IR, which stays as it is and so can be planned again after an overflow.

pub mod accumulators;
pub mod assumptions;
pub mod baseline;
pub mod calls;
pub mod comparisons;
pub mod decisions;
pub mod division;
pub mod facts;
pub mod fusion;
pub mod guards;
pub mod hoisting;
pub mod if_conversion;
pub mod inductions;
pub mod kept_elements;
pub mod layout;
pub mod locations;
pub mod overflow_checks;
pub mod ownership;
pub mod regrouping;
mod remarks;
pub mod safepoints;
pub mod signatures;
pub mod tails;
pub mod threading;
pub mod unrolling;
pub mod value_ranges;
pub mod vectors;
mod widths;

use std::sync::Arc;

use super::analysis::AnalysedUnit;
use super::analysis::liveness::Liveness;
use super::analysis::range::Width;
use super::arrays::layouts::Layouts;
use super::ir::unit::{Family, Interface, Unit};
use super::ir::visit::{any_statement, for_each_statement};
use super::ir::{Access, Call, Expr, Point, Stmt, Var};
use super::passes::{Pass, PassSet};
use super::profile::{Counts, Profile};
use super::settings::{Locals, Opt, Settings};
use crate::base::array::vector::Layout;
use crate::base::operator::Arithmetic;
use crate::base::source::Span;
use assumptions::{Assumptions, Tier};
use decisions::{ComparisonPlan, Decisions, Location, NodePlan, StmtPlan};
use facts::{Facts, NodeFacts};
use signatures::{RoutineSignature, Signatures};
use widths::Widths;

/// What a plan needs to know besides its unit and its assumptions.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub interface: &'a Interface,
    pub signatures: &'a Signatures,
    pub settings: &'a Settings,
    pub max_int_bits: u64,
    pub reads_clock: bool,
    /// Whether the unit is in a routine that a loop or a recursion calls.
    pub is_called_often: bool,
    /// Whether it is a slice of a loop, which has only parts of its arrays.
    pub is_slice: bool,
}

pub struct Plan<'a> {
    pub environment: Environment<'a>,
    pub ir: &'a AnalysedUnit,
    pub unit: &'a Unit,
    pub liveness: &'a Liveness,
    pub assumptions: &'a Assumptions,
    pub widths: Widths,
    pub layouts: Arc<Layouts>,
    pub facts: Facts,
    pub decisions: Decisions<'a>,
    /// The passes that have changed the facts or the decisions, if the settings ask.
    pub changed_by: PassSet,
}

impl<'a> Plan<'a> {
    /// A plan in which nothing is known or decided yet.
    pub fn new(
        ir: &'a AnalysedUnit,
        assumptions: &'a Assumptions,
        environment: Environment<'a>,
        layouts: Arc<Layouts>,
    ) -> Self {
        let Environment { settings, max_int_bits, .. } = environment;
        Self {
            environment,
            ir,
            unit: &ir.unit,
            liveness: assumptions.liveness(ir),
            assumptions,
            widths: Widths::new(assumptions.tier, settings, max_int_bits),
            layouts,
            facts: Facts::default(),
            decisions: Decisions::new(&ir.unit),
            changed_by: PassSet::default(),
        }
    }

    pub fn optimises(&self) -> bool {
        self.assumptions.tier == Tier::Optimising && self.environment.settings.opt == Opt::Speed
    }

    /// Baseline code has no pass but the one that frees its big integers.
    pub fn uses(&self, pass: Pass) -> bool {
        self.environment.settings.runs(pass)
            && (self.assumptions.tier == Tier::Optimising || pass == Pass::Moves)
    }

    pub fn is_evaluated(&self, expr: &Expr) -> bool {
        self.facts.is_evaluated(expr)
    }

    pub fn node(&self, expr: &Expr) -> &NodeFacts {
        self.facts.node(expr)
    }

    pub fn width(&self, variable: Var) -> Width {
        self.facts.widths[variable.index()]
    }

    fn context(&self) -> widths::Context<'_> {
        widths::Context { widths: self.widths, arrays: &self.unit.arrays, layouts: &self.layouts }
    }

    pub fn family(&self, array: Var) -> Family {
        self.environment.interface.families[self.unit.arrays[&array].family]
    }

    pub fn is_row(&self, access: Access<'_>) -> bool {
        access.indices.len() < self.unit.arrays[&access.array].rank.into()
    }

    /// How what `access` reaches is stored.
    pub fn layout(&self, access: Access<'_>) -> Layout {
        self.layouts.at(self.unit.arrays[&access.array], access.indices.len())
    }

    pub fn is_reached(&self, stmt: &Stmt) -> bool {
        self.facts.statement(stmt.point).is_reached
    }

    /// How the operation at `expr` is done.
    pub fn method(&self, expr: &Expr) -> NodePlan {
        self.decisions.nodes[expr.id as usize]
    }

    fn method_mut(&mut self, expr: &Expr) -> &mut NodePlan {
        &mut self.decisions.nodes[expr.id as usize]
    }

    pub fn statement(&self, point: Point) -> StmtPlan {
        self.decisions.statements[point.index()]
    }

    fn statement_mut(&mut self, point: Point) -> &mut StmtPlan {
        &mut self.decisions.statements[point.index()]
    }

    pub fn comparison(&self, left_operand: &Expr) -> ComparisonPlan {
        self.decisions.comparisons.get(&left_operand.id).copied().unwrap_or_default()
    }

    pub fn location(&self, variable: Var) -> Location {
        let is_outside_frame = match self.width(variable) {
            // All the open calls of a routine share its cells.
            Width::Word => {
                self.assumptions.is_routine || self.decisions.promoted.contains(&variable)
            }
            // A cell has no room for two words.
            Width::Double => true,
            Width::Big => false,
        };
        match self.environment.settings.locals {
            _ if !is_outside_frame => Location::Frame,
            Locals::Ssa => Location::Ssa,
            Locals::Stack => Location::Stack,
        }
    }

    /// Whether the loop tests its condition at the bottom. A formula's makes too few trips to gain by that.
    pub fn is_rotated(&self, stmt: &Stmt) -> bool {
        stmt.is_loop() && self.optimises() && !stmt.is_formula()
    }

    /// Whether it is a rotated loop with no other inside it, whose every trip starts at its head.
    fn is_innermost(&self, stmt: &Stmt) -> bool {
        self.is_rotated(stmt)
            && self.is_reached(stmt)
            && !self.ir.summary(stmt.point).trip.has_loop
            && !self.is_entered_within(stmt)
    }

    /// Whether the statement is word arithmetic without branches.
    fn is_straight(&self, stmt: &Stmt) -> bool {
        self.statement(stmt.point).if_converted
            || (stmt.height == 1 && stmt.as_call().is_none() && self.is_in_words(stmt))
    }

    fn is_in_words(&self, stmt: &Stmt) -> bool {
        !self.any_node(stmt, |node| node.operation > Width::Word)
    }

    /// What follows a check relies on it, so only an expression without any may be skipped.
    pub fn has_no_checks(&self, expr: &Expr) -> bool {
        self.facts.nodes[expr.id as usize].is_some_and(|node| {
            node.operation == Width::Word && !node.may_fail && !node.may_overflow
        }) && expr.operands().iter().all(|operand| self.has_no_checks(operand))
    }

    /// Whether `test` holds of some evaluated node among the statement's own expressions.
    pub fn any_node(&self, stmt: &Stmt, test: impl Fn(&NodeFacts) -> bool) -> bool {
        stmt.any_node(|expr| self.is_evaluated(expr) && test(self.node(expr)))
    }

    /// Whether the statement may leave for other code, to be run again from its start.
    pub fn may_restart(&self, stmt: &Stmt) -> bool {
        self.facts.statement(stmt.point).narrowed.is_some()
            || self.any_node(stmt, |node| node.may_overflow)
    }

    /// Whether code is generated for the statement.
    pub fn runs(&self, stmt: &Stmt) -> bool {
        self.is_reached(stmt) && !self.statement(stmt.point).is_omitted
    }

    /// Whether the code is entered somewhere inside `stmt`.
    fn is_entered_within(&self, stmt: &Stmt) -> bool {
        stmt.blocks()
            .into_iter()
            .any(|block| any_statement(block, &|inner| inner.point == self.assumptions.entry))
    }

    /// The variables that the statement sets, if it runs.
    pub fn writes<'s>(&self, stmt: &'s Stmt) -> &'s [Var] {
        if self.runs(stmt) { stmt.footprint().writes } else { &[] }
    }

    /// The native function for `call`, or `None` if it goes through the driver, as all of baseline code's do.
    pub fn callee(&self, call: &Call) -> Option<&'a RoutineSignature> {
        self.environment
            .signatures
            .get(call.routine)?
            .as_ref()
            .filter(|_| self.assumptions.tier == Tier::Optimising)
    }

    /// The calls that are made natively.
    pub fn native_calls(&self) -> Vec<&'a Call> {
        let mut calls = Vec::new();
        if !self.environment.signatures.is_empty() {
            for_each_statement(&self.unit.body, &mut |stmt| {
                calls.extend(
                    stmt.as_call().filter(|call| self.runs(stmt) && self.callee(call).is_some()),
                )
            });
        }
        calls
    }

    /// The signature of the routine whose own function this is.
    pub fn own_signature(&self) -> Option<&'a RoutineSignature> {
        self.environment.signatures[self.unit.routine.filter(|_| self.assumptions.is_routine)?]
            .as_ref()
    }

    /// Whether the loop has an `if` that is worth a race.
    pub fn has_doubts(&self, whole: &Stmt) -> bool {
        any_statement(whole.blocks()[0], &|stmt| self.statement(stmt.point).is_doubtful)
    }

    /// The source of the loop that the profile saw make the most trips, of those that this code has.
    pub fn hottest_loop(&self) -> Option<Span> {
        let mut loops = Vec::new();
        for_each_statement(&self.unit.body, &mut |stmt| {
            loops.extend(
                self.counts(stmt)
                    .filter(|_| stmt.is_loop() && self.runs(stmt))
                    .map(|counts| (counts.held, stmt.span)),
            )
        });
        let hottest = loops.into_iter().max_by_key(|(trips, _)| *trips);
        // Aligning moves the function's start, where a routine's own calls expect to find it.
        let may_align = self.uses(Pass::Align) && !self.assumptions.is_routine;
        hottest.map(|(_, span)| span).filter(|_| may_align)
    }

    fn profile(&self) -> Option<&'a Profile> {
        self.assumptions.profile.as_deref()
    }

    /// What the profile says of the statement, if it saw it run.
    fn counts(&self, stmt: &Stmt) -> Option<Counts> {
        Some(self.profile()?.statement(stmt.point)).filter(|counts| counts.runs > 0)
    }

    /// Calls `decide` with each operation that is evaluated, its operator and its operands.
    fn for_each_operation(
        &mut self,
        mut decide: impl FnMut(&mut Self, &Expr, Arithmetic, &[Expr; 2]),
    ) {
        for_each_statement(&self.unit.body, &mut |stmt| {
            stmt.for_each_node(&mut |expr| {
                if let Some((operator, operands)) =
                    expr.as_binary().filter(|_| self.is_evaluated(expr))
                {
                    decide(self, expr, operator, operands);
                }
            });
        });
    }
}
