//! Walks over the IR. Partitioning bounds its depth, so they recurse freely.

use fixedbitset::FixedBitSet;

use super::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};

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

pub fn assigned_variables(block: &[Stmt]) -> FixedBitSet {
    let mut assigned = FixedBitSet::new();
    for_each_statement(block, &mut |stmt| {
        if let StmtKind::Assign(variable, _) = stmt.kind {
            assigned.grow_and_insert(variable.index());
        }
    });
    assigned
}

impl Stmt {
    /// The statements directly inside this one.
    pub fn blocks(&self) -> [&[Stmt]; 2] {
        match &self.kind {
            StmtKind::If(_, then, otherwise) => [then, otherwise],
            StmtKind::While(_, body) => [body, &[]],
            _ => [&[], &[]],
        }
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Vec<Stmt>> {
        let blocks = match &mut self.kind {
            StmtKind::If(_, then, otherwise) => [Some(then), Some(otherwise)],
            StmtKind::While(_, body) => [Some(body), None],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }

    /// Visits this statement's own expressions, not those of the statements inside it.
    pub fn for_each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match &self.kind {
            StmtKind::Assign(_, value) | StmtKind::Print(value, _) => visit(value),
            StmtKind::If(condition, ..) | StmtKind::While(condition, _) => {
                condition.for_each_expr(visit)
            }
            _ => {}
        }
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
        match &mut self.kind {
            StmtKind::Assign(_, value) | StmtKind::Print(value, _) => {
                value.for_each_node_mut(visit)
            }
            StmtKind::If(condition, ..) | StmtKind::While(condition, _) => {
                condition.for_each_node_mut(visit)
            }
            _ => {}
        }
    }

    pub fn for_each_read(&self, visit: &mut impl FnMut(Var)) {
        if let StmtKind::CheckFuel(fuel) = self.kind {
            visit(fuel);
        }
        self.for_each_node(&mut |node| match node.kind {
            ExprKind::Variable(variable) | ExprKind::Bits(variable) => visit(variable),
            ExprKind::Defined { variable, flag, .. } => {
                [variable, flag].into_iter().for_each(&mut *visit)
            }
            _ => {}
        });
    }

    pub fn for_each_variable_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        if let StmtKind::Assign(variable, _) | StmtKind::CheckFuel(variable) = &mut self.kind {
            visit(variable);
        }
        self.for_each_node_mut(&mut |node| match &mut node.kind {
            ExprKind::Variable(variable) | ExprKind::Bits(variable) => visit(variable),
            ExprKind::Defined { variable, flag, .. } => {
                [variable, flag].into_iter().for_each(&mut *visit)
            }
            _ => {}
        });
    }
}

impl Cond {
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
    /// Visits each node after its operands.
    pub fn for_each_node<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        if let ExprKind::Binary(_, _, operands) = &self.kind {
            operands.iter().for_each(|operand| operand.for_each_node(visit));
        }
        visit(self);
    }

    pub fn for_each_node_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        if let ExprKind::Binary(_, _, operands) = &mut self.kind {
            operands.iter_mut().for_each(|operand| operand.for_each_node_mut(visit));
        }
        visit(self);
    }
}
