//! What can be settled only when the whole program has been read.

use super::parser::Goal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::input::Query;
use crate::base::source::{Source, Span};
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::Builder;
use crate::language::syntax::walk::Node;

/// The program, and the routine that it runs if it has no commands of its own.
pub fn whole_program(
    mut commands: Vec<Command>,
    builder: &mut Builder,
    goal: Goal,
    source: &Source,
) -> Result<(Root, Option<usize>), Error> {
    let is_command = |command: &&Command| {
        !matches!(command.kind, CommandKind::Define { .. } | CommandKind::Declare { .. })
    };
    if goal == Goal::Expression
        && let Some(other) = commands.iter().rev().skip(1).find(is_command)
    {
        return Err(
            Error::new(ErrorKind::Syntax, "expected an expression alone").at(other.span, source)
        );
    }
    let is_passive = goal == Goal::Program && !commands.iter().any(|command| is_command(&command));
    let entry = is_passive.then(|| main_routine(&commands, builder)).flatten();
    commands.extend(entry.map(|routine| call_of(routine, builder)));
    let bodies = builder.routines.all.iter().filter_map(|routine| match &routine.body {
        Root::Command(body) => Some(body),
        Root::Expr(_) => None,
    });
    commands.iter().chain(bodies).try_for_each(|body| refuse_jump(body, source))?;
    Ok((builder.whole_program(commands), entry))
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
    let entry = main.or(defined.first().filter(|_| commands.len() == 1)).copied();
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
            CommandKind::If(condition, ..)
            | CommandKind::While(condition, _)
            | CommandKind::Assert(condition) => condition,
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
