//! What the checker learnt, kept so that the compiler need not work out scopes or types again.
//!
//! The reference evaluator does not read this. It looks names up as it runs, as the notes do.

use std::collections::{BTreeSet, VecDeque};

use super::call_graph::CallGraph;
use crate::base::input::Query;
use crate::base::value::{Inputs, Type};
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

/// One variable. Two declarations of one name make two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariableId(u32);

impl VariableId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Default)]
pub struct Variable {
    /// `None` until a use settles it.
    pub of: Option<Type>,
    /// How many indices it takes to reach a value of that type. It is 0 unless it is an array.
    pub rank: u8,
    /// `None` if the program never mentions it.
    pub name: Option<Symbol>,
    /// The routine whose calls each have one, unless that is the main program.
    pub owner: Option<usize>,
    /// Whether a routine that is handed it must also be told if it has a value yet.
    pub may_be_unset: bool,
    pub is_reference: bool,
    /// Whether it is a parameter by reference, or the argument of one.
    pub is_shared: bool,
}

#[derive(Clone)]
pub struct RoutineFacts {
    pub parameters: Vec<VariableId>,
    /// It stands for the routine's value, and has its type.
    pub result: VariableId,
    /// Its variables that nothing declares.
    pub privates: Vec<VariableId>,
    /// The variables from outside that it reads or assigns, itself or through its calls.
    pub captured: BTreeSet<VariableId>,
    pub assigned: BTreeSet<VariableId>,
    pub may_halt: bool,
    /// Whether a call does more than give a value or fail.
    pub has_effects: bool,
}

#[derive(Default)]
pub struct Resolution {
    /// The variables that a run is given. They are the first, in this order.
    pub inputs: Inputs,
    pub(super) variables: Vec<Variable>,
    /// By [`Name::occurrence`]: the index of a variable, or of a routine.
    meanings: Vec<u32>,
    pub routines: Vec<RoutineFacts>,
    /// The names that ask about the input.
    pub(super) input_words: Vec<(Symbol, Query)>,
    /// Whether some call may reach one variable by two names.
    pub has_aliases: bool,
    /// Whether what it so reaches may be an array, or a row.
    pub has_array_aliases: bool,
    pub has_halt: bool,
}

impl Resolution {
    pub(super) fn new(inputs: &Inputs, occurrences: usize) -> Self {
        Self { inputs: inputs.clone(), meanings: vec![0; occurrences], ..Self::default() }
    }

    pub(super) fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    pub(super) fn resolve(&mut self, name: Name, variable: VariableId) {
        self.meanings[name.occurrence as usize] = variable.0;
    }

    pub(super) fn add_list(&mut self, occurrence: u32, of: Option<Type>) {
        self.meanings[occurrence as usize] =
            self.add_variable(Variable { of, ..Variable::default() }).0;
    }

    pub(super) fn resolve_call(&mut self, call: &Call, routine: usize) {
        self.meanings[call.name.occurrence as usize] = routine as u32;
    }

    /// Adds to what each routine does all that its callees do, until nothing changes.
    pub(super) fn close_over_calls(&mut self, graph: &CallGraph) {
        let mut callers = vec![Vec::new(); self.routines.len()];
        for (caller, callees) in graph.callees.iter().enumerate() {
            callees.iter().for_each(|callee| callers[*callee].push(caller));
        }
        let mut changed: VecDeque<usize> = graph.groups.iter().flatten().copied().collect();
        let mut is_queued = vec![true; callers.len()];
        while let Some(callee) = changed.pop_front() {
            is_queued[callee] = false;
            for &caller in &callers[callee] {
                let Ok([from, to]) = self.routines.get_disjoint_mut([callee, caller]) else {
                    continue;
                };
                let size = |facts: &RoutineFacts| {
                    (facts.captured.len(), facts.assigned.len(), facts.may_halt)
                };
                let (before, is_outside) =
                    (size(to), |id: &&VariableId| self.variables[id.index()].owner != Some(caller));
                to.captured.extend(from.captured.iter().filter(is_outside));
                to.assigned.extend(from.assigned.iter().filter(is_outside));
                to.may_halt |= from.may_halt;
                if size(to) != before && !std::mem::replace(&mut is_queued[caller], true) {
                    changed.push_back(caller);
                }
            }
        }
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len() as u32).map(VariableId)
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The variable that this use or declaration of a name stands for.
    pub fn variable(&self, name: Name) -> VariableId {
        VariableId(self.meanings[name.occurrence as usize])
    }

    pub fn facts(&self, variable: VariableId) -> Variable {
        self.variables[variable.index()]
    }

    pub fn is_given(&self, variable: VariableId) -> bool {
        variable.index() < self.inputs.len()
    }

    pub fn callee(&self, call: &Call) -> usize {
        self.meanings[call.name.occurrence as usize] as usize
    }

    pub fn has_input_words(&self) -> bool {
        !self.input_words.is_empty()
    }

    pub fn is_input_word(&self, name: Name) -> bool {
        self.input_words.iter().any(|(word, _)| *word == name.symbol)
    }

    /// What `expr` itself asks of the input, if anything.
    pub fn query_in(&self, expr: &Expr) -> Option<Query> {
        match expr.kind {
            ExprKind::Read(query) => Some(query),
            ExprKind::Variable(name) => {
                self.input_words.iter().find(|(word, _)| *word == name.symbol).map(|found| found.1)
            }
            _ => None,
        }
    }

    /// The first part of `expr` that reads the input, or calls a routine that has effects.
    pub fn effect_in<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        Node::Expr(expr).descendants().find_map(|node| match node {
            Node::Expr(part @ Expr { kind: ExprKind::Call(call), .. }) => {
                self.routines[self.callee(call)].has_effects.then_some(part)
            }
            Node::Expr(part) => self.query_in(part).map(|_| part),
            Node::Command(_) => None,
        })
    }

    pub fn type_of_variable(&self, variable: VariableId) -> Type {
        self.facts(variable).of.unwrap_or(Type::Int)
    }

    pub fn type_of_name(&self, name: Name) -> Type {
        self.type_of_variable(self.variable(name))
    }

    /// What stands for the list that has this number, and has its type.
    pub fn list(&self, occurrence: u32) -> VariableId {
        VariableId(self.meanings[occurrence as usize])
    }

    /// The type of `expr`, or of its innermost elements.
    pub fn type_of(&self, expr: &Expr) -> Type {
        match self.origin_of(expr).0 {
            Origin::Variable(variable) => self.type_of_variable(variable),
            Origin::Scalar(of) => of,
        }
    }

    pub fn rank_of(&self, expr: &Expr) -> u8 {
        match self.origin_of(expr) {
            (Origin::Variable(variable), more) => {
                (i32::from(self.facts(variable).rank) + more) as u8
            }
            (Origin::Scalar(_), more) => more as u8,
        }
    }

    /// Where `expr` gets its type from, and how much greater its rank is.
    pub(super) fn origin_of(&self, mut expr: &Expr) -> (Origin, i32) {
        use ExprKind::*;
        let mut more = 0;
        let origin = loop {
            expr = match &expr.kind {
                Conditional(parts) => &parts[1],
                New(_, body) | Old(_, body) => body,
                Block(items) if let Some(last) = items.last() => last,
                Filled(default) => {
                    more += 1;
                    default
                }
                Element(place) => {
                    more -= place.indices.len() as i32;
                    break Origin::Variable(self.variable(place.name));
                }
                Blank(of, lengths) => {
                    more += lengths.len() as i32;
                    break Origin::Scalar(*of);
                }
                _ if self.query_in(expr) == Some(Query::IsAtEnd) => {
                    break Origin::Scalar(Type::Bool);
                }
                Variable(name) if !self.is_input_word(*name) => {
                    break Origin::Variable(self.variable(*name));
                }
                List(occurrence, _) => break Origin::Variable(self.list(*occurrence)),
                Call(call) => break Origin::Variable(self.routines[self.callee(call)].result),
                Boolean(_)
                | Not(_)
                | Quantified(_)
                | Binary(Operator::Comparison(_) | Operator::Logic(_), ..) => {
                    break Origin::Scalar(Type::Bool);
                }
                Block(_) | Command(_) => break Origin::Scalar(Type::Void),
                _ => break Origin::Scalar(Type::Int),
            };
        };
        (origin, more)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Variable(VariableId),
    Scalar(Type),
}
