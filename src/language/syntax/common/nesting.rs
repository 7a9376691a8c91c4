//! Puts clauses inside each other, as `pairing` has decided.

use std::iter::{Peekable, Zip};
use std::vec::IntoIter;

use super::clause::{Bracket, Clause, ClauseKind, Construct, Definition, Head};
use super::failure::Failure;
use super::pairing::{self, Ends, Pairing};
use super::{misfits, routines};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span};
use crate::base::stack;
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::{Builder, Nesting, Refusal};
use crate::language::syntax::respell::Respelled;

/// The commands of the outermost sequence.
pub fn nest(
    clauses: Vec<Clause>,
    builder: &mut Builder,
    text: &Respelled<'_>,
) -> Result<Vec<Command>, Failure> {
    let describe = |misfit| misfits::describe(misfit, &clauses, text);
    let Pairing { ends, is_mixed } = pairing::pair(&clauses).map_err(describe)?;
    let doubt = is_mixed.then(|| pairing::strict_misfit(&clauses).map(describe)).flatten();
    let prints = |ends_line| {
        clauses
            .iter()
            .any(|clause| matches!(clause.kind, ClauseKind::Print(_, own) if own == ends_line))
    };
    // In a file that has both `write` and `writeln`, only the second ends a line.
    let places_lines =
        (prints(false) && prints(true)) || builder.texts.iter().any(|text| text.contains('\n'));
    let mut nester = Nester {
        clauses: clauses.into_iter().zip(ends).peekable(),
        builder,
        source: text.source,
        last: Span::default(),
        depth: 0,
        places_lines,
        result: None,
    };
    let commands = nester.program()?;
    match doubt.filter(|_| builder.observed.followed_body.is_some()) {
        Some(failure) => Err(failure),
        None => Ok(commands),
    }
}

struct Nester<'a> {
    clauses: Peekable<Zip<IntoIter<Clause>, IntoIter<Ends>>>,
    builder: &'a mut Builder,
    source: &'a Source,
    /// That of the last clause taken.
    last: Span,
    depth: u32,
    places_lines: bool,
    /// The variable that holds the result of the routine around this place.
    result: Option<Name>,
}

type Nest<T> = Result<T, Error>;

impl Nester<'_> {
    fn take(&mut self) -> (ClauseKind, Ends) {
        let (clause, ends) = self.clauses.next().expect("the clauses were paired");
        self.last = clause.span;
        (clause.kind, ends)
    }

    fn is_next(&mut self, test: impl FnOnce(&ClauseKind) -> bool) -> bool {
        self.clauses.peek().is_some_and(|(clause, _)| test(&clause.kind))
    }

    fn end(&self) -> usize {
        self.last.end as usize
    }

    fn allow<T>(&self, result: Result<T, Refusal>) -> Nest<T> {
        result.map_err(|refusal| refusal.describe(self.source))
    }

    fn enter(&mut self, level: Nesting, span: Span) -> Nest<Span> {
        let entered = self.builder.enter(level, self.source.first_word(span));
        self.allow(entered).map(|_| span)
    }

    fn program(&mut self) -> Nest<Vec<Command>> {
        let has_header =
            self.is_next(|first| matches!(first.construct(), Some(Construct::Program)));
        let is_closed = has_header && self.take().1 == Ends::AtCloser;
        let mut commands = self.sequence()?;
        if is_closed {
            self.take();
            commands.append(&mut self.sequence()?);
        }
        Ok(commands)
    }

    fn sequence(&mut self) -> Nest<Vec<Command>> {
        let mut commands = Vec::new();
        while self.is_next(ClauseKind::starts_command) {
            commands.push(self.command()?);
        }
        let regrouped = self.builder.regrouped(commands);
        self.allow(regrouped)
    }

    /// A sequence as one command.
    fn body(&mut self) -> Nest<Command> {
        let commands = self.sequence()?;
        Ok(if commands.is_empty() {
            Command::new(CommandKind::Skip, self.last.after())
        } else {
            self.builder.sequence(commands)
        })
    }

    fn body_that(&mut self, ends: Ends) -> Nest<Command> {
        match ends {
            Ends::AtCloser => self.body().inspect(|_| _ = self.take()),
            Ends::AfterBlock => self.declarations_and_block(),
            _ => self.command(),
        }
    }

    fn declarations_and_block(&mut self) -> Nest<Command> {
        let (head, mut commands) = (self.last, Vec::new());
        while self.is_next(ClauseKind::declares) {
            commands.push(self.command()?);
        }
        if !self.is_next(|next| matches!(next, ClauseKind::Open(Bracket::Begin | Bracket::Brace))) {
            let error =
                Error::new(ErrorKind::Syntax, "this routine has no body").at(head, self.source);
            return Err(
                error.with_help("after the `;` come its declarations, and then `begin … end`")
            );
        }
        commands.push(self.command()?);
        Ok(self.builder.sequence(commands))
    }

    fn command(&mut self) -> Nest<Command> {
        self.depth += 1;
        let command = stack::descend(self.depth, || {
            let ((kind, ends), span) = (self.take(), self.last);
            match kind {
                ClauseKind::Command(command) | ClauseKind::Declaration(command) => Ok(command),
                ClauseKind::Print(mut pieces, ends_line) => {
                    if ends_line && self.places_lines {
                        pieces.push(self.builder.newline());
                    }
                    Ok(self.builder.print(pieces, span))
                }
                ClauseKind::Return(value) => {
                    let named = || self.result.map(|result| Box::new(self.builder.mention(result)));
                    let value = value.or_else(named);
                    Ok(self.builder.leave_routine(value, span))
                }
                ClauseKind::Jump(jump) => Ok(Command::new(CommandKind::Jump(jump), span)),
                ClauseKind::Head(head) | ClauseKind::Elif(head) => {
                    self.construct(*head, ends, span)
                }
                ClauseKind::Open(Bracket::Repeat | Bracket::Do) => self.tested_after(span),
                ClauseKind::Open(_) => self.block(span),
                ClauseKind::Else | ClauseKind::Close(_) | ClauseKind::Test(..) => {
                    unreachable!("the clauses were paired")
                }
            }
        });
        self.depth -= 1;
        command
    }

    fn block(&mut self, opener: Span) -> Nest<Command> {
        self.enter(Nesting::Bracket, opener)?;
        let commands = self.sequence()?;
        self.take();
        self.builder.leave(Nesting::Bracket);
        Ok(self.builder.block(commands, opener.to(self.last)))
    }

    /// `repeat C until b` and `do C while b`
    fn tested_after(&mut self, start: Span) -> Nest<Command> {
        self.enter(Nesting::Construct, start)?;
        let body = self.body()?;
        let control = match self.take().0 {
            ClauseKind::Test(Bracket::Repeat, condition) => Control::Until(*condition),
            ClauseKind::Test(_, condition) => Control::DoWhile(*condition),
            _ => unreachable!("the clauses were paired"),
        };
        Ok(self.builder.repetition(start, self.end(), control, body))
    }

    fn construct(&mut self, head: Head, ends: Ends, span: Span) -> Nest<Command> {
        let start = self.source.first_word(self.enter(Nesting::Construct, span)?);
        Ok(match head.construct {
            Construct::If(condition) => {
                let (then, otherwise) = self.arms(ends)?;
                self.builder.conditional(start, self.end(), condition, then, otherwise)
            }
            Construct::While(condition) => {
                let body = Box::new(self.body_that(ends)?);
                self.builder.nested(start, self.end(), CommandKind::While(condition, body))
            }
            Construct::Loop(control) => {
                let body = self.body_that(ends)?;
                self.builder.repetition(start, self.end(), control, body)
            }
            Construct::Local(declaration, is_let) => {
                let body = self.body_that(ends)?;
                self.builder.local(
                    start,
                    self.end(),
                    declaration,
                    body,
                    is_let && ends != Ends::AtCloser,
                )
            }
            Construct::Routine(definition) => self.routine(definition, ends)?,
            Construct::Program => unreachable!("a header comes first"),
        })
    }

    fn arms(&mut self, ends: Ends) -> Nest<(Command, Option<Command>)> {
        if ends == Ends::AfterOneCommand {
            return Ok((self.command()?, None));
        }
        let then = self.body()?;
        let has_else = self.is_next(|next| matches!(next, ClauseKind::Else)) && {
            self.take();
            true
        };
        let is_chained = self.clauses.peek().is_some_and(|(_, ends)| *ends == Ends::WithChain);
        let otherwise = match ends == Ends::AtElse || is_chained {
            true => Some(self.command()?),
            false => has_else.then(|| self.body()).transpose()?,
        };
        if ends == Ends::AtCloser {
            self.take();
        }
        Ok((then, otherwise))
    }

    fn routine(&mut self, mut definition: Definition, ends: Ends) -> Nest<Command> {
        let outer = std::mem::replace(&mut self.result, definition.result);
        self.builder.begin_routine();
        let body = self.body_that(ends)?;
        self.result = outer;
        let body = routines::complete(&mut definition, body, self.builder);
        Ok(self.builder.define(definition.signature, Root::Command(body), self.end()))
    }
}
