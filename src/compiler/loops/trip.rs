//! What one trip of a loop does to the variables, and what else it may do.

use fixedbitset::FixedBitSet;

use crate::base::source::Span;
use crate::compiler::analysis::liveness::Liveness;
use crate::compiler::ir::effects::{Effect, Footprint};
use crate::compiler::ir::visit::for_each_statement;
use crate::compiler::ir::{Expr, ExprKind, Stmt, StmtKind, Var};

#[derive(Default)]
pub struct Trip {
    written: FixedBitSet,
    /// What every trip that finishes has set.
    surely_written: FixedBitSet,
    /// Of the variables that the loop mentions, those whose values matter at its head. A value matters
    /// if a later trip reads it, or if any way out of the loop shows it.
    live: FixedBitSet,
    /// What it sets by arithmetic that the compiler made up, which the limit on bits does not bind.
    unlimited: FixedBitSet,
    /// The variables that a trip may read as the trip before left them.
    pub carried: Vec<Var>,
    /// Each variable that holds fuel, and where it is first checked. An inlined call has its own.
    pub fuel: Vec<(Var, Span)>,
    pub has_loop: bool,
    pub has_call: bool,
    pub uses_arrays: bool,
    /// Whether it prints, reads or calls.
    pub is_observable: bool,
}

impl Trip {
    pub fn of(whole: &Stmt, liveness: &Liveness) -> Self {
        let (mut trip, mut mentioned) = (Self::default(), FixedBitSet::new());
        for_each_statement(std::slice::from_ref(whole), &mut |stmt| {
            let Footprint { writes, effect, .. } = stmt.footprint();
            trip.written.extend(writes.iter().map(|variable| variable.index()));
            stmt.for_each_read(&mut |variable| mentioned.grow_and_insert(variable.index()));
            if matches!(&stmt.kind, StmtKind::Assign(_, value) if is_made_up(value)) {
                trip.unlimited.extend(writes.iter().map(|variable| variable.index()));
            }
            trip.has_loop |= stmt.is_loop() && !std::ptr::eq(stmt, whole);
            trip.uses_arrays |= stmt.uses_arrays();
            trip.has_call |= stmt.as_call().is_some();
            trip.is_observable |= effect == Effect::Observable;
            if let StmtKind::CheckFuel(fuel) = stmt.kind
                && trip.fuel_check(fuel).is_none()
            {
                trip.fuel.push((fuel, stmt.span));
            }
        });
        let is_live = |index: &usize| liveness.is_live_before(whole.point, variable(*index));
        trip.live = mentioned.union(&trip.written).filter(is_live).collect();
        let mut read_first = FixedBitSet::new();
        find_first_reads(whole.blocks()[0], &mut trip.surely_written, &mut read_first);
        trip.carried = read_first.intersection(&trip.written).map(variable).collect();
        trip
    }

    pub fn writes(&self, variable: Var) -> bool {
        self.written.contains(variable.index())
    }

    pub fn always_writes(&self, variable: Var) -> bool {
        self.surely_written.contains(variable.index())
    }

    /// Whether the loop mentions `variable`, and its value matters at the loop's head.
    pub fn needs(&self, variable: Var) -> bool {
        self.live.contains(variable.index())
    }

    /// Whether the run must stop if the loop makes `variable` too long. An accumulator may grow past that.
    pub fn is_limited(&self, variable: Var) -> bool {
        !self.unlimited.contains(variable.index())
    }

    pub fn written(&self) -> impl Iterator<Item = Var> {
        self.written.ones().map(variable)
    }

    /// The variables that the loop sets, and that outlast a trip.
    pub fn results(&self) -> impl Iterator<Item = Var> {
        self.written().filter(|variable| self.needs(*variable))
    }

    pub fn fuel_check(&self, variable: Var) -> Option<Span> {
        self.fuel.iter().find(|(fuel, _)| *fuel == variable).map(|(_, place)| *place)
    }
}

/// The source's `-e` has no place either, but is as long as its operand.
fn is_made_up(value: &Expr) -> bool {
    matches!(&value.kind, ExprKind::Binary(_, None, operands) if operands[0].as_constant() != Some(0))
}

fn variable(index: usize) -> Var {
    Var(index as u32)
}

/// Finds the variables that `block` may read before it has set them, and those that it surely sets.
fn find_first_reads(block: &[Stmt], surely_set: &mut FixedBitSet, read_first: &mut FixedBitSet) {
    for stmt in block {
        stmt.for_each_use(&mut |variable| {
            if !surely_set.contains(variable.index()) {
                read_first.grow_and_insert(variable.index());
            }
        });
        let Footprint { writes, blocks: [first, second], .. } = stmt.footprint();
        writes.iter().for_each(|variable| surely_set.grow_and_insert(variable.index()));
        if !(first.is_empty() && second.is_empty()) {
            // A loop's second block is empty, and stands for making no trip.
            let mut by_first = surely_set.clone();
            find_first_reads(first, &mut by_first, read_first);
            find_first_reads(second, surely_set, read_first);
            surely_set.intersect_with(&by_first);
        }
    }
}
