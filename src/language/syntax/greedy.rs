//! Greedy bodies, which take every command up to the enclosing bracket.
//!
//! The grammar gives an unclosed body one command. This moves the rest of the sequence into it.

use super::ast::{Command, CommandKind};
use super::builder::{Builder, MAX_HEIGHT, MAX_NESTING, Nesting, Refusal};
use crate::base::stack;
use crate::language::switches::Switch;

impl Builder {
    /// The commands of a sequence, once each greedy body has taken its share.
    pub fn regrouped(&mut self, mut commands: Vec<Command>) -> Result<Vec<Command>, Refusal> {
        let mut levels = self.open_levels[Nesting::Construct as usize];
        for index in (0..commands.len().saturating_sub(1)).rev() {
            let owner = &commands[index];
            if owner.is_bracketed {
                continue;
            }
            let Some(depth) = self.depth_of_greedy_body(owner) else {
                if owner.open_body().is_some() && !matches!(owner.kind, CommandKind::Local(..)) {
                    self.observed.followed_body = Some(owner.span);
                }
                continue;
            };
            let rest = commands.split_off(index + 1);
            self.extend_body(&mut commands[index], depth, rest);
            levels += 1;
            if levels > MAX_NESTING || commands[index].height > MAX_HEIGHT {
                let message = "greedy bodies nest deeper than the limit of 10,000 levels";
                return Err(Refusal::TooLarge(message, commands[index].span));
            }
        }
        Ok(commands)
    }

    /// How many unclosed bodies lie between `outermost` and the last that is greedy, if any is.
    fn depth_of_greedy_body(&self, outermost: &Command) -> Option<usize> {
        let all_are_greedy = self.switches.has(Switch::Greedy);
        let owners = std::iter::successors(Some(outermost), |owner| owner.open_body());
        let is_greedy = |owner: &Command| {
            let is_let = self.greedy_lets.contains(&owner.span.start);
            is_let || (all_are_greedy && owner.open_body().is_some())
        };
        owners.enumerate().filter(|(_, owner)| is_greedy(owner)).map(|(depth, _)| depth).last()
    }

    fn extend_body(&self, owner: &mut Command, depth: usize, rest: Vec<Command>) {
        let (mut kind, height) =
            (std::mem::replace(&mut owner.kind, CommandKind::Skip), owner.height);
        let body = match &mut kind {
            CommandKind::If(_, then, otherwise) if otherwise.span.is_empty() => then,
            CommandKind::If(_, _, body)
            | CommandKind::While(_, body)
            | CommandKind::Local(_, body)
            | CommandKind::Loop(_, body) => body,
            _ => unreachable!("only these have an unclosed body"),
        };
        match depth.checked_sub(1) {
            Some(depth) => stack::descend(height, || self.extend_body(body, depth, rest)),
            None => {
                let commands: Vec<Command> = std::iter::once(body.take()).chain(rest).collect();
                let span = commands[0].span.to(commands[commands.len() - 1].span);
                **body = if self.has_blocks {
                    Command::new(CommandKind::Block(commands), span)
                } else {
                    self.sequence(commands)
                };
            }
        }
        let span = owner.span.to(body.span);
        let annotations = std::mem::take(&mut owner.annotations);
        *owner = Command::new(kind, span);
        owner.annotate(annotations.into());
    }
}
