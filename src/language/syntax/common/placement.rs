//! Decides what an annotation belongs to: a loop, a routine, the program, or just its place among
//! the commands.

use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span};
use crate::language::syntax::ast::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Program,
    Routine,
    Loop,
    /// An `if`, a choice or a local variable, which has no annotations of its own.
    Other,
}

/// A construct whose body is being put together.
struct Open {
    owner: Owner,
    annotations: Vec<Annotation>,
    has_command: bool,
    /// Whether some of them stand before it.
    is_annotated_before: bool,
}

pub struct Placement<'a> {
    source: &'a Source,
    open: Vec<Open>,
    /// Those of the loop that comes next.
    waiting: Vec<Annotation>,
    has_precondition: bool,
    /// See [`Observations`](crate::language::syntax::builder::Observations).
    pub further_preconditions: Vec<Span>,
}

impl<'a> Placement<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            open: Vec::new(),
            waiting: Vec::new(),
            has_precondition: false,
            further_preconditions: Vec::new(),
        }
    }

    /// `written` are the annotations in its head.
    pub fn enter(&mut self, owner: Owner, written: Vec<Annotation>) -> Result<(), Error> {
        let annotations = std::mem::take(&mut self.waiting);
        let is_annotated_before = !annotations.is_empty();
        self.open.push(Open { owner, annotations, has_command: false, is_annotated_before });
        self.place(written, false, None).map(drop)
    }

    /// Returns its annotations.
    pub fn leave(&mut self) -> Vec<Annotation> {
        self.open.pop().expect("it was entered").annotations
    }

    /// A command has begun that is no declaration, definition or block.
    pub fn note_command(&mut self) {
        self.innermost().has_command = true;
    }

    fn innermost(&mut self) -> &mut Open {
        self.open.last_mut().expect("the program is around everything")
    }

    /// Returns those that are checked where they stand, which is after the command `previous`.
    pub fn place(
        &mut self,
        annotations: Vec<Annotation>,
        is_before_loop: bool,
        mut previous: Option<&mut Command>,
    ) -> Result<Vec<Command>, Error> {
        let mut checks = Vec::new();
        for mut annotation in annotations {
            let &mut Open { owner, has_command, is_annotated_before, .. } = self.innermost();
            let (is_first, is_in_braces) = (!has_command, annotation.wording == Wording::Braces);
            let tests_last = |command: &&mut Command| {
                matches!(&command.kind, CommandKind::Loop(control, _)
                    if matches!(**control, Control::Until(_) | Control::DoWhile(_)))
            };
            match (annotation.role, owner) {
                (Role::Precondition, Owner::Program) if is_first => {
                    let is_further = std::mem::replace(&mut self.has_precondition, true);
                    self.further_preconditions
                        .extend((is_further && is_in_braces).then_some(annotation.span));
                    checks.push(annotation.into());
                }
                (Role::Precondition | Role::Assertion, _) if is_in_braces => {
                    annotation.role = Role::Assertion;
                    checks.push(annotation.into());
                }
                (Role::Precondition | Role::Postcondition, Owner::Program | Owner::Routine) => {
                    self.innermost().annotations.push(annotation)
                }
                // Between two heads, it goes with the inner loop if the outer has its own before it too.
                (Role::Invariant | Role::Variant, Owner::Loop)
                    if is_first && !(is_before_loop && is_annotated_before) =>
                {
                    self.innermost().annotations.push(annotation)
                }
                (Role::Invariant | Role::Variant, _) if is_before_loop => {
                    self.waiting.push(annotation)
                }
                (Role::Variant, Owner::Routine) if is_first => {
                    self.innermost().annotations.push(annotation)
                }
                (Role::Invariant | Role::Variant, _)
                    if let Some(whole) = previous.as_mut().filter(|one| tests_last(one)) =>
                {
                    whole.annotate(vec![annotation])
                }
                _ => return Err(self.misplaced(&annotation)),
            }
        }
        Ok(checks)
    }

    fn misplaced(&self, &Annotation { role, span, .. }: &Annotation) -> Error {
        let (fault, help) = match role {
            Role::Invariant | Role::Variant => (
                "belongs to no loop",
                "put it after a loop's test, first in its body, or just before it",
            ),
            _ => (
                "is inside an `if`, a loop or a `let`",
                "move it out, or write `assert` or `assume` here",
            ),
        };
        Error::new(ErrorKind::Syntax, format!("this {} {fault}", role.name()))
            .at(span, self.source)
            .with_help(help)
    }
}
