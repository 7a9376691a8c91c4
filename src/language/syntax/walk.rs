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
        let bodies = self.routines.all.iter().map(|routine| &routine.body);
        [&self.root].into_iter().chain(bodies).flat_map(|root| Node::from(root).descendants())
    }
}

impl<'a> Node<'a> {
    pub fn span(self) -> Span {
        match self {
            Self::Command(command) => command.span,
            Self::Expr(expr) => expr.span,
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
    match &command.kind {
        Skip | Globals(_) | Halt | Jump(_) | Return(None) | Define { .. } => {}
        Read(places) => nodes.extend(places.iter().flat_map(|place| &place.indices).map(E)),
        AssignElement(assignment) => {
            nodes.extend(assignment.place.indices.iter().chain([&assignment.value]).map(E))
        }
        Assign(_, value) | Print(value) | Assert(value) | Evaluate(value) | Return(Some(value)) => {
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
        Negate(operand) | Not(operand) | Filled(operand) | Length(operand) => {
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
