//! The syntax tree that all dialects share.
//!
//! Integer and boolean expressions are one sort here; `check` tells them apart. Every node knows
//! its height, so that a walk can tell when it needs more stack (see [`stack`]).

use std::mem;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Type;

pub struct Tree {
    pub routines: Routines,
    pub root: Root,
    pub names: Names,
    /// How many [`Name`]s it has.
    pub occurrences: u32,
}

#[derive(Clone)]
pub enum Root {
    Expr(Expr),
    Command(Command),
}

/// `integer f(x, …) = e` or `command p(x, …) = c`
pub struct Routine {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Root,
    pub span: Span,
}

impl Routine {
    pub fn is_function(&self) -> bool {
        matches!(self.body, Root::Expr(_))
    }
}

#[derive(Default)]
pub struct Routines {
    pub all: Vec<Routine>,
    /// The index of each name's first definition.
    by_name: FxHashMap<Symbol, usize>,
}

impl Routines {
    pub fn add(&mut self, routine: Routine) {
        self.by_name.entry(routine.name.symbol).or_insert(self.all.len());
        self.all.push(routine);
    }

    pub fn find(&self, name: Symbol) -> Option<usize> {
        self.by_name.get(&name).copied()
    }

    /// The index of the routine that a checked program's `call` calls.
    pub fn callee(&self, call: &Call) -> usize {
        self.by_name[&call.name.symbol]
    }
}

#[derive(Clone)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
}

impl Call {
    fn height(&self) -> u32 {
        self.arguments.iter().map(|argument| argument.height).max().unwrap_or(0)
    }
}

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub struct Names {
    texts: Vec<String>,
    symbols: FxHashMap<String, Symbol>,
}

impl Names {
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| {
            let symbol = Symbol(self.texts.len() as u32);
            self.texts.push(text.to_owned());
            self.symbols.insert(text.to_owned(), symbol);
            symbol
        })
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.symbols.get(text).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.index()]
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &str)> {
        (0..).map(Symbol).zip(self.texts.iter().map(String::as_str))
    }
}

/// A name at one place in the text.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    /// A number that no other has, under which the checker keeps what it stands for.
    pub occurrence: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Comparison(Comparison),
    Logic(Logic),
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub height: u32,
}

#[derive(Clone)]
pub enum ExprKind {
    Number(IBig),
    Boolean(bool),
    Variable(Name),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// The span is the operator's own.
    Binary(Operator, Span, Box<[Expr; 2]>),
    /// `new x := e in e`
    New(Box<Declaration>, Box<Expr>),
    /// `do c return e`
    Do(Box<Command>, Box<Expr>),
    /// `x := e; y := e; e` in arith. The commands are assignments, and there is at least one.
    Assigning(Box<[Command]>, Box<Expr>),
    Call(Box<Call>),
}

pub struct Command {
    pub kind: CommandKind,
    pub span: Span,
    pub height: u32,
}

#[derive(Clone)]
pub enum CommandKind {
    Skip,
    Assign(Name, Box<Expr>),
    Print(Box<Expr>),
    Sequence(Vec<Command>),
    /// A sequence in braces, in the dialects whose notes give blocks a rule.
    Block(Vec<Command>),
    If(Box<Expr>, Box<Command>, Box<Command>),
    While(Box<Expr>, Box<Command>),
    /// `new x := e in c` and `let d in c`
    Local(Box<Declaration>, Box<Command>),
    /// `int a, b;`
    Globals(Vec<Name>),
    Call(Box<Call>),
}

#[derive(Clone)]
pub struct Declaration {
    pub name: Name,
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum DeclarationKind {
    New(Expr),
    Const(Expr),
    Var(Type),
}

impl Declaration {
    pub fn initialiser(&self) -> Option<&Expr> {
        match &self.kind {
            DeclarationKind::New(value) | DeclarationKind::Const(value) => Some(value),
            DeclarationKind::Var(_) => None,
        }
    }

    fn height(&self) -> u32 {
        self.initialiser().map_or(0, |value| value.height)
    }
}

fn tallest(commands: &[Command]) -> u32 {
    commands.iter().map(|command| command.height).max().unwrap_or(0)
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let below = match &kind {
            ExprKind::Number(_) | ExprKind::Boolean(_) | ExprKind::Variable(_) => 0,
            ExprKind::Negate(operand) | ExprKind::Not(operand) => operand.height,
            ExprKind::Binary(_, _, operands) => operands[0].height.max(operands[1].height),
            ExprKind::New(declaration, body) => declaration.height().max(body.height),
            ExprKind::Do(command, result) => command.height.max(result.height),
            ExprKind::Assigning(assignments, result) => tallest(assignments).max(result.height),
            ExprKind::Call(call) => call.height(),
        };
        Self { kind, span, height: below + 1 }
    }

    /// Moves the expression out, leaving a leaf.
    pub fn take(&mut self) -> Self {
        mem::replace(self, Self::new(ExprKind::Boolean(false), self.span))
    }
}

impl Command {
    pub fn new(kind: CommandKind, span: Span) -> Self {
        let below = match &kind {
            CommandKind::Skip | CommandKind::Globals(_) => 0,
            CommandKind::Call(call) => call.height(),
            CommandKind::Assign(_, value) | CommandKind::Print(value) => value.height,
            CommandKind::Sequence(commands) | CommandKind::Block(commands) => tallest(commands),
            CommandKind::If(condition, then, otherwise) => {
                condition.height.max(then.height).max(otherwise.height)
            }
            CommandKind::While(condition, body) => condition.height.max(body.height),
            CommandKind::Local(declaration, body) => declaration.height().max(body.height),
        };
        Self { kind, span, height: below + 1 }
    }

    /// Moves the command out, leaving `skip`.
    pub fn take(&mut self) -> Self {
        mem::replace(self, Self::new(CommandKind::Skip, self.span))
    }
}

/// Cloning and dropping recurse like any other walk, so they need the same care for the stack.
macro_rules! clone_and_drop_with_room {
    ($node:ty, $leaf:expr) => {
        impl Clone for $node {
            fn clone(&self) -> Self {
                Self { kind: stack::descend(self.height, || self.kind.clone()), ..*self }
            }
        }

        impl Drop for $node {
            fn drop(&mut self) {
                if stack::is_tall(self.height) {
                    stack::descend(self.height, || self.kind = $leaf);
                }
            }
        }
    };
}

clone_and_drop_with_room!(Expr, ExprKind::Boolean(false));
clone_and_drop_with_room!(Command, CommandKind::Skip);
