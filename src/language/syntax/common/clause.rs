//! A *clause* is a command that has no others inside it, or a part of one that has.

use crate::base::source::Span;
use crate::language::syntax::ast::*;
use crate::language::syntax::forms::Signature;

pub struct Clause {
    pub kind: ClauseKind,
    pub span: Span,
    /// Those just before it. They are no clauses, so they never count as the one command of a body.
    pub annotations: Vec<Annotation>,
}

pub enum ClauseKind {
    Command(Command),
    Declaration(Command),
    /// With whether its word is one like `writeln`.
    Print(Vec<Piece>, bool),
    Return(Option<Box<Expr>>),
    Jump(Jump),
    Head(Box<Head>),
    Else,
    /// `elif b then`
    Elif(Box<Head>),
    Open(Bracket),
    Close(Closer),
    /// `until b`, or the `while b` that ends a `do`.
    /// With the invariants and variants after it.
    Test(Bracket, Box<Expr>, Vec<Annotation>),
    /// The `[]` of a choice.
    Or,
}

/// What comes before a body.
pub struct Head {
    pub construct: Construct,
    pub body: Body,
    /// Whether it ends in a word such as `then`.
    pub has_word: bool,
    /// Whether it is an `if` that follows an `else` on the same line.
    pub follows_else: bool,
    /// Those that stand between a loop's test, or a routine's parameters, and its body.
    pub annotations: Vec<Annotation>,
}

pub enum Construct {
    If(Box<Expr>),
    While(Box<Expr>),
    Loop(Control),
    /// With whether its word is `let`.
    Local(Declaration, bool),
    Routine(Definition),
    Program,
}

pub struct Definition {
    pub signature: Signature,
    /// The variable whose last value it returns.
    pub result: Option<Name>,
    /// Each parameter that has no mode of its own, and follows one that has. With that mode.
    pub unmarked: Vec<(usize, Mode)>,
    pub starts_with_val: bool,
}

/// How a body ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Body {
    /// With a closing word if all of its kind do, and else after one command.
    Like(Kind),
    Closed,
    Single,
    /// As in Pascal: declarations and definitions, and then a block.
    AfterBlock,
}

/// A kind of body. It is *bare* if it opens with a brace, or lacks its `then` or `do`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    If,
    While,
    For,
    Loop,
    BareIf,
    BareWhile,
    BareFor,
    /// `var x := e in` and `let x := e in`
    Local,
    /// `let x = e in`
    Binding,
    Procedure,
    ProcedureWithParameters,
    Program,
    BareProgram,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Paren,
    Brace,
    Begin,
    Repeat,
    Do,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Closer {
    Paren,
    Brace,
    End,
    /// These close only an `if`, and only a loop.
    Fi,
    Od,
}

impl ClauseKind {
    pub fn head(
        construct: Construct,
        body: Body,
        has_word: bool,
        annotations: Vec<Annotation>,
    ) -> Self {
        Self::Head(Box::new(Head { construct, body, has_word, follows_else: false, annotations }))
    }

    pub fn construct(&self) -> Option<&Construct> {
        match self {
            Self::Head(head) => Some(&head.construct),
            _ => None,
        }
    }

    pub fn starts_command(&self) -> bool {
        !matches!(self, Self::Else | Self::Elif(_) | Self::Close(_) | Self::Test(..) | Self::Or)
    }

    pub fn ends_command(&self) -> bool {
        !matches!(self, Self::Head(_) | Self::Else | Self::Elif(_) | Self::Open(_) | Self::Or)
    }

    pub fn starts_loop(&self) -> bool {
        matches!(self, Self::Open(Bracket::Repeat | Bracket::Do))
            || matches!(self.construct(), Some(Construct::While(_) | Construct::Loop(_)))
    }

    /// Whether it declares or defines, which only a member of a sequence can.
    pub fn declares(&self) -> bool {
        matches!(self, Self::Declaration(_))
            || matches!(self.construct(), Some(Construct::Routine(_)))
    }
}
