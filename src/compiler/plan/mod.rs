//! Decides how a unit is to be compiled under some [`Assumptions`].
//!
//! The IR's integers are exact. A plan picks a machine width for each of them, says where that
//! needs a check, and records the cheaper forms that the values' ranges allow. The passes fill in
//! tables beside the IR, which stays as it is and so can be planned again after an overflow.

pub mod assumptions;
pub mod branches;
mod dead_code;
pub mod division;
pub mod facts;
mod flow;
mod growth;
pub mod homes;
mod loops;
mod remarks;
mod select;

use super::analysis::liveness::Liveness;
use super::analysis::range::Width;
use super::ir::visit::for_each_statement;
use super::ir::{Expr, Point, Stmt, StmtKind, Unit, Var};
use super::settings::{Opt, Settings};
use assumptions::{Assumptions, Tier};
use facts::{Facts, Widths};
use homes::Home;

/// How one statement is compiled.
#[derive(Clone, Copy, Default)]
pub struct Treatment {
    /// Whether it, or a statement inside it, can run at all.
    pub reached: bool,
    /// An assignment that nothing reads and that cannot fail.
    pub dead: bool,
    /// An assignment whose wide value is checked to fit this width.
    pub narrowed: Option<Width>,
    /// An assignment in a rotated loop that is done once, on the way in.
    pub hoisted: bool,
    /// An `if` that computes both arms and selects between them.
    pub selects: bool,
    /// An `if` that is expected to go this way nearly always, so that the other arm is set aside.
    pub expected: Option<bool>,
    /// A loop that tests its condition at the bottom.
    pub rotated: bool,
    /// A loop whose body is laid out twice.
    pub unrolled: bool,
}

pub struct Plan<'a> {
    pub unit: &'a Unit,
    pub liveness: &'a Liveness,
    pub assumptions: &'a Assumptions,
    pub settings: &'a Settings,
    pub widths: Widths,
    /// By node id; `None` for a node that is never evaluated.
    nodes: Vec<Option<Facts>>,
    /// By point.
    treatments: Vec<Treatment>,
    /// By variable.
    variable_widths: Vec<Width>,
    homes: Vec<Home>,
}

impl<'a> Plan<'a> {
    pub fn new(
        unit: &'a Unit,
        liveness: &'a Liveness,
        assumptions: &'a Assumptions,
        settings: &'a Settings,
        max_int_bits: u64,
    ) -> Self {
        let mut plan = Self {
            unit,
            liveness,
            assumptions,
            settings,
            widths: Widths::new(assumptions.tier, settings.opt, max_int_bits),
            nodes: vec![None; unit.node_count as usize],
            treatments: vec![Treatment::default(); unit.point_count as usize],
            variable_widths: vec![Width::Word; unit.cells.len()],
            homes: vec![Home::Frame; unit.cells.len()],
        };
        if assumptions.tier == Tier::Quick {
            plan.assume_width(if assumptions.levels.is_general() {
                Width::Big
            } else {
                Width::Word
            });
            return plan;
        }
        flow::analyse_ranges(&mut plan, &Default::default());
        if plan.optimises() {
            growth::bound_accumulators(&mut plan);
            dead_code::mark_dead_assignments(&mut plan, max_int_bits);
            division::choose_divisions(&mut plan);
            branches::predict_branches(&mut plan);
            select::choose_selects(&mut plan);
            loops::shape_loops(&mut plan);
        }
        homes::choose_homes(&mut plan);
        plan
    }

    /// The quick tier analyses nothing: every variable has one width. That is a word only if every
    /// expression can be, which a huge numeral or a certain overflow rules out.
    fn assume_width(&mut self, width: Width) {
        self.variable_widths.fill(width);
        for_each_statement(&self.unit.body, &mut |stmt| {
            self.treatments[stmt.point.index()].reached = true;
            stmt.for_each_expr(&mut |expr| {
                _ = facts::infer(expr, &facts::Uniform(width), width, self.widths, &mut self.nodes)
            });
        });
        if self.nodes.iter().flatten().any(|facts| facts.operation > width) {
            self.assume_width(Width::Big);
        }
    }

    pub fn optimises(&self) -> bool {
        self.assumptions.tier == Tier::Full && self.settings.opt == Opt::Speed
    }

    pub fn is_evaluated(&self, expr: &Expr) -> bool {
        self.nodes[expr.id as usize].is_some()
    }

    pub fn facts(&self, expr: &Expr) -> &Facts {
        self.nodes[expr.id as usize]
            .as_ref()
            .expect("only nodes that are evaluated are asked about")
    }

    pub fn treatment(&self, point: Point) -> Treatment {
        self.treatments[point.index()]
    }

    pub fn width(&self, variable: Var) -> Width {
        self.variable_widths[variable.index()]
    }

    pub fn home(&self, variable: Var) -> Home {
        self.homes[variable.index()]
    }

    /// Whether `test` holds of some evaluated node among the statement's own expressions.
    pub fn any_facts(&self, stmt: &Stmt, test: impl Fn(&Facts) -> bool) -> bool {
        stmt.any_node(|node| self.nodes[node.id as usize].as_ref().is_some_and(&test))
    }

    /// Whether the statement may leave for wider code, to be run again from its start.
    pub fn may_restart(&self, stmt: &Stmt) -> bool {
        self.treatment(stmt.point).narrowed.is_some()
            || self.any_facts(stmt, |facts| facts.may_overflow)
    }

    /// Whether code is generated for the statement.
    pub fn runs(&self, stmt: &Stmt) -> bool {
        let treatment = self.treatment(stmt.point);
        treatment.reached && !treatment.dead
    }

    /// Whether the code is entered somewhere inside `stmt`.
    fn is_entered_within(&self, stmt: &Stmt) -> bool {
        let mut found = false;
        for block in stmt.blocks() {
            for_each_statement(block, &mut |inner| found |= inner.point == self.assumptions.entry);
        }
        found
    }

    /// The variable that the statement assigns, if it runs.
    pub fn target(&self, stmt: &Stmt) -> Option<Var> {
        match stmt.kind {
            StmtKind::Assign(variable, _) if self.runs(stmt) => Some(variable),
            _ => None,
        }
    }
}
