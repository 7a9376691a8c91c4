//! Scalar promotion: moves variables out of the frame, to where Cranelift can keep them in registers.
//!
//! ```text
//! frame[i] := frame[i] + 1        i := i + 1, with a load on entry and a store at each exit
//! ```

use std::cmp::Reverse;

use super::Plan;
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::parameters::{MAX_SAVES, MIN_PROMOTED};

pub fn promote_variables(plan: &mut Plan<'_>) {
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
    let is_worth_it = |variable: &Var| {
        plan.width(*variable) == Width::Word && !(plan.optimises() && is_write_only(*variable))
    };
    let mut candidates: Vec<Var> = plan.unit.variables().filter(is_worth_it).collect();
    candidates.sort_by_key(|variable| Reverse(usage.uses[variable.index()]));
    candidates.truncate((MAX_SAVES / usage.exits.max(1)).max(MIN_PROMOTED));
    plan.decisions.promoted.extend(candidates);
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
