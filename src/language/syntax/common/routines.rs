//! What only a routine's body shows: where its result is, and what its unmarked parameters are.

use super::clause::Definition;
use crate::base::source::Span;
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::Builder;
use crate::language::syntax::walk::Node;

/// Each costs a walk over the body.
const MAX_UNMARKED: usize = 64;

/// The body, with whatever its signature implies.
pub fn complete(definition: &mut Definition, body: Command, builder: &mut Builder) -> Command {
    settle_modes(definition, &body, builder);
    let signature = &definition.signature;
    // In Pascal, a function gives its result by assigning to its own name.
    let own_name = Some(signature.name).filter(|name| {
        signature.result_type.of.is_some()
            && !builder.returns_value()
            && first_assignment(&body, name.symbol).is_some()
    });
    let Some(result) = definition.result.or(own_name) else { return body };
    let (span, mut body) = (body.span, body);
    let (before, after) = (Span { end: span.start, ..span }, span.after());
    let mut commands = Vec::new();
    if signature.parameters.iter().all(|parameter| parameter.name.symbol != result.symbol) {
        let name = builder.name_again(result);
        let of = signature.result_type.of.filter(|_| signature.result_type.rank == 0);
        let declaration = builder.declaration(name, DeclarationKind::Zero(of), before);
        commands.push(builder.declare(vec![declaration], before));
    }
    // The body may declare that variable itself.
    match &mut body.kind {
        CommandKind::Scope(own) => commands.append(own),
        _ => commands.push(body),
    }
    let value = Box::new(builder.mention(result));
    commands.push(builder.leave_routine(Some(value), after));
    Command::new(CommandKind::Scope(commands), span)
}

/// Gives the routine that has just been defined its annotations. `named` is the variable that it returns.
pub fn add_contract(annotations: Vec<Annotation>, named: Option<Name>, builder: &mut Builder) {
    let Some(routine) = builder.routines.all.last().filter(|_| !annotations.is_empty()) else {
        return;
    };
    let standard = builder.names.find("result").map(|symbol| Name { symbol, ..routine.name });
    let is_free = |name: &Name| {
        routine.is_function && routine.parameters.iter().all(|one| one.name.symbol != name.symbol)
    };
    let results: Vec<_> = standard.into_iter().chain(named).filter(is_free).collect();
    let results = results.into_iter().map(|name| builder.name_again(name)).collect();
    let routine = builder.routines.all.last_mut().expect("it was found above");
    routine.contract = Contract { annotations, results, remembered: Vec::new() };
}

/// In `(val a, res r, s)`, `s` is a result too if the body gives it a value before it reads it.
/// In `(res r, s)` it may as well be a value that needs no word, so there the routine must also be one that
/// nothing calls.
fn settle_modes(definition: &mut Definition, body: &Command, builder: &mut Builder) {
    let is_called = builder.is_called(definition.signature.name);
    for &(index, mode) in definition.unmarked.iter().take(MAX_UNMARKED) {
        let parameter = &mut definition.signature.parameters[index];
        let Some(assignment) = first_assignment(body, parameter.name.symbol) else { continue };
        if mode == Mode::Result
            && (definition.starts_with_val || !is_called)
            && !is_read_before(body, parameter.name.symbol, assignment.span.end)
        {
            parameter.mode = mode;
        } else {
            builder.observed.unmarked_parameters.push(parameter.name.span);
        }
    }
}

fn first_assignment(body: &Command, variable: Symbol) -> Option<&Command> {
    Node::Command(body).descendants().find_map(|node| {
        let Node::Command(command) = node else { return None };
        command.targets().iter().any(|name| name.symbol == variable).then_some(command)
    })
}

/// A whole argument does not count, since it may take the callee's result.
fn is_read_before(body: &Command, variable: Symbol, offset: u32) -> bool {
    let is_variable = |expr: &Expr| match expr.kind {
        ExprKind::Variable(name) => name.symbol == variable && name.span.start < offset,
        ExprKind::Element(ref place) => place.name.symbol == variable && place.span.start < offset,
        _ => false,
    };
    let mut reads = 0_isize;
    for node in Node::Command(body).descendants() {
        match node {
            Node::Command(Command { kind: CommandKind::Call(call), .. }) => {
                reads -=
                    call.arguments.iter().filter(|argument| is_variable(argument)).count() as isize
            }
            Node::Expr(expr) => reads += isize::from(is_variable(expr)),
            Node::Command(_) => {}
        }
    }
    reads > 0
}
