//! Decides how a unit is to be compiled under some [`Assumptions`].
//!
//! The IR's integers are exact. A plan picks a machine width for each of them, says where that
//! needs a check, and records the cheaper forms that the values' ranges allow. The passes fill in
//! tables beside the IR, which stays as it is and so can be planned again after an overflow.

pub mod accumulators;
pub mod assumptions;
pub mod baseline;
pub mod calls;
pub mod comparisons;
pub mod dead_code;
pub mod decisions;
pub mod division;
pub mod fusion;
pub mod guards;
pub mod if_conversion;
pub mod locations;
pub mod loop_shape;
pub mod overflow_checks;
pub mod ownership;
pub mod prediction;
pub mod regrouping;
mod remarks;
pub mod safepoints;
pub mod signatures;
pub mod threading;
pub mod value_ranges;
mod widths;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::abi::CellId;
use super::analysis::AnalysedUnit;
use super::analysis::liveness::Liveness;
use super::analysis::range::{Range, Width};
use super::ir::unit::{Interface, Unit};
use super::ir::visit::{any_statement, for_each_statement};
use super::ir::{Call, Expr, ExprKind, Point, Stmt, Var};
use super::loops::counted::CountedLoop;
use super::profile::{Counts, Profile};
use super::settings::{Opt, Settings};
use crate::base::operator::Arithmetic;
use crate::base::source::Span;
use assumptions::{Assumptions, Tier};
use decisions::{Addend, ComparisonPlan, Guard, Location, NodePlan, Ownership, Route, StmtPlan};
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
}

pub struct Plan<'a> {
    pub environment: Environment<'a>,
    pub unit: &'a Unit,
    pub liveness: &'a Liveness,
    pub assumptions: &'a Assumptions,
    pub widths: Widths,
    /// Whether an operation on big variables first tries words inline, before it calls a helper.
    pub tries_words_first: bool,
    /// Other points at which the code may be entered, if [`Reserved::Entry`](super::abi::Reserved) says so.
    pub side_entries: Vec<Point>,
    ir: &'a AnalysedUnit,
    /// By node id; `None` for a node that is never evaluated.
    nodes: Vec<Option<NodePlan>>,
    /// By the id of the left operand.
    comparisons: FxHashMap<u32, ComparisonPlan>,
    /// By point.
    statements: Vec<StmtPlan>,
    ownership: FxHashMap<Point, Ownership>,
    /// By loop.
    guards: FxHashMap<Point, Vec<Guard>>,
    reciprocals: FxHashMap<Point, BTreeSet<Var>>,
    /// By the id of the whole sum.
    regroupings: FxHashMap<u32, Vec<Addend<'a>>>,
    /// By `if`, and by which of its arms ends in the route.
    pub routes: FxHashMap<(Point, bool), Route<'a>>,
    /// By variable.
    variable_widths: Vec<Width>,
    locations: Vec<Location>,
}

impl<'a> Plan<'a> {
    /// A plan in which nothing is decided yet.
    pub fn new(
        ir: &'a AnalysedUnit,
        assumptions: &'a Assumptions,
        environment: Environment<'a>,
    ) -> Self {
        let Environment { settings, max_int_bits, .. } = environment;
        let (unit, widths) = (&ir.unit, Widths::new(assumptions.tier, settings.opt, max_int_bits));
        Self {
            unit,
            liveness: assumptions.liveness(ir),
            assumptions,
            widths,
            tries_words_first: assumptions.tier == Tier::Optimising && widths.words,
            side_entries: Vec::new(),
            ir,
            environment,
            nodes: vec![None; unit.node_count as usize],
            comparisons: FxHashMap::default(),
            statements: vec![StmtPlan::default(); unit.point_count as usize],
            ownership: FxHashMap::default(),
            guards: FxHashMap::default(),
            reciprocals: FxHashMap::default(),
            regroupings: FxHashMap::default(),
            routes: FxHashMap::default(),
            variable_widths: vec![Width::Word; unit.cells.len()],
            locations: vec![Location::Frame; unit.cells.len()],
        }
    }

    pub fn optimises(&self) -> bool {
        self.assumptions.tier == Tier::Optimising && self.environment.settings.opt == Opt::Speed
    }

    pub fn is_evaluated(&self, expr: &Expr) -> bool {
        self.nodes[expr.id as usize].is_some()
    }

    pub fn node(&self, expr: &Expr) -> &NodePlan {
        self.nodes[expr.id as usize]
            .as_ref()
            .expect("only nodes that are evaluated are asked about")
    }

    pub fn statement(&self, point: Point) -> StmtPlan {
        self.statements[point.index()]
    }

    pub fn width(&self, variable: Var) -> Width {
        self.variable_widths[variable.index()]
    }

    pub fn location(&self, variable: Var) -> Location {
        self.locations[variable.index()]
    }

    /// Whether `test` holds of some evaluated node among the statement's own expressions.
    pub fn any_node(&self, stmt: &Stmt, test: impl Fn(&NodePlan) -> bool) -> bool {
        stmt.any_node(|expr| self.nodes[expr.id as usize].as_ref().is_some_and(&test))
    }

    /// Whether the statement may leave for other code, to be run again from its start.
    pub fn may_restart(&self, stmt: &Stmt) -> bool {
        self.statement(stmt.point).narrowed.is_some()
            || self.any_node(stmt, |node| node.may_overflow() || node.operand_guard.is_some())
    }

    /// Whether code is generated for the statement.
    pub fn runs(&self, stmt: &Stmt) -> bool {
        self.statement(stmt.point).runs()
    }

    /// Whether the code is entered somewhere inside `stmt`.
    fn is_entered_within(&self, stmt: &Stmt) -> bool {
        let mut found = false;
        for block in stmt.blocks() {
            for_each_statement(block, &mut |inner| found |= inner.point == self.assumptions.entry);
        }
        found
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

    pub fn comparison(&self, left_operand: &Expr) -> ComparisonPlan {
        self.comparisons.get(&left_operand.id).copied().unwrap_or_default()
    }

    pub fn ownership(&self, point: Point) -> Option<&Ownership> {
        self.ownership.get(&point)
    }

    /// The guards that are tested at the head of this loop.
    pub fn tested_guards(&self, point: Point) -> impl Iterator<Item = &Guard> {
        self.guards.get(&point).into_iter().flatten().filter(|guard| guard.is_tested)
    }

    /// The divisors whose reciprocals are worked out on the way into this loop.
    pub fn reciprocals(&self, point: Point) -> impl Iterator<Item = Var> {
        self.reciprocals.get(&point).into_iter().flatten().copied()
    }

    /// The terms of a sum that is added up in another order than it was written.
    pub fn regrouping(&self, sum: &Expr) -> Option<&[Addend<'a>]> {
        self.regroupings.get(&sum.id).map(Vec::as_slice)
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
        loops.into_iter().max_by_key(|(trips, _)| *trips).map(|(_, span)| span)
    }

    pub fn counted(&self, point: Point) -> Option<&'a CountedLoop> {
        self.ir.summary(point).counted.as_ref()
    }

    pub fn threshold(&self, point: Point) -> CellId {
        self.ir.threshold(point)
    }

    fn profile(&self) -> Option<&'a Profile> {
        self.assumptions.profile.as_deref()
    }

    /// What the profile says of the statement, if it saw it run.
    fn counts(&self, stmt: &Stmt) -> Option<Counts> {
        Some(self.profile()?.statement(stmt.point)).filter(|counts| counts.runs > 0)
    }

    /// The range of the node with this id, if it is evaluated.
    fn range_of(&self, id: u32) -> Option<Range> {
        self.nodes[id as usize].map(|node| node.range)
    }

    /// Calls `decide` with each evaluated operation's plain operator, its operands' ranges, and its row.
    fn for_each_operation(
        &mut self,
        mut decide: impl FnMut(Arithmetic, [Range; 2], &mut NodePlan),
    ) {
        for_each_statement(&self.unit.body, &mut |stmt| {
            stmt.for_each_node(&mut |expr| {
                if let ExprKind::Binary(operator, _, operands) = &expr.kind
                    && let [Some(left), Some(right)] =
                        operands.each_ref().map(|operand| self.range_of(operand.id))
                    && let Some(node) = &mut self.nodes[expr.id as usize]
                {
                    decide(operator.plain(), [left, right], node);
                }
            });
        });
    }
}
