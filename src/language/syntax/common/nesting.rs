//! Puts clauses inside each other, as `pairing` has decided.

use std::iter::{Peekable, Zip};
use std::vec::IntoIter;

use super::clause::{Bracket, Clause, ClauseKind, Construct, Definition, Head};
use super::failure::Failure;
use super::pairing::{self, Ends, Pairing};
use super::placement::{Owner, Placement};
use super::{misfits, routines};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span};
use crate::base::stack;
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::{Builder, Nesting, Refusal};
use crate::language::syntax::respell::Respelled;

/// The commands of the outermost sequence, and the pre- and postconditions that are not among them.
pub fn nest(
    clauses: Vec<Clause>,
    last_annotations: Vec<Annotation>,
    builder: &mut Builder,
    text: &Respelled<'_>,
) -> Result<(Vec<Command>, Vec<Annotation>), Failure> {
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
        last_annotations,
        placement: Placement::new(text.source),
    };
    let (commands, contract) = (nester.program()?, nester.placement.leave());
    builder.observed.further_preconditions = nester.placement.further_preconditions;
    match doubt.filter(|_| builder.observed.followed_body.is_some()) {
        Some(failure) => Err(failure),
        None => Ok((commands, contract)),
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
    /// Those after the last clause.
    last_annotations: Vec<Annotation>,
    placement: Placement<'a>,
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
        let (mut commands, mut is_closed) = (Vec::new(), false);
        self.placement.enter(Owner::Program, Vec::new())?;
        if has_header && let (ClauseKind::Head(header), ends) = self.take() {
            commands = self.placement.place(header.annotations, false, None)?;
            is_closed = ends == Ends::AtCloser;
        }
        commands.append(&mut self.sequence()?);
        if is_closed {
            self.take();
            commands.append(&mut self.sequence()?);
        }
        Ok(commands)
    }

    fn sequence(&mut self) -> Nest<Vec<Command>> {
        let mut commands = self.checks(None)?;
        while self.is_next(ClauseKind::starts_command) {
            let mut command = self.choice()?;
            let checks = self.checks(Some(&mut command))?;
            commands.extend([command].into_iter().chain(checks));
        }
        let regrouped = self.builder.regrouped(commands);
        self.allow(regrouped)
    }

    /// Places the annotations before the next clause, and returns those that stay there.
    fn checks(&mut self, previous: Option<&mut Command>) -> Nest<Vec<Command>> {
        let (annotations, is_before_loop) = match self.clauses.peek_mut() {
            Some((next, _)) => (&mut next.annotations, next.kind.starts_loop()),
            None => (&mut self.last_annotations, false),
        };
        self.placement.place(std::mem::take(annotations), is_before_loop, previous)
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
            commands.extend(self.checks(None)?);
            commands.push(self.lone_command()?);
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

    /// A body of one command, with the annotations before that.
    fn command(&mut self) -> Nest<Command> {
        let mut commands = self.checks(None)?;
        commands.push(self.choice()?);
        Ok(self.builder.sequence(commands))
    }

    /// One command, or several with `[]` between them.
    fn choice(&mut self) -> Nest<Command> {
        let left = self.lone_command()?;
        if !self.is_next(|next| matches!(next, ClauseKind::Or)) {
            return Ok(left);
        }
        self.take();
        self.enter(Nesting::Construct, self.last)?;
        self.placement.enter(Owner::Other, Vec::new())?;
        self.depth += 1;
        let right = stack::descend(self.depth, || self.command())?;
        self.depth -= 1;
        self.placement.leave();
        Ok(self.builder.nested(left.span, self.end(), CommandKind::Choice(Box::new([left, right]))))
    }

    fn lone_command(&mut self) -> Nest<Command> {
        self.depth += 1;
        let command = stack::descend(self.depth, || {
            let ((kind, ends), span) = (self.take(), self.last);
            if !kind.declares() && (kind.starts_loop() || !matches!(kind, ClauseKind::Open(_))) {
                self.placement.note_command();
            }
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
                ClauseKind::Else | ClauseKind::Close(_) | ClauseKind::Test(..) | ClauseKind::Or => {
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
        self.placement.enter(Owner::Loop, Vec::new())?;
        let body = self.body()?;
        let ClauseKind::Test(bracket, condition, after_test) = self.take().0 else {
            unreachable!("the clauses were paired")
        };
        let control = if bracket == Bracket::Repeat {
            Control::Until(*condition)
        } else {
            Control::DoWhile(*condition)
        };
        let mut whole = self.builder.repetition(start, self.end(), control, body);
        whole.annotate(self.placement.leave());
        whole.annotate(after_test);
        Ok(whole)
    }

    fn construct(&mut self, head: Head, ends: Ends, span: Span) -> Nest<Command> {
        let start = self.source.first_word(self.enter(Nesting::Construct, span)?);
        let owner = match head.construct {
            Construct::While(_) | Construct::Loop(_) => Owner::Loop,
            Construct::Routine(_) => Owner::Routine,
            _ => Owner::Other,
        };
        self.placement.enter(owner, head.annotations)?;
        let mut whole = match head.construct {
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
            Construct::Routine(definition) => return self.routine(definition, ends),
            Construct::Program => unreachable!("a header comes first"),
        };
        whole.annotate(self.placement.leave());
        Ok(whole)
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
        let whole = self.builder.define(definition.signature, Root::Command(body), self.end());
        routines::add_contract(self.placement.leave(), definition.result, self.builder);
        Ok(whole)
    }
}
