//! What can be settled only when the whole program has been read.

use rustc_hash::FxHashSet;

use super::parser::Goal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Query;
use crate::base::source::{Source, Span};
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::{Builder, scope};
use crate::language::syntax::walk::Node;

/// The program, and the routine that it runs if it has no commands of its own.
pub fn whole_program(
    mut commands: Vec<Command>,
    contract: Vec<Annotation>,
    builder: &mut Builder,
    goal: Goal,
    source: &Source,
) -> Result<(Root, Option<usize>), Error> {
    let is_command = |command: &&Command| !is_passive(command);
    if goal == Goal::Expression
        && let Some(other) = commands.iter().rev().skip(1).find(is_command)
    {
        return Err(
            Error::new(ErrorKind::Syntax, "expected an expression alone").at(other.span, source)
        );
    }
    let only_defines = goal == Goal::Program && commands.iter().all(is_passive);
    let entry = only_defines.then(|| main_routine(&commands, builder)).flatten();
    commands.extend(entry.map(|routine| call_of(routine, builder)));
    let bodies = builder.routines.all.iter().filter_map(|routine| match &routine.body {
        Root::Command(body) => Some(body),
        Root::Expr(_) => None,
    });
    commands.iter().chain(bodies).try_for_each(|body| refuse_jump(body, source))?;
    let has_precondition = commands.iter().any(is_precondition);
    if contract.is_empty() && !has_precondition {
        return Ok((builder.whole_program(commands), entry));
    }
    let commands = with_contract(commands, contract);
    let spans = commands.iter().map(|command| command.span);
    let span = spans
        .reduce(|all, one| Span { start: all.start.min(one.start), end: all.end.max(one.end) });
    Ok((builder.outermost(scope(commands, span.unwrap_or_default())), entry))
}

fn is_precondition(command: &Command) -> bool {
    command.as_annotation().is_some_and(|annotation| annotation.role == Role::Precondition)
}

fn is_passive(command: &Command) -> bool {
    matches!(command.kind, CommandKind::Define { .. } | CommandKind::Declare { .. })
        || is_precondition(command)
}

/// Wherever they were written, preconditions go before the first command and postconditions after the last.
fn with_contract(mut commands: Vec<Command>, contract: Vec<Annotation>) -> Vec<Command> {
    let (preconditions, postconditions): (Vec<_>, Vec<_>) =
        contract.into_iter().partition(|one| one.role == Role::Precondition);
    let opening = commands.iter().take_while(|command| is_passive(command)).count();
    let after_written =
        commands[..opening].iter().rposition(is_precondition).map_or(0, |last| last + 1);
    commands.splice(after_written..after_written, preconditions.into_iter().map(Command::from));
    // One that calls a function must wait for the definitions, and so must those after it.
    let opening = commands.iter().take_while(|command| is_passive(command)).count();
    let is_call = |node: Node<'_>| matches!(node, Node::Expr(Expr { kind: ExprKind::Call(_), .. }));
    let calls = |command: &Command| {
        is_precondition(command) && Node::Command(command).descendants().any(is_call)
    };
    let last_definition =
        commands[..opening].iter().rposition(|one| matches!(one.kind, CommandKind::Define { .. }));
    if let Some(last) = last_definition
        && let Some(first) = commands[..last].iter().position(calls)
    {
        commands[first..=last].sort_by_key(is_precondition);
    }
    commands.extend(postconditions.into_iter().map(Command::from));
    commands
}

/// Notes which variables the program and each routine must remember for `old`.
pub fn find_remembered(tree: &mut Tree) {
    fn among<'a>(nodes: impl Iterator<Item = Node<'a>>) -> Vec<Name> {
        let mut seen = FxHashSet::default();
        let names = nodes.flat_map(|node| match node {
            Node::Expr(Expr { kind: ExprKind::Old(names, _), .. }) => &**names,
            _ => &[],
        });
        names.copied().filter(|name| seen.insert(name.symbol)).collect()
    }
    if !tree.annotations.is_empty() {
        tree.remembered = among(Node::from(&tree.root).descendants());
        tree.routines
            .all
            .iter_mut()
            .for_each(|routine| routine.contract.remembered = among(routine.nodes()));
    }
}

/// `main`, or else the only routine of a file that has nothing else.
fn main_routine(commands: &[Command], builder: &mut Builder) -> Option<usize> {
    let defined: Vec<usize> = commands
        .iter()
        .filter_map(|command| match command.kind {
            CommandKind::Define { routine, .. } => Some(routine),
            _ => None,
        })
        .collect();
    let name_of = |routine: usize| builder.routines.all[routine].name;
    let main = defined
        .iter()
        .find(|routine| builder.names.text(name_of(**routine).symbol).eq_ignore_ascii_case("main"));
    let is_alone = commands.iter().filter(|command| !is_precondition(command)).count() == 1;
    let entry = main.or(defined.first().filter(|_| is_alone)).copied();
    builder.observed.idle_routine =
        defined.last().filter(|_| entry.is_none()).map(|last| name_of(*last).span);
    entry
}

/// Each argument is the global variable that has the parameter's name.
fn call_of(routine: usize, builder: &mut Builder) -> Command {
    let Routine { name, ref parameters, .. } = builder.routines.all[routine];
    let arguments =
        parameters.clone().into_iter().map(|parameter| builder.mention(parameter.name)).collect();
    let call =
        Call { name: builder.name_again(name), arguments, modes: Vec::new(), is_entry: true };
    Command::new(CommandKind::Call(Box::new(call)), Span { end: name.span.start, ..name.span })
}

fn refuse_jump(body: &Command, source: &Source) -> Result<(), Error> {
    let inside = std::iter::successors(Some(body).filter(|body| body.may_jump), |outer| {
        outer.parts().find(|part| part.may_jump)
    });
    let Some(jump) = inside.last() else { return Ok(()) };
    Err(Error::new(ErrorKind::Syntax, format!("this `{}` is in no loop", source.slice(jump.span)))
        .at(jump.span, source))
}

/// `eof` asks about the input only in a program that does nothing with it but test it.
pub fn keep_eof_for_tests(tree: &mut Tree) {
    let Some(index) = tree.input_words.iter().position(|(_, query)| *query == Query::IsAtEnd)
    else {
        return;
    };
    let (eof, _) = tree.input_words[index];
    let is_eof = |expr: &&Expr| matches!(expr.kind, ExprKind::Variable(name) if name.symbol == eof);
    let mentions =
        tree.nodes().filter(|node| matches!(node, Node::Expr(expr) if is_eof(expr))).count();
    if mentions > tree.nodes().flat_map(conditions_of).filter(is_eof).count() {
        tree.input_words.remove(index);
    }
}

fn conditions_of(node: Node<'_>) -> &[Expr] {
    std::slice::from_ref(match node {
        Node::Expr(Expr { kind: ExprKind::Binary(Operator::Logic(_), _, operands), .. }) => {
            return &**operands;
        }
        Node::Expr(Expr { kind: ExprKind::Not(operand), .. }) => operand,
        Node::Command(Command { kind, .. }) => match kind {
            CommandKind::If(condition, ..) | CommandKind::While(condition, _) => condition,
            CommandKind::Check(annotation) => &annotation.formula,
            CommandKind::Loop(control, _) => match &**control {
                Control::For { condition, .. }
                | Control::Until(condition)
                | Control::DoWhile(condition) => condition,
                Control::Times(_) => return &[],
            },
            _ => return &[],
        },
        Node::Expr(_) => return &[],
    })
}
