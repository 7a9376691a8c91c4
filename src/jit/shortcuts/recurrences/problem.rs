//! A loop to be solved.

use crate::base::operator::Arithmetic;
use crate::compiler::ir::interpreter::{Exact, Interpreter};
use crate::compiler::ir::unit::Unit;
use crate::compiler::ir::{Stmt, Var};
use crate::compiler::loops::counted::CountedLoop;
use crate::compiler::loops::recurrences::Recurrence;
use crate::compiler::loops::reductions::Reduction;
use crate::compiler::loops::trip::Trip;
use crate::compiler::parameters::Tuning;

pub struct Problem<'a> {
    pub unit: &'a Unit,
    pub whole: &'a Stmt,
    pub trip: &'a Trip,
    pub counted: &'a CountedLoop,
    pub recurrence: &'a Recurrence,
    /// The loop's sums and products, if its trips are independent.
    pub reductions: &'a [(Var, Reduction)],
    pub tuning: &'a Tuning,
}

impl Problem<'_> {
    pub fn body(&self) -> &[Stmt] {
        self.whole.blocks()[0]
    }

    /// Makes this many trips one by one. If one of them would fail or leave, it makes none.
    pub fn run(&self, now: &mut Interpreter<Exact>, trips: usize) -> Option<()> {
        let mut after = Interpreter { domain: now.domain, values: now.values.clone() };
        (0..trips).try_for_each(|_| after.block(self.body()))?;
        *now = after;
        Some(())
    }

    pub fn totals(&self, operator: Arithmetic) -> impl Iterator<Item = Var> {
        self.reductions
            .iter()
            .filter(move |(_, reduction)| reduction.operator == operator)
            .map(|(variable, _)| *variable)
    }
}
