//! Lowers `break` and `continue`. The IR has no jumps, so they become what one would write without them.
//!
//! ```text
//! while b {                      going := 1
//!     if p { break }             while going > 0 && b {
//!     c                              if p { going := 0 } else { c }
//! }                              }
//!
//! while true {                   c1
//!     c1                         while !p {
//!     if p { break }                 c2
//!     c2                             c1
//! }                              }
//! ```

use super::{JumpFlags, Lowerer};
use crate::base::operator::Comparison;
use crate::base::stack;
use crate::compiler::ir::{Cond, Expr, StmtKind};
use crate::compiler::parameters::MAX_NESTED_JUMPS;
use crate::language::syntax::ast::{self, Command, CommandKind, Jump};

/// A loop's body whose first jump is `if condition { break }`, which can then be part of the loop's test.
pub(super) struct Exit<'c> {
    pub before: &'c [Command],
    pub condition: &'c ast::Expr,
    pub after: &'c [Command],
}

impl<'c> Exit<'c> {
    pub fn of(body: &'c Command) -> Option<Self> {
        let commands = flattened(body);
        let (before, rest) = commands.split_at(commands.iter().position(|part| part.may_jump)?);
        let CommandKind::If(condition, then, otherwise) = &rest[0].kind else { return None };
        let only_breaks =
            matches!(flattened(then), [Command { kind: CommandKind::Jump(Jump::Break), .. }])
                && matches!(flattened(otherwise), [] | [Command { kind: CommandKind::Skip, .. }]);
        only_breaks.then(|| Self { before, condition, after: &rest[1..] })
    }
}

/// The commands inside however many brackets.
fn flattened(command: &Command) -> &[Command] {
    let mut commands = std::slice::from_ref(command);
    while let [only] = commands
        && let CommandKind::Sequence(inner) | CommandKind::Block(inner) | CommandKind::Scope(inner) =
            &only.kind
    {
        commands = inner;
    }
    commands
}

impl Lowerer<'_> {
    /// The flags for a loop with this body, if it needs any.
    pub(super) fn start_jumps(&mut self, body: &[Command]) -> Option<JumpFlags> {
        body.iter().any(|command| command.may_jump).then(|| {
            let going = body.iter().any(may_break).then(|| self.variables.add("$going"));
            going.into_iter().for_each(|going| self.assign(going, Expr::constant(1)));
            JumpFlags { going, jumped: self.variables.add("$jumped") }
        })
    }

    pub(super) fn jump(&mut self, jump: Jump) {
        let JumpFlags { going, jumped } = self.jumps.expect("every jump is in a loop");
        self.assign(jumped, Expr::constant(1));
        if let Some(going) = going.filter(|_| jump == Jump::Break) {
            self.assign(going, Expr::constant(0));
        }
    }

    pub(super) fn sequence(&mut self, commands: &[Command]) {
        if commands.iter().filter(|command| command.may_jump).count() <= MAX_NESTED_JUMPS {
            return self.nested_sequence(commands);
        }
        let mut parts = commands.split_inclusive(|command| command.may_jump);
        self.nested_sequence(parts.next().unwrap_or_default());
        parts.for_each(|part| self.unless_jumped(part));
    }

    fn nested_sequence(&mut self, commands: &[Command]) {
        for (index, command) in commands.iter().enumerate() {
            let rest = &commands[index + 1..];
            if !command.may_jump || rest.is_empty() {
                self.command(command);
                continue;
            }
            return match &command.kind {
                CommandKind::If(condition, then, otherwise)
                    if is_fork(then, otherwise) || is_fork(otherwise, then) =>
                {
                    let outer = std::mem::replace(&mut self.span, command.span);
                    let condition = self.condition(condition);
                    let [then, otherwise] = [then, otherwise].map(|arm| {
                        let (block, _) = self.branch(|this| {
                            this.command(arm);
                            this.nested_sequence(if arm.may_jump { &[] } else { rest });
                        });
                        block
                    });
                    self.emit(StmtKind::If(condition, then, otherwise));
                    self.span = outer;
                }
                _ => {
                    self.command(command);
                    self.unless_jumped(rest);
                }
            };
        }
    }

    fn unless_jumped(&mut self, commands: &[Command]) {
        let jumped = self.jumps.expect("every jump is in a loop").jumped;
        let goes_on =
            Cond::compare(Expr::variable(jumped), Comparison::LessOrEqual, Expr::constant(0));
        let (block, _) = self.branch(|this| this.nested_sequence(commands));
        self.emit(StmtKind::If(goes_on, block, Vec::new()));
    }
}

/// Whether what follows an `if` with these arms can go at the end of the second.
fn is_fork(leaving: &Command, staying: &Command) -> bool {
    let last = std::iter::successors(Some(leaving), |command| match &command.kind {
        CommandKind::Sequence(commands)
        | CommandKind::Block(commands)
        | CommandKind::Scope(commands) => commands.last(),
        _ => None,
    });
    !staying.may_jump && last.last().is_some_and(|last| matches!(last.kind, CommandKind::Jump(_)))
}

fn may_break(command: &Command) -> bool {
    command.may_jump
        && stack::descend(command.height, || {
            matches!(command.kind, CommandKind::Jump(Jump::Break)) || command.parts().any(may_break)
        })
}
