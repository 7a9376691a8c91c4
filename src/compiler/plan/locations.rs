//! Scalar promotion: moves variables out of the frame, to where Cranelift can keep them in registers.
//!
//! ```text
//! frame[i] := frame[i] + 1        i := i + 1, with a load on entry and a store at each exit
//! ```

use std::cmp::Reverse;

use super::Plan;
use super::decisions::Location;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::settings::Locals;

/// Each overflow exit saves the variables outside the frame. This bounds exits × variables, which
/// would otherwise dominate the compile time of a large unit.
const MAX_SAVES: usize = 2000;
const MIN_PRIVATE_VARIABLES: usize = 12;

pub fn choose_locations(plan: &mut Plan<'_>) {
    let mut usage = Usage {
        uses: vec![0; plan.unit.cells.len()],
        is_read: vec![false; plan.unit.cells.len()],
        exits: 0,
    };
    usage.count(plan, &plan.unit.body, 1);

    // A result that is only written, such as an "assigned" flag, is not worth a register.
    let is_write_only = |variable: Var| {
        !usage.is_read[variable.index()] && plan.unit.escaping.contains(variable.index())
    };
    let stays_in_frame = |variable: Var| match plan.width(variable) {
        Width::Word => plan.optimises() && is_write_only(variable),
        width => width == Width::Big,
    };
    let mut private: Vec<Var> =
        plan.unit.variables().filter(|&variable| !stays_in_frame(variable)).collect();
    private.sort_by_key(|variable| Reverse(usage.uses[variable.index()]));
    let room = (MAX_SAVES / usage.exits.max(1)).max(MIN_PRIVATE_VARIABLES);

    for (rank, variable) in private.into_iter().enumerate() {
        // A cell has no room for two words, so a double is never left in one.
        // Nor is any variable of a routine, whose cells all its open calls share.
        if rank < room || plan.width(variable) == Width::Double || plan.assumptions.is_routine {
            plan.locations[variable.index()] = if plan.environment.settings.locals == Locals::Stack
            {
                Location::Stack
            } else {
                Location::Ssa
            };
        }
    }
}

struct Usage {
    /// How often each variable is used, guessing that a loop makes eight trips.
    uses: Vec<u64>,
    is_read: Vec<bool>,
    exits: usize,
}

impl Usage {
    fn count(&mut self, plan: &Plan<'_>, block: &[Stmt], frequency: u64) {
        for stmt in block.iter().filter(|stmt| plan.runs(stmt)) {
            let frequency = if stmt.is_loop() { frequency.saturating_mul(8) } else { frequency };
            let mut touch = |variable: Var, reads| {
                self.uses[variable.index()] = self.uses[variable.index()].saturating_add(frequency);
                self.is_read[variable.index()] |= reads;
            };
            stmt.for_each_read(&mut |variable| touch(variable, true));
            plan.writes(stmt).iter().for_each(|variable| touch(*variable, false));
            self.exits += usize::from(plan.may_restart(stmt));
            stmt.blocks().into_iter().for_each(|block| self.count(plan, block, frequency));
        }
    }
}
