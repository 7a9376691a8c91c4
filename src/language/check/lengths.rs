//! Which arrays are bounded, for the commands that make up a store: `equiv` and `prove`.
//!
//! Variables among which an array can pass form a *class*. One that is given is unbounded, unless the
//! program asks for the length of something in its class, or compares that with a bounded array.

use petgraph::unionfind::UnionFind;

use super::resolution::{Origin, Resolution, VariableId};
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

pub struct Lengths {
    /// By variable.
    classes: UnionFind<usize>,
    /// These are by class.
    is_measured: Vec<bool>,
    has_bounded: Vec<bool>,
}

struct Finder<'a> {
    resolution: &'a Resolution,
    classes: UnionFind<usize>,
    made: Vec<VariableId>,
    measured: Vec<VariableId>,
    compared: Vec<VariableId>,
}

impl Lengths {
    /// `bounded` are the variables that are known to be given bounded arrays.
    pub fn of(tree: &Tree, resolution: &Resolution, bounded: Vec<VariableId>) -> Self {
        let (classes, count) =
            (UnionFind::new(resolution.variable_count()), resolution.variable_count());
        let mut finder = Finder {
            resolution,
            classes,
            made: bounded,
            measured: Vec::new(),
            compared: Vec::new(),
        };
        Node::from(&tree.root).descendants().for_each(|node| finder.node(node, None));
        for (routine, facts) in tree.routines.all.iter().zip(&resolution.routines) {
            routine.nodes().for_each(|node| finder.node(node, Some(facts.result)));
            if let Root::Expr(value) = &routine.body {
                finder.flow(value, facts.result);
            }
        }
        let Finder { classes, made, measured, compared, .. } = finder;
        let (mut is_measured, mut has_bounded) = (vec![false; count], vec![false; count]);
        made.iter()
            .chain(&measured)
            .for_each(|variable| has_bounded[classes.find(variable.index())] = true);
        for class in measured.iter().chain(&compared).map(|variable| classes.find(variable.index()))
        {
            is_measured[class] = has_bounded[class];
        }
        Self { classes, is_measured, has_bounded }
    }

    pub fn is_measured(&self, variable: VariableId) -> bool {
        self.is_measured[self.classes.find(variable.index())]
    }

    /// Whether its class has a bounded array.
    pub fn may_be_bounded(&self, variable: VariableId) -> bool {
        self.has_bounded[self.classes.find(variable.index())]
    }
}

impl Finder<'_> {
    /// The variable whose class `expr` is in, if it is an array.
    fn holder(&self, expr: &Expr) -> Option<VariableId> {
        match self.resolution.origin_of(expr).0 {
            Origin::Variable(variable) => {
                Some(variable).filter(|_| self.resolution.rank_of(expr) > 0)
            }
            Origin::Scalar(_) => None,
        }
    }

    fn flow(&mut self, value: &Expr, target: VariableId) {
        self.made.extend(matches!(value.kind, ExprKind::Blank(..)).then_some(target));
        self.holder(value)
            .into_iter()
            .for_each(|source| _ = self.classes.union(source.index(), target.index()));
    }

    fn assign(&mut self, name: Name, value: &Expr) {
        self.flow(value, self.resolution.variable(name));
    }

    fn declare(&mut self, declaration: &Declaration) {
        declaration
            .initialiser()
            .into_iter()
            .for_each(|value| self.assign(declaration.name, value));
    }

    fn call(&mut self, call: &Call) {
        let parameters = &self.resolution.routines[self.resolution.callee(call)].parameters;
        call.arguments
            .iter()
            .zip(parameters)
            .for_each(|(argument, parameter)| self.flow(argument, *parameter));
    }

    fn node(&mut self, node: Node<'_>, result: Option<VariableId>) {
        match node {
            Node::Command(command) => match &command.kind {
                CommandKind::Assign(name, value) => self.assign(*name, value),
                CommandKind::AssignElement(assignment) => {
                    self.assign(assignment.place.name, &assignment.value)
                }
                CommandKind::AssignAll(pairs) => {
                    pairs.iter().for_each(|(place, value)| self.assign(place.name, value))
                }
                CommandKind::Local(declaration, _) => self.declare(declaration),
                CommandKind::Declare { declarations, .. } => {
                    declarations.iter().for_each(|one| self.declare(one))
                }
                CommandKind::Call(call) => self.call(call),
                CommandKind::Return(Some(value)) => {
                    result.into_iter().for_each(|result| self.flow(value, result))
                }
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Call(call) => self.call(call),
                ExprKind::New(declaration, _) => self.declare(declaration),
                ExprKind::Length(array) => self.measured.extend(self.holder(array)),
                ExprKind::List(number, elements) => {
                    self.made.push(self.resolution.list(*number));
                    elements
                        .iter()
                        .for_each(|element| self.flow(element, self.resolution.list(*number)));
                }
                ExprKind::Binary(_, _, sides) if let Some(left) = self.holder(&sides[0]) => {
                    self.compared.push(left);
                    self.flow(&sides[1], left);
                }
                ExprKind::Conditional(parts) if let Some(then) = self.holder(&parts[1]) => {
                    self.flow(&parts[2], then)
                }
                _ => {}
            },
        }
    }
}
