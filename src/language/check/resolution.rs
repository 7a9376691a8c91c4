//! What the checker learnt, kept so that the compiler need not work out scopes or types again.
//!
//! The reference evaluator does not read this. It looks names up as it runs, as the notes do.

use std::collections::BTreeSet;

use super::call_graph::CallGraph;
use crate::base::value::{Inputs, Type};
use crate::language::syntax::ast::*;

/// One variable. Two declarations of one name make two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariableId(u32);

impl VariableId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The global variables that a routine may touch, itself or through its calls.
#[derive(Clone, Default)]
pub struct GlobalsUsed {
    /// Those that it reads or assigns.
    pub all: BTreeSet<VariableId>,
    pub assigned: BTreeSet<VariableId>,
}

#[derive(Default)]
pub struct Resolution {
    /// The variables that a run is given. They are the first, in this order.
    pub inputs: Inputs,
    /// By variable.
    types: Vec<Type>,
    /// By [`Name::occurrence`].
    meanings: Vec<VariableId>,
    /// By routine.
    pub globals: Vec<GlobalsUsed>,
}

impl Resolution {
    pub(super) fn new(inputs: &Inputs, occurrences: usize) -> Self {
        Self {
            inputs: inputs.clone(),
            types: Vec::new(),
            globals: Vec::new(),
            meanings: vec![VariableId(0); occurrences],
        }
    }

    pub(super) fn add_variable(&mut self, of: Type) -> VariableId {
        self.types.push(of);
        VariableId(self.types.len() as u32 - 1)
    }

    pub(super) fn resolve(&mut self, name: Name, variable: VariableId) {
        self.meanings[name.occurrence as usize] = variable;
    }

    /// Adds to each routine's globals those of the routines that it calls.
    pub(super) fn close_over_calls(&mut self, graph: &CallGraph) {
        for group in &graph.groups {
            let mut used = GlobalsUsed::default();
            for &routine in
                group.iter().flat_map(|member| graph.callees[*member].iter().chain([member]))
            {
                used.all.extend(&self.globals[routine].all);
                used.assigned.extend(&self.globals[routine].assigned);
            }
            group.iter().for_each(|member| self.globals[*member] = used.clone());
        }
    }

    pub fn variable_count(&self) -> usize {
        self.types.len()
    }

    /// The variable that this use or declaration of a name stands for.
    pub fn variable(&self, name: Name) -> VariableId {
        self.meanings[name.occurrence as usize]
    }

    pub fn type_of_name(&self, name: Name) -> Type {
        self.types[self.variable(name).index()]
    }

    pub fn type_of(&self, expr: &Expr) -> Type {
        match expr.kind {
            ExprKind::Variable(name) => self.type_of_name(name),
            ExprKind::Boolean(_)
            | ExprKind::Not(_)
            | ExprKind::Binary(Operator::Comparison(_) | Operator::Logic(_), ..) => Type::Bool,
            ExprKind::Number(_)
            | ExprKind::Negate(_)
            | ExprKind::Binary(Operator::Arithmetic(_), ..)
            | ExprKind::New(..)
            | ExprKind::Do(..)
            | ExprKind::Assigning(..)
            | ExprKind::Call(_) => Type::Int,
        }
    }
}
