//! Warns of a `for` whose bound can change. It is worked out before each trip here, and only once in Pascal.

use std::collections::BTreeMap;

use crate::base::diagnostic::{Error, ErrorKind, Warning, WarningKind};
use crate::base::source::{Source, Span};
use crate::language::check::checker::MAX_DIAGNOSTICS;
use crate::language::check::resolution::{Resolution, VariableId};
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

/// `for i := e to bound do c`
pub struct CountingLoop<'a> {
    bound: &'a Expr,
    /// From the word `to`, where its step is implied, to the end of its body.
    trip: Span,
}

impl<'a> CountingLoop<'a> {
    pub fn of(command: &'a Command) -> Option<Self> {
        let CommandKind::Loop(control, _) = &command.kind else { return None };
        let Control::For { condition, .. } = &**control else { return None };
        // With a step of unknown sign, the test has one comparison for each direction.
        let mut last = condition;
        while let ExprKind::Binary(Operator::Logic(_), _, operands) = &last.kind {
            last = &operands[1];
        }
        let ExprKind::Binary(_, word, operands) = &last.kind else { return None };
        // In C's form the condition is written out, and nobody expects it to be fixed.
        condition.span.is_empty().then(|| Self { bound: &operands[1], trip: word.to(command.span) })
    }

    /// The variables that the bound depends on.
    fn inputs(&self, resolution: &Resolution) -> Vec<VariableId> {
        let mut inputs = Vec::new();
        for node in Node::Expr(self.bound).descendants() {
            match node {
                Node::Expr(Expr { kind: ExprKind::Variable(name), .. })
                    if !resolution.is_input_word(*name) =>
                {
                    inputs.push(resolution.variable(*name))
                }
                _ => inputs.extend(
                    call_in(node)
                        .iter()
                        .flat_map(|call| &resolution.routines[resolution.callee(call)].captured),
                ),
            }
        }
        // An array in a bound is mostly there for its length, which a change to an element leaves alone.
        inputs.retain(|variable| resolution.facts(*variable).rank == 0);
        inputs
    }

    fn reads_input(&self, resolution: &Resolution) -> Option<Span> {
        let reads = |node: &Node<'_>| matches!(node, Node::Expr(expr) if resolution.query_in(expr).is_some());
        Node::Expr(self.bound).descendants().find(reads).map(Node::span)
    }
}

pub fn warnings(
    loops: &[CountingLoop<'_>],
    tree: &Tree,
    source: &Source,
    resolution: &Resolution,
) -> Vec<Warning> {
    let inputs: Vec<_> = loops.iter().map(|whole| whole.inputs(resolution)).collect();
    let mut changes: BTreeMap<VariableId, Vec<Span>> =
        inputs.iter().flatten().map(|variable| (*variable, Vec::new())).collect();
    if !changes.is_empty() {
        for node in tree.nodes() {
            for variable in changed_by(node, tree, resolution) {
                changes.get_mut(&variable).into_iter().for_each(|places| places.push(node.span()));
            }
        }
        changes.values_mut().for_each(|places| places.sort());
    }
    let warning = |(whole, inputs): (&CountingLoop<'_>, &Vec<VariableId>)| {
        let first_in_trip = |variable: &VariableId| {
            let places = &changes[variable];
            let first =
                places.get(places.partition_point(|place| place.start < whole.trip.start))?;
            whole.trip.contains(*first).then_some(*first)
        };
        let cause =
            whole.reads_input(resolution).or_else(|| inputs.iter().find_map(first_in_trip))?;
        let details = Error::new(
            ErrorKind::Syntax,
            "this bound can change, and is worked out again before each trip",
        )
        .at(whole.bound.span, source)
        .with_related(cause, "this changes it")
        .with_help(
            "in some courses it is worked out once; for that, put it in a variable of its own",
        );
        Some(Warning { kind: WarningKind::Ambiguous, details })
    };
    loops.iter().zip(&inputs).filter_map(warning).take(MAX_DIAGNOSTICS).collect()
}

fn call_in(node: Node<'_>) -> Option<&Call> {
    match node {
        Node::Command(Command { kind: CommandKind::Call(call), .. })
        | Node::Expr(Expr { kind: ExprKind::Call(call), .. }) => Some(call),
        _ => None,
    }
}

/// The variables that `node` itself may assign.
fn changed_by(node: Node<'_>, tree: &Tree, resolution: &Resolution) -> Vec<VariableId> {
    let variable = |name: &Name| resolution.variable(*name);
    match (node, call_in(node)) {
        (Node::Command(command), None) => command.targets().iter().map(variable).collect(),
        (_, Some(call)) => {
            let callee = resolution.callee(call);
            let passed = tree.routines.all[callee].parameters.iter().zip(&call.arguments);
            let lent = passed.filter_map(|(parameter, argument)| match &argument.kind {
                ExprKind::Variable(name) if parameter.mode != Mode::Value => Some(variable(name)),
                _ => None,
            });
            lent.chain(resolution.routines[callee].assigned.iter().copied()).collect()
        }
        _ => Vec::new(),
    }
}
