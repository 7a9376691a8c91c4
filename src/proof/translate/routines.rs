//! What must be known of every routine before any call is translated.

use crate::language::program::Program;
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

fn call_in(node: Node<'_>) -> Option<&Call> {
    match node {
        Node::Expr(Expr { kind: ExprKind::Call(call), .. })
        | Node::Command(Command { kind: CommandKind::Call(call), .. }) => Some(call),
        _ => None,
    }
}

impl Program {
    pub(crate) fn is_recursive(&self, routine: usize) -> bool {
        let graph = &self.call_graph;
        graph.callees[routine].iter().any(|callee| graph.is_recursive(Some(routine), *callee))
    }

    pub(crate) fn has_annotation(&self, routine: usize, role: Role) -> bool {
        role.among(&self.tree.routines.all[routine].contract.annotations).next().is_some()
    }

    /// The routines that `nodes` call, directly or not.
    pub(crate) fn called_from<'a>(&self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<bool> {
        let mut is_called = vec![false; self.tree.routines.all.len()];
        let mut pending: Vec<_> =
            nodes.filter_map(call_in).map(|call| self.resolution.callee(call)).collect();
        while let Some(routine) = pending.pop() {
            if !std::mem::replace(&mut is_called[routine], true) {
                pending.extend(&self.call_graph.callees[routine]);
            }
        }
        is_called
    }

    /// By routine: whether each loop and recursion that it may run has a variant. `is_guessed` says which
    /// recursions need none.
    pub(crate) fn measured_routines(&self, is_guessed: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut is_measured = vec![true; self.tree.routines.all.len()];
        for group in &self.call_graph.groups {
            let are_measured = group.iter().all(|&member| {
                unmeasured_loop(self.tree.routines.all[member].nodes()).is_none()
                    && (!self.is_recursive(member)
                        || self.has_annotation(member, Role::Variant)
                        || is_guessed(member))
                    && self.call_graph.callees[member].iter().all(|callee| is_measured[*callee])
            });
            group.iter().for_each(|member| is_measured[*member] = are_measured);
        }
        is_measured
    }

    /// By variable: the fewest indices with which some routine assigns to it, or lends it to be assigned.
    pub(super) fn changes_by_routines(&self) -> Vec<Option<usize>> {
        let (resolution, mut changes) =
            (&self.resolution, vec![None; self.resolution.variable_count()]);
        let nodes = || self.tree.routines.all.iter().flat_map(Routine::nodes);
        loop {
            let mut found = Vec::new();
            for node in nodes() {
                match node {
                    Node::Command(Command { kind: CommandKind::Assign(name, _), .. }) => {
                        found.push((*name, 0))
                    }
                    Node::Command(Command { kind, .. }) => {
                        let places: Vec<&Place> = match kind {
                            CommandKind::AssignElement(assignment) => vec![&assignment.place],
                            CommandKind::AssignAll(pairs) => {
                                pairs.iter().map(|(place, _)| place).collect()
                            }
                            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                                places.iter().collect()
                            }
                            _ => Vec::new(),
                        };
                        found.extend(
                            places.into_iter().map(|place| (place.name, place.indices.len())),
                        );
                    }
                    Node::Expr(_) => {}
                }
                let Some(call) = call_in(node) else { continue };
                let routine = resolution.callee(call);
                let parameters = self.tree.routines.all[routine]
                    .parameters
                    .iter()
                    .zip(&resolution.routines[routine].parameters);
                for (argument, (parameter, variable)) in call.arguments.iter().zip(parameters) {
                    let inside = match parameter.mode {
                        Mode::Value => None,
                        Mode::Result => Some(0),
                        Mode::Reference => changes[variable.index()],
                    };
                    let own = if let ExprKind::Element(place) = &argument.kind {
                        place.indices.len()
                    } else {
                        0
                    };
                    found.extend(
                        Node::Expr(argument).variable_read().zip(inside.map(|inside| inside + own)),
                    );
                }
            }
            let before = changes.clone();
            for (name, indices) in found {
                let fewest = changes[resolution.variable(name).index()].get_or_insert(indices);
                *fewest = indices.min(*fewest);
            }
            if changes == before {
                return changes;
            }
        }
    }
}

/// The first loop that has no variant, and does not count its own trips.
pub fn unmeasured_loop<'a>(mut nodes: impl Iterator<Item = Node<'a>>) -> Option<Node<'a>> {
    nodes.find(|node| {
        let counts = match node {
            Node::Command(Command { kind: CommandKind::Loop(control, _), .. }) => {
                matches!(**control, Control::Times(_))
            }
            _ => false,
        };
        node.is_loop() && !counts && Role::Variant.among(node.annotations()).next().is_none()
    })
}
