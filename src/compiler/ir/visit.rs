//! Walks over the IR. Partitioning bounds its depth, so they recurse freely.

use fixedbitset::FixedBitSet;

use super::effects::{Footprint, FootprintMut};
use super::{Cond, Expr, ExprKind, Point, Stmt, Var};

/// Visits each statement before those inside it.
pub fn for_each_statement<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks().into_iter().for_each(|block| for_each_statement(block, visit));
    }
}

pub fn for_each_statement_mut(block: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks_mut().for_each(|block| for_each_statement_mut(block, visit));
    }
}

pub fn any_statement(block: &[Stmt], test: &impl Fn(&Stmt) -> bool) -> bool {
    block
        .iter()
        .any(|stmt| test(stmt) || stmt.blocks().into_iter().any(|block| any_statement(block, test)))
}

pub fn any_call(block: &[Stmt]) -> bool {
    any_statement(block, &|stmt| stmt.as_call().is_some())
}

pub fn written_variables(block: &[Stmt]) -> FixedBitSet {
    let mut written = FixedBitSet::new();
    for_each_statement(block, &mut |stmt| {
        stmt.footprint()
            .writes
            .iter()
            .for_each(|variable| written.grow_and_insert(variable.index()));
    });
    written
}

/// Calls `visit` with each read of a variable, other than those that only an error's backtrace makes.
pub fn for_each_use(block: &[Stmt], visit: &mut impl FnMut(Var)) {
    for_each_statement(block, &mut |stmt| stmt.for_each_use(visit));
}

impl Stmt {
    /// The statements directly inside this one.
    pub fn blocks(&self) -> [&[Stmt]; 2] {
        self.footprint().blocks
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Vec<Stmt>> {
        self.footprint_mut().blocks.into_iter().flatten()
    }

    /// A copy that is a new place in the program, and so will get points of its own.
    pub fn duplicate(&self) -> Self {
        let mut copy = self.clone();
        for_each_statement_mut(std::slice::from_mut(&mut copy), &mut |stmt| {
            stmt.point = Point::UNNUMBERED
        });
        copy
    }

    /// Visits this statement's own expressions, not those of the statements inside it.
    pub fn for_each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        let Footprint { operands, condition, .. } = self.footprint();
        operands.iter().for_each(&mut *visit);
        condition.into_iter().for_each(|condition| condition.for_each_expr(visit));
    }

    pub fn for_each_node<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.for_each_expr(&mut |expr| expr.for_each_node(visit));
    }

    pub fn any_node(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.for_each_node(&mut |node| found |= test(node));
        found
    }

    pub fn for_each_node_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        let FootprintMut { operands, condition, .. } = self.footprint_mut();
        operands.iter_mut().for_each(|operand| operand.for_each_node_mut(visit));
        condition.into_iter().for_each(|condition| condition.for_each_node_mut(visit));
    }

    /// The variables that must have their values here: its uses, and what a backtrace would show.
    pub fn for_each_read(&self, visit: &mut impl FnMut(Var)) {
        self.footprint().backtrace.iter().copied().for_each(&mut *visit);
        self.for_each_use(visit);
    }

    pub fn for_each_use(&self, visit: &mut impl FnMut(Var)) {
        self.footprint().reads.iter().copied().for_each(&mut *visit);
        self.for_each_node(&mut |node| node.variables().for_each(&mut *visit));
    }

    pub fn for_each_variable_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        let FootprintMut { reads, backtrace, writes, .. } = self.footprint_mut();
        writes.iter_mut().chain(reads).chain(backtrace).for_each(&mut *visit);
        self.for_each_node_mut(&mut |node| node.variables_mut().for_each(&mut *visit));
    }
}

impl Cond {
    /// Visits each condition before its operands.
    pub fn for_each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::Logic(_, operands) = self {
            operands.iter().for_each(|operand| operand.for_each_part(visit));
        }
    }

    pub fn for_each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Constant(_) => {}
            Self::Compare(_, operands) => operands.iter().for_each(visit),
            Self::Logic(_, operands) => {
                operands.iter().for_each(|operand| operand.for_each_expr(visit))
            }
        }
    }

    fn for_each_node_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::Constant(_) => {}
            Self::Compare(_, operands) => {
                operands.iter_mut().for_each(|expr| expr.for_each_node_mut(visit))
            }
            Self::Logic(_, operands) => {
                operands.iter_mut().for_each(|cond| cond.for_each_node_mut(visit))
            }
        }
    }
}

impl Expr {
    /// Whether it reads a variable that passes `test`.
    pub fn reads(&self, test: &impl Fn(Var) -> bool) -> bool {
        self.variables().any(test) || self.operands().iter().any(|operand| operand.reads(test))
    }

    /// Puts `value` wherever it reads `variable` plainly.
    pub fn substitute(&mut self, variable: Var, value: &Self) {
        self.for_each_node_mut(&mut |node| {
            if node.kind == ExprKind::Variable(variable) {
                node.clone_from(value);
            }
        });
    }

    pub fn size(&self) -> u32 {
        1 + self.operands().iter().map(Self::size).sum::<u32>()
    }

    /// Visits each node after its operands.
    pub fn for_each_node<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.operands().iter().for_each(|operand| operand.for_each_node(visit));
        visit(self);
    }

    pub fn for_each_node_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.operands_mut().iter_mut().for_each(|operand| operand.for_each_node_mut(visit));
        visit(self);
    }
}
