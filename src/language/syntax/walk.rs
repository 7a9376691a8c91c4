//! Visits every node of a tree, without recursion.

use super::ast::*;
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Command(&'a Command),
    Expr(&'a Expr),
}

impl<'a> From<&'a Root> for Node<'a> {
    fn from(root: &'a Root) -> Self {
        match root {
            Root::Command(command) => Self::Command(command),
            Root::Expr(expr) => Self::Expr(expr),
        }
    }
}

impl Tree {
    /// Those of the main program, and then those of each routine.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        Node::from(&self.root)
            .descendants()
            .chain(self.routines.all.iter().flat_map(Routine::nodes))
    }

    /// The names of the globals that are declared with a length.
    pub fn declared_arrays(&self) -> impl Iterator<Item = Name> {
        let globals = Node::from(&self.root).descendants().flat_map(|node| match node {
            Node::Command(Command {
                kind: CommandKind::Declare { declarations, is_global: true },
                ..
            }) => &declarations[..],
            _ => &[],
        });
        globals.filter(|one| matches!(one.kind, DeclarationKind::Array(_))).map(|one| one.name)
    }

    pub fn all_annotations(&self) -> impl Iterator<Item = &Annotation> {
        let contracts = self.routines.all.iter().flat_map(|routine| &routine.contract.annotations);
        let nodes = (!self.annotations.is_empty()).then(|| self.nodes());
        nodes.into_iter().flatten().flat_map(Node::annotations).chain(contracts)
    }
}

impl Routine {
    /// Those of its contract, and then those of its body.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let contract = self.contract.annotations.iter().map(|one| Node::Expr(&one.formula));
        contract.chain([Node::from(&self.body)]).flat_map(Node::descendants)
    }
}

impl<'a> Node<'a> {
    pub fn span(self) -> Span {
        match self {
            Self::Command(command) => command.span,
            Self::Expr(expr) => expr.span,
        }
    }

    /// The annotation that it is, or those of the loop that it is.
    pub fn annotations(self) -> &'a [Annotation] {
        match self {
            Self::Command(command) => {
                command.as_annotation().map_or(&command.annotations, std::slice::from_ref)
            }
            Self::Expr(_) => &[],
        }
    }

    /// The variable, if it is one or an element of one.
    pub fn variable_read(self) -> Option<Name> {
        match self {
            Self::Expr(Expr { kind: ExprKind::Variable(name), .. }) => Some(*name),
            Self::Expr(Expr { kind: ExprKind::Element(place), .. }) => Some(place.name),
            _ => None,
        }
    }

    pub fn is_loop(self) -> bool {
        use CommandKind::{Loop, While};
        matches!(self, Self::Command(Command { kind: While(..) | Loop(..), .. }))
    }

    /// This node and all those inside it, each before its children. A routine is not inside its definition.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let (node, first) = (pending.pop()?, pending.len());
            match node {
                Self::Command(command) => add_parts(command, &mut pending),
                Self::Expr(expr) => add_operands(expr, &mut pending),
            }
            pending[first..].reverse();
            Some(node)
        })
    }
}

fn add_parts<'a>(command: &'a Command, nodes: &mut Vec<Node<'a>>) {
    use CommandKind::*;
    use Node::{Command as C, Expr as E};
    nodes.extend(C(command).annotations().iter().map(|annotation| E(&annotation.formula)));
    match &command.kind {
        Skip | Check(_) | Globals(_) | Halt | Jump(_) | Return(None) | Define { .. } => {}
        Choice(sides) => nodes.extend(sides.iter().map(C)),
        Read(places) | Havoc(places) => {
            nodes.extend(places.iter().flat_map(|place| &place.indices).map(E))
        }
        AssignElement(assignment) => {
            nodes.extend(assignment.place.indices.iter().chain([&assignment.value]).map(E))
        }
        Assign(_, value) | Print(value) | Evaluate(value) | Return(Some(value)) => {
            nodes.push(E(value))
        }
        Sequence(commands) | Block(commands) | Scope(commands) => {
            nodes.extend(commands.iter().map(C))
        }
        If(condition, then, otherwise) => nodes.extend([E(condition), C(then), C(otherwise)]),
        While(condition, body) => nodes.extend([E(condition), C(body)]),
        Local(declaration, body) => {
            nodes.extend(declaration.initialiser().map(E).into_iter().chain([C(body)]))
        }
        AssignAll(pairs) => {
            nodes.extend(pairs.iter().flat_map(|(place, _)| &place.indices).map(E));
            nodes.extend(pairs.iter().map(|(_, value)| E(value)))
        }
        Call(call) => nodes.extend(call.arguments.iter().map(E)),
        Write(pieces) => nodes.extend(pieces.iter().filter_map(Piece::as_value).map(E)),
        Loop(control, body) => match &**control {
            Control::For { start, condition, step } => {
                nodes.extend([C(start), E(condition), C(step), C(body)])
            }
            Control::Times(count) => nodes.extend([E(count), C(body)]),
            Control::Until(condition) | Control::DoWhile(condition) => {
                nodes.extend([C(body), E(condition)])
            }
        },
        Declare { declarations, .. } => {
            nodes.extend(declarations.iter().filter_map(Declaration::initialiser).map(E))
        }
    }
}

fn add_operands<'a>(expr: &'a Expr, nodes: &mut Vec<Node<'a>>) {
    use ExprKind::*;
    use Node::{Command as C, Expr as E};
    match &expr.kind {
        Number(_) | Boolean(_) | Variable(_) | Read(_) => {}
        Builtin(_, operands) | List(_, operands) | Blank(_, operands) | Block(operands) => {
            nodes.extend(operands.iter().map(E))
        }
        Element(place) => nodes.extend(place.indices.iter().map(E)),
        Command(command) => nodes.push(C(command)),
        Quantified(quantified) => nodes.push(E(&quantified.body)),
        Negate(operand) | Not(operand) | Filled(operand) | Length(operand) | Old(_, operand) => {
            nodes.push(E(operand))
        }
        Binary(_, _, operands) => nodes.extend(operands.iter().map(E)),
        New(declaration, body) => {
            nodes.extend(declaration.initialiser().into_iter().chain([&**body]).map(E))
        }
        Do(command, result) => nodes.extend([C(command), E(result)]),
        Assigning(assignments, result) => {
            nodes.extend(assignments.iter().map(C).chain([E(result)]))
        }
        Call(call) => nodes.extend(call.arguments.iter().map(E)),
        Conditional(parts) => nodes.extend(parts.iter().map(E)),
    }
}
