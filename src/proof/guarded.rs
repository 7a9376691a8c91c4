//! Guarded commands: the small language in which programs are proved. It has no scopes, calls or dialects,
//! and nothing in it fails but an `Assert`. Its variables are symbols.

use super::logic::term::Term;
use crate::base::diagnostic::ErrorKind;
use crate::base::source::Span;
use crate::language::syntax::ast::Role;

#[derive(Clone)]
pub enum Command {
    /// Every value is worked out before any variable changes.
    Assign(Vec<(Term, Term)>),
    /// Gives the variable any value.
    Havoc(Term, Source),
    /// A run in which this is false does not count.
    Assume(Term),
    /// A run in which this is false has failed.
    Assert(Term, Obligation),
    If(Term, Vec<Command>, Vec<Command>),
    Loop(Box<Loop>),
    Block(Label, Vec<Command>),
    /// Goes to the end of the block around it that has this label.
    Exit(Label),
    /// Runs the commands for the sake of their assertions, and goes on as if it had not.
    Aside(Vec<Command>),
    /// Does nothing.
    Mark(Mark),
}

pub type Label = usize;

/// That of a block which only evaluates a call in a formula. Nothing exits from it.
pub const EVALUATION: Label = Label::MAX;

/// It goes round until an `Exit`.
#[derive(Clone, Default)]
pub struct Loop {
    /// That of the program's loop.
    pub span: Span,
    /// These hold before each test.
    pub invariants: Vec<(Term, Span)>,
    /// If none is written, what stands for the one that is to be found: a symbol applied to variables.
    pub unknown: Option<Term>,
    pub test: Vec<Command>,
    /// What `test` goes on with, if that is only a formula.
    pub guard: Option<Term>,
    pub body: Vec<Command>,
    /// Whether the first trip comes before the first test.
    pub starts_with_body: bool,
    /// An aside after each trip: if there will be another, then the variant has decreased.
    pub lookahead: Vec<Command>,
}

/// Where a run would get the value that a `Havoc` stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Input,
    Choice,
    /// A run works it out, and the proof forgets how.
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    /// These are around a command of the program, for the outline.
    Before(Span),
    After(Span),
    /// A function that may never end is called, and it returns if the formula holds. The span is its name.
    Call(Span),
    Return(Span, Term),
}

/// Why a formula must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Obligation {
    pub duty: Duty,
    pub span: Span,
    /// The loop or the call that it arises from, if that is elsewhere.
    pub cause: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    Annotation(Role),
    /// An invariant holds at the first test.
    Establish,
    /// A trip keeps it.
    Preserve,
    /// One of those two, for an invariant that is to be found.
    Infer,
    NaturalVariant,
    DecreasingVariant,
    /// The same, for a function whose variant is to be guessed.
    GuessedVariant,
    /// There is no error of this kind.
    Avoid(ErrorKind),
    /// Loops and recursions have been unrolled far enough.
    Finish,
    /// No run gets to something that cannot be translated, for this reason.
    Beyond(&'static str),
    /// Two programs do the same.
    Agree,
}

impl Duty {
    pub fn at(self, span: Span) -> Obligation {
        Obligation { duty: self, span, cause: None }
    }
}

impl Command {
    pub fn assign(variable: Term, value: Term) -> Self {
        Self::Assign(vec![(variable, value)])
    }

    /// The lists of commands directly inside this one.
    pub fn parts(&self) -> Vec<&[Self]> {
        match self {
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Loop(whole) => vec![&whole.test, &whole.body, &whole.lookahead],
            Self::Block(_, inner) | Self::Aside(inner) => vec![inner],
            _ => Vec::new(),
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Vec<Self>> {
        match self {
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Loop(whole) => vec![&mut whole.test, &mut whole.body, &mut whole.lookahead],
            Self::Block(_, inner) | Self::Aside(inner) => vec![inner],
            _ => Vec::new(),
        }
    }
}

/// `commands` and all those inside them, each before its parts.
pub fn descendants(commands: &[Command]) -> impl Iterator<Item = &Command> {
    let mut pending: Vec<_> = commands.iter().rev().collect();
    std::iter::from_fn(move || {
        let command = pending.pop()?;
        pending.extend(command.parts().into_iter().flatten().rev());
        Some(command)
    })
}

pub fn loops(commands: &[Command]) -> impl Iterator<Item = &Loop> {
    descendants(commands).filter_map(|command| match command {
        Command::Loop(whole) => Some(&**whole),
        _ => None,
    })
}

impl Loop {
    /// The variables that a trip may change.
    pub fn modified(&self) -> Vec<Term> {
        let mut variables = Vec::new();
        for command in descendants(&self.test).chain(descendants(&self.body)) {
            match command {
                Command::Assign(pairs) => {
                    variables.extend(pairs.iter().map(|(variable, _)| *variable))
                }
                Command::Havoc(variable, _) => variables.push(*variable),
                _ => {}
            }
        }
        variables.sort();
        variables.dedup();
        variables
    }
}
