//! Value range analysis, by abstract interpretation over intervals (Cousot and Cousot, 1977).
//!
//! ```text
//! i := 0               i in [0, 0]
//! while i < 100 {      i in [0, 99]
//!     i := i + 1       i in [1, 100]: a word, and no check is needed
//! }
//! ```
//!
//! It starts from the entry's assumptions and follows the statements, narrowing at comparisons
//! and at checks, which leave the code if they fail. A loop is repeated until its head's ranges
//! stop growing. *Widening* makes that soon: a bound that grows jumps to one of a few thresholds.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Plan;
use super::assumptions::Assumptions;
use super::facts::{Facts, GuardPlace, Guards, NodeFacts};
use super::signatures::awaits_profile;
use super::widths::{self, Knowledge};
use crate::base::operator::{Arithmetic, Comparison};
use crate::compiler::analysis::range::{Bound, Range, USUAL_LIMITS, Width};
use crate::compiler::arrays::layouts::{HANDLES, MAX_LENGTH, range_of};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Access, ArrayOp, Cond, Expr, ExprKind, Point, Stmt, StmtKind, Var};
use crate::compiler::parameters::{EXACT_ROUNDS, PATIENT_ROUNDS};
use crate::compiler::passes::Pass;

/// For some variables, a range that every value assigned to them is taken to lie in.
pub type Bounds = FxHashMap<Var, Range>;

/// The facts that follow from the plan's assumptions, these guards, and the `assumed` bounds.
pub fn analyse(plan: &Plan<'_>, guards: Guards, assumed: &Bounds) -> Facts {
    let (unit, Assumptions { entry, arguments, .. }) = (plan.unit, plan.assumptions);
    let mut state =
        State { ranges: vec![Range::between(0, 0); unit.cells.len()], orderings: Vec::new() };
    let mut analysis = Analysis {
        plan,
        facts: Facts::new(unit, guards),
        assumed,
        keeps_ranges: plan.uses(Pass::Ranges),
        entry: None,
        around_entry: unit.path_to(*entry).iter().map(|stmt| stmt.point).collect(),
        loops: FxHashMap::default(),
        inputs: FixedBitSet::new(),
    };
    arguments.iter().for_each(|(variable, range)| analysis.hold(&mut state, *variable, *range));
    analysis.test_guards(GuardPlace::Opening, Some(&state));
    analysis.entry = analysis.guarded(GuardPlace::Opening, Some(state));
    analysis.block(&unit.body, None);
    analysis.facts
}

#[derive(Clone)]
struct State {
    ranges: Vec<Range>,
    /// `(a, b, gap)` means `a - b >= gap`.
    orderings: Vec<(Var, Var, i128)>,
}

/// `None` where no run can be.
type Flow = Option<State>;

impl Knowledge for State {
    fn range(&self, variable: Var) -> Range {
        self.ranges[variable.index()]
    }

    fn least_difference(&self, left: Var, right: Var) -> Option<i128> {
        self.orderings
            .iter()
            .filter(|(a, b, _)| (*a, *b) == (left, right))
            .map(|(.., gap)| *gap)
            .max()
    }
}

impl State {
    fn covers(&self, other: &Self) -> bool {
        self.ranges.iter().zip(&other.ranges).all(|(mine, theirs)| mine.covers(*theirs))
            && self.orderings.iter().all(|ordering| other.orderings.contains(ordering))
    }

    fn merged(mut self, other: &Self, merge: impl Fn(Range, Range) -> Range) -> Self {
        self.ranges
            .iter_mut()
            .zip(&other.ranges)
            .for_each(|(mine, theirs)| *mine = merge(*mine, *theirs));
        self.orderings.retain(|ordering| other.orderings.contains(ordering));
        self
    }

    /// Narrows a variable to `bound`, unless nothing would be left.
    fn limit(&mut self, variable: Var, bound: Range) {
        let range = &mut self.ranges[variable.index()];
        *range = range.intersection(bound).unwrap_or(*range);
    }

    /// The part of this state in which the operands, whose ranges are known, compare this way.
    fn comparing(
        mut self,
        [left, right]: &[Expr; 2],
        comparison: Comparison,
        facts: &Facts,
    ) -> Flow {
        for (one, comparison, other) in
            [(left, comparison, right), (right, comparison.mirrored(), left)]
        {
            self.confine(
                one,
                facts.node(one).range.restricted(comparison, facts.node(other).range)?,
                facts,
            )?;
            if let (Some(one), Some(other), Comparison::Greater | Comparison::GreaterOrEqual) =
                (one.as_variable(), other.as_variable(), comparison)
            {
                self.orderings.push((one, other, (comparison == Comparison::Greater).into()));
            }
        }
        Some(self)
    }

    /// Works back from the range of a sum, a multiple or a square to those of its variables, so that
    /// `x * x + y * y <= 100` bounds both. Returns `None` if `expr` cannot lie in `range`.
    fn confine(&mut self, expr: &Expr, range: Range, facts: &Facts) -> Option<()> {
        use Arithmetic::{Add, Multiply, Subtract};
        let range = range.intersection(facts.node(expr).range)?;
        if let Some(variable) = expr.as_variable() {
            self.ranges[variable.index()] = self.range(variable).intersection(range)?;
        }
        let ExprKind::Binary(operator, _, operands) = &expr.kind else { return Some(()) };
        let [left, right] = &**operands;
        let [left_range, right_range] = [left, right].map(|operand| facts.node(operand).range);
        match (operator, range.high) {
            (Add, _) => {
                self.confine(left, range.apply(Subtract, right_range), facts)?;
                self.confine(right, range.apply(Subtract, left_range), facts)
            }
            (Subtract, _) => {
                self.confine(left, range.apply(Add, right_range), facts)?;
                self.confine(right, left_range.apply(Subtract, range), facts)
            }
            (Multiply, Bound::At(high @ 0..))
                if left.as_variable().is_some() && left.as_variable() == right.as_variable() =>
            {
                self.confine(left, Range::between(-high.isqrt(), high.isqrt()), facts)
            }
            (Multiply, _) => {
                let sides = [(left, right_range), (right, left_range)];
                let Some((scaled, factor)) = sides
                    .into_iter()
                    .find(|(_, factor)| factor.as_constant().is_some_and(|factor| factor > 0))
                else {
                    return Some(());
                };
                self.confine(scaled, range.apply(Arithmetic::Divide, factor), facts)
            }
            _ => Some(()),
        }
    }
}

fn join(one: Flow, other: Flow) -> Flow {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.merged(&other, Range::hull)),
        (one, other) => one.or(other),
    }
}

/// What is kept of a loop between visits, so that a nest costs its depth, not a power of it.
struct LoopState {
    head: Flow,
    /// What has come to the head, without widening. It is kept only if the loop has guards.
    arrivals: Flow,
    rounds: u32,
    constants: Vec<i128>,
}

struct Analysis<'p, 'a> {
    plan: &'p Plan<'a>,
    facts: Facts,
    assumed: &'p Bounds,
    /// If not, it remembers only each variable's width.
    keeps_ranges: bool,
    entry: Flow,
    around_entry: Vec<Point>,
    loops: FxHashMap<Point, LoopState>,
    /// The variables that a `Read` sets.
    inputs: FixedBitSet,
}

impl Analysis<'_, '_> {
    /// Gives `variable` a value in `range`.
    fn hold(&mut self, state: &mut State, variable: Var, range: Range) {
        let width = self.plan.widths.holding(range);
        state.ranges[variable.index()] = if self.keeps_ranges { range } else { width.range() };
        state.orderings.retain(|(a, b, _)| *a != variable && *b != variable);
        let widest = &mut self.facts.widths[variable.index()];
        *widest = width.max(*widest);
    }

    fn block(&mut self, block: &[Stmt], flow: Flow) -> Flow {
        block.iter().fold(flow, |flow, stmt| self.statement(stmt, flow))
    }

    fn statement(&mut self, stmt: &Stmt, mut flow: Flow) -> Flow {
        if stmt.point == self.plan.assumptions.entry {
            flow = join(flow, self.entry.clone());
        }
        if flow.is_none() && !self.around_entry.contains(&stmt.point) {
            return None;
        }
        if self.leaves_for_profile(stmt) {
            self.facts.statements[stmt.point.index()].leaves_for_profile = true;
            return None;
        }
        self.facts.statements[stmt.point.index()].is_reached = true;
        match &stmt.kind {
            StmtKind::Assign(variable, value) => {
                Some(self.assign(stmt.point, *variable, value, flow?))
            }
            StmtKind::Store(_) | StmtKind::Array(..) => Some(self.use_heap(stmt, flow?)),
            StmtKind::Print(value, _) => {
                flow.inspect(|state| _ = self.infer(stmt.point, value, state))
            }
            StmtKind::Read(variable, _) => {
                let mut state = flow?;
                self.hold(&mut state, *variable, Width::Big.range());
                self.inputs.grow_and_insert(variable.index());
                Some(state)
            }
            StmtKind::If(condition, then, otherwise) => {
                let [taken, not_taken] = self.branch(stmt.point, condition, flow);
                join(self.block(then, taken), self.block(otherwise, not_taken))
            }
            StmtKind::While(condition, body) => self.repeat(stmt, condition, body, flow),
            StmtKind::CheckFuel(fuel) => {
                let mut state = flow?;
                let left = state
                    .range(*fuel)
                    .restricted(Comparison::GreaterOrEqual, Range::between(0, 0))?;
                state.ranges[fuel.index()] = left;
                Some(state)
            }
            StmtKind::Call(call) => {
                let mut state = flow?;
                call.arguments
                    .iter()
                    .for_each(|argument| _ = self.infer(stmt.point, argument, &state));
                // A call through the driver leaves this code, and comes back as a new entry.
                let results = self.plan.callee(call)?.results.as_ref()?;
                call.results
                    .iter()
                    .zip(results)
                    .for_each(|(result, range)| self.hold(&mut state, *result, *range));
                Some(state)
            }
            StmtKind::Return(operands) | StmtKind::Fail(_, operands) => {
                let state = flow?;
                operands.iter().for_each(|operand| _ = self.infer(stmt.point, operand, &state));
                None
            }
            StmtKind::Poll | StmtKind::Landing => flow,
            StmtKind::Goto(_) => None,
        }
    }

    fn infer(&mut self, point: Point, expr: &Expr, state: &State) -> NodeFacts {
        let bet = self.plan.assumptions.speculation.at(point).operations;
        widths::infer(expr, state, bet, self.plan.context(), &mut self.facts.nodes)
    }

    fn use_heap(&mut self, stmt: &Stmt, mut state: State) -> State {
        let footprint = stmt.footprint();
        footprint.operands.iter().for_each(|operand| _ = self.infer(stmt.point, operand, &state));
        stmt.for_each_access(&mut |access| self.note_in_bounds(access, &mut state));
        let range = match stmt.kind {
            StmtKind::Array(ArrayOp::Equal(_), _) => Range::between(0, 1),
            _ => range_of(HANDLES),
        };
        footprint.writes.iter().for_each(|target| self.hold(&mut state, *target, range));
        state
    }

    /// A run that gets past an element of a bounded array has indices that are in bounds.
    fn note_in_bounds(&self, access: Access<'_>, state: &mut State) {
        if self.keeps_ranges && !self.plan.family(access.array).may_be_unbounded {
            for index in access.indices {
                // If it cannot be, no run gets past, and any state will do.
                let _ = state.confine(index, Range::between(0, MAX_LENGTH), &self.facts);
            }
        }
    }

    fn note_loads(&self, expr: &Expr, state: &mut State) {
        if !self.plan.unit.arrays.is_empty() {
            expr.for_each_node(&mut |node| {
                node.as_access().into_iter().for_each(|load| self.note_in_bounds(load, state))
            });
        }
    }

    fn assign(&mut self, point: Point, variable: Var, value: &Expr, mut state: State) -> State {
        let node = self.infer(point, value, &state);
        self.note_loads(value, &mut state);
        let bet = self.plan.widths.at_least(self.plan.assumptions.speculation.at(point).result);
        let narrow = node
            .range
            .intersection(bet.range())
            .filter(|_| node.width > bet && self.often_shrinks(value));
        self.facts.statements[point.index()].narrowed = narrow.map(|_| bet);
        self.hold(&mut state, variable, narrow.unwrap_or(node.range));
        self.assumed.get(&variable).into_iter().for_each(|bound| state.limit(variable, *bound));
        state
    }

    /// A loop's head, grown to cover what a trip ends with. After the first rounds a bound only ever
    /// moves to one of a finite set of values, which is why the analysis ends.
    fn grown(&self, head: State, end: &State, this: &LoopState) -> State {
        let exact = head.clone().merged(end, Range::hull);
        if this.rounds <= EXACT_ROUNDS {
            return exact;
        }
        let constants = if this.rounds <= PATIENT_ROUNDS { this.constants.as_slice() } else { &[] };
        let mut grown = head.merged(end, |old, new| widen(old, new, constants));
        for (&variable, bound) in self.assumed {
            if bound.covers(exact.range(variable)) {
                grown.limit(variable, *bound);
            }
        }
        grown
    }

    /// Whether a result is often small though its operands are wide. Betting on that keeps one big
    /// number from making every variable computed from it big.
    fn often_shrinks(&self, value: &Expr) -> bool {
        match &value.kind {
            ExprKind::Binary(Arithmetic::Subtract | Arithmetic::Monus, _, operands) => {
                operands.iter().all(|operand| self.facts.node(operand).width > Width::Word)
            }
            ExprKind::Binary(operator, ..) => operator.divides(),
            ExprKind::Element { .. } => true,
            ExprKind::Variable(variable) => self.inputs.contains(variable.index()),
            _ => false,
        }
    }

    /// The states in which `condition` is true and false.
    fn branch(&mut self, point: Point, condition: &Cond, flow: Flow) -> [Flow; 2] {
        let Some(mut state) = flow else { return [None, None] };
        match condition {
            Cond::Constant(true) => [Some(state), None],
            Cond::Constant(false) => [None, Some(state)],
            Cond::Compare(comparison, operands) => {
                operands.iter().for_each(|operand| _ = self.infer(point, operand, &state));
                operands.iter().for_each(|operand| self.note_loads(operand, &mut state));
                if !self.keeps_ranges {
                    return [Some(state.clone()), Some(state)];
                }
                let holds = state.clone().comparing(operands, *comparison, &self.facts);
                [holds, state.comparing(operands, comparison.negated(), &self.facts)]
            }
            Cond::Logic(logic, operands) => {
                let [yes, no] = self.branch(point, &operands[0], Some(state));
                if logic.deciding_value() {
                    let [also_yes, no] = self.branch(point, &operands[1], no);
                    [join(yes, also_yes), no]
                } else {
                    let [yes, also_no] = self.branch(point, &operands[1], yes);
                    [yes, join(no, also_no)]
                }
            }
        }
    }

    /// A loop that is entered in its middle is not one that Cranelift optimises well. So hot code only
    /// finishes the trip, and leaves the rest to a version that starts at the head.
    fn leaves_at_head(&self, stmt: &Stmt) -> bool {
        let is_entered_within =
            stmt.point != self.plan.assumptions.entry && self.around_entry.contains(&stmt.point);
        self.plan.profile().is_some()
            && is_entered_within
            && !self.plan.ir.summary(stmt.point).trip.has_call
    }

    /// That is done only outside loops, so that none has to be entered in its middle.
    fn leaves_for_profile(&self, stmt: &Stmt) -> bool {
        let is_outside_loops = || {
            self.plan.unit.path_to(stmt.point).iter().rev().skip(1).all(|outer| !outer.is_loop())
        };
        (stmt.is_loop() || stmt.as_call().is_some())
            && !(self.plan.assumptions.is_routine || self.plan.environment.signatures.is_empty())
            && !self.around_entry.contains(&stmt.point)
            && awaits_profile(self.plan.environment.signatures, std::slice::from_ref(stmt))
            && is_outside_loops()
    }

    fn guarded(&self, place: GuardPlace, head: Flow) -> Flow {
        let mut state = head?;
        self.facts
            .guards
            .get(&place)
            .into_iter()
            .flatten()
            .for_each(|guard| state.limit(guard.variable, guard.range()));
        Some(state)
    }

    fn note_arrival(&mut self, point: Point, this: &mut LoopState, flow: &Flow) {
        if self.facts.guards.contains_key(&GuardPlace::Head(point)) {
            this.arrivals = join(this.arrivals.take(), flow.clone());
            self.test_guards(GuardPlace::Head(point), this.arrivals.as_ref());
        }
    }

    /// A guard is tested unless all that comes to it is known to pass.
    fn test_guards(&mut self, place: GuardPlace, arrivals: Option<&State>) {
        for guard in self.facts.guards.get_mut(&place).into_iter().flatten() {
            guard.is_tested =
                arrivals.is_some_and(|state| !guard.range().covers(state.range(guard.variable)));
        }
    }

    fn repeat(&mut self, stmt: &Stmt, condition: &Cond, body: &[Stmt], flow: Flow) -> Flow {
        if self.leaves_at_head(stmt) {
            self.facts.statements[stmt.point.index()].leaves_at_head = true;
            self.block(body, None);
            return None;
        }
        let fresh =
            || LoopState { head: None, arrivals: None, rounds: 0, constants: constants_of(stmt) };
        let mut this = self.loops.remove(&stmt.point).unwrap_or_else(fresh);
        self.note_arrival(stmt.point, &mut this, &flow);
        this.head = join(this.head, flow);
        loop {
            let [inside, after] = self.branch(
                stmt.point,
                condition,
                self.guarded(GuardPlace::Head(stmt.point), this.head.clone()),
            );
            let end = self.block(body, inside);
            self.note_arrival(stmt.point, &mut this, &end);
            match (this.head.take(), end) {
                (None, Some(end)) => this.head = Some(end),
                (Some(head), Some(end)) if !head.covers(&end) => {
                    this.rounds += 1;
                    this.head = Some(self.grown(head, &end, &this));
                }
                (head, _) => {
                    self.loops.insert(stmt.point, LoopState { head, ..this });
                    return after;
                }
            }
        }
    }
}

/// The bounds that a loop's comparisons and divisors suggest.
fn constants_of(stmt: &Stmt) -> Vec<i128> {
    let mut constants = Vec::new();
    let mut suggest = |expr: &Expr| {
        constants.extend(
            expr.as_constant()
                .into_iter()
                .flat_map(|c| [c.saturating_sub(1), c, 1_i128.saturating_sub(c)]),
        );
    };
    for_each_statement(std::slice::from_ref(stmt), &mut |stmt| {
        if let StmtKind::If(condition, ..) | StmtKind::While(condition, _) = &stmt.kind {
            condition.for_each_expr(&mut suggest);
        }
        stmt.for_each_node(&mut |node| {
            if let ExprKind::Binary(
                Arithmetic::Remainder | Arithmetic::FloorRemainder,
                _,
                operands,
            ) = &node.kind
            {
                suggest(&operands[1]);
            }
        });
    });
    constants
}

/// The ends of each width are thresholds, so widening never makes a variable wider.
fn widen(old: Range, new: Range, constants: &[i128]) -> Range {
    let usual = USUAL_LIMITS.into_iter().chain([0, -USUAL_LIMITS[0], i64::MIN.into(), i128::MIN]);
    let thresholds = usual.chain(constants.iter().copied()).map(Bound::At);
    let low = || thresholds.clone().filter(|&bound| bound <= new.low).max().unwrap_or(Bound::Below);
    let high =
        || thresholds.clone().filter(|&bound| bound >= new.high).min().unwrap_or(Bound::Above);
    Range {
        low: if new.low < old.low { low() } else { old.low },
        high: if new.high > old.high { high() } else { old.high },
    }
}
