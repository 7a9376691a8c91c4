//! The syntax tree that all dialects share.
//!
//! Integer and boolean expressions are one sort here; `check` tells them apart. Every node knows
//! its height, so that a walk can tell when it needs more stack (see [`stack`]).

use std::mem;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

pub use super::symbols::{Names, Symbol};
use crate::base::input::Query;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::{Shape, Type};
use crate::language::course::Spelling;

/// These ask about the input, unless the program has variables called that.
pub const INPUT_WORDS: [(&str, Query); 3] =
    [("input", Query::NextInteger), ("read", Query::NextInteger), ("eof", Query::IsAtEnd)];

pub struct Tree {
    pub routines: Routines,
    pub root: Root,
    pub names: Names,
    /// How many [`Name`]s it has.
    pub occurrences: u32,
    /// Whether it makes or indexes an array, or says that something is one.
    pub has_arrays: bool,
    /// Its strings.
    pub texts: Vec<String>,
    /// The names that ask about the input, unless a run is given a variable called that.
    pub input_words: Vec<(Symbol, Query)>,
    /// The routine that it calls at its end, since it has no commands of its own.
    pub entry: Option<usize>,
    /// Where each token is, if terms are shown as written. An empty span is a `;` that was left out.
    pub tokens: Vec<Span>,
    /// Each run of comments between two tokens.
    pub comments: Vec<Span>,
    /// Those of its course's spellings that it uses.
    pub spellings: Vec<Spelling>,
    /// Where each annotation is, in order.
    pub annotations: Vec<Span>,
    /// The variables that the main program mentions inside `old(…)`.
    pub remembered: Vec<Name>,
}

impl Tree {
    /// Whether a newline follows each `print`. If not, the program's strings have their own.
    pub fn prints_lines(&self) -> bool {
        !self.texts.iter().any(|text| text.contains('\n'))
    }

    /// The commands of the outermost block, if it has declarations, definitions or a contract.
    pub fn outermost_scope(&self) -> &[Command] {
        match &self.root {
            Root::Command(Command { kind: CommandKind::Scope(commands), .. }) => commands,
            _ => &[],
        }
    }

    /// The program's own. They are its last commands, and a `halt` goes to them.
    pub fn postconditions(&self) -> impl DoubleEndedIterator<Item = &Annotation> {
        let commands = self.outermost_scope();
        let is_one = |command: &&Command| {
            command.as_annotation().is_some_and(|annotation| annotation.role == Role::Postcondition)
        };
        let count = commands.iter().rev().take_while(is_one).count();
        commands[commands.len() - count..].iter().filter_map(Command::as_annotation)
    }
}

#[derive(Clone)]
pub enum Root {
    Expr(Expr),
    Command(Command),
}

pub struct Routine {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Root,
    /// Whether a call of it has a value: its body is an expression, or has `return e`.
    pub is_function: bool,
    /// As far as it is stated. Its uses settle the rest.
    pub result_type: Shape,
    /// Whether it is a function that has a way to end without a value.
    pub may_lack_value: bool,
    pub sees: Sees,
    pub contract: Contract,
    pub span: Span,
}

#[derive(Default)]
pub struct Contract {
    /// Its preconditions, variants and postconditions.
    pub annotations: Vec<Annotation>,
    /// What its postconditions call its value.
    pub results: Vec<Name>,
    /// The variables that it mentions inside `old(…)`.
    pub remembered: Vec<Name>,
}

#[derive(Clone)]
pub struct Annotation {
    pub role: Role,
    /// A variant's is an integer.
    pub formula: Expr,
    pub wording: Wording,
    /// Whether a run can check it, which needs a range for each of its quantifiers.
    pub is_checkable: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Precondition,
    Postcondition,
    Invariant,
    Variant,
    Assertion,
    Assumption,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Precondition => "precondition",
            Self::Postcondition => "postcondition",
            Self::Invariant => "invariant",
            Self::Variant => "variant",
            Self::Assertion => "assertion",
            Self::Assumption => "assumption",
        }
    }

    pub fn among(self, annotations: &[Annotation]) -> impl DoubleEndedIterator<Item = &Annotation> {
        annotations.iter().filter(move |annotation| annotation.role == self)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wording {
    Braces,
    Word,
    /// An `assert` of a condition such as `if` takes. It alone may have effects.
    PlainAssert,
}

/// `forall x, P` or `exists x, P`
#[derive(Clone)]
pub struct Quantified {
    pub is_universal: bool,
    pub variable: Name,
    pub body: Expr,
    /// The least and the greatest value of the variable that can matter, if the body shows them.
    pub range: Option<[Bound; 2]>,
}

/// A copy of a part of a formula, plus a constant.
#[derive(Clone)]
pub struct Bound {
    pub base: Expr,
    pub offset: i64,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: Name,
    pub mode: Mode,
    /// As far as it is stated. Its uses settle the rest.
    pub of: Shape,
}

/// How an argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    /// The argument is a variable, to which the parameter's last value is assigned.
    Result,
    /// The parameter is another name for the argument.
    Reference,
}

/// Which variables from around its definition a routine can use. Any other name is a private
/// variable, which each call starts at 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sees {
    Everything,
    Declared,
    Nothing,
}

#[derive(Default)]
pub struct Routines {
    pub all: Vec<Routine>,
    /// How many of them, the first, are in scope everywhere. A [`CommandKind::Define`] brings in each other.
    pub global_count: usize,
    /// Among those, the index of each name's first definition.
    by_name: FxHashMap<Symbol, usize>,
}

impl Routines {
    pub fn add_global(&mut self, routine: Routine) {
        self.global_count += 1;
        self.by_name.entry(routine.name.symbol).or_insert(self.all.len());
        self.all.push(routine);
    }

    pub fn find_global(&self, name: Symbol) -> Option<usize> {
        self.by_name.get(&name).copied()
    }
}

#[derive(Clone)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
    /// How it says that each argument is passed, unless it does not say.
    pub modes: Vec<Mode>,
    /// Whether it is the implied call of [`Tree::entry`], whose value is the program's.
    pub is_entry: bool,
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
    /// How many nodes it has, if it is *simple*: small, and made only of operators, literals and variables.
    pub simple_size: Option<u8>,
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
    /// `if b then e else e`
    Conditional(Box<[Expr; 3]>),
    /// `read()` and `eof()`
    Read(Query),
    Builtin(Builtin, Box<[Expr]>),
    /// It has at least one index.
    Element(Box<Place>),
    /// `[e, e]`. The checker keeps its type under the number, as for a [`Name::occurrence`].
    List(u32, Box<[Expr]>),
    /// `array(e)`, which has that value at every index.
    Filled(Box<Expr>),
    /// What `int m[n][k]` starts as, with those lengths.
    Blank(Type, Box<[Expr]>),
    Length(Box<Expr>),
    /// `{ e; e; }`, which has the value of the last.
    Block(Box<[Expr]>),
    /// A command where those are expressions too. It has no judgement apart from the command's.
    Command(Box<Command>),
    Quantified(Box<Quantified>),
    /// `old(e)`, with the variables that it takes from the start of the routine or the program.
    Old(Box<[Name]>, Box<Expr>),
}

/// A variable, or with indices an element of one.
#[derive(Clone)]
pub struct Place {
    pub name: Name,
    pub indices: Box<[Expr]>,
    pub span: Span,
}

impl From<Name> for Place {
    fn from(name: Name) -> Self {
        Self { name, indices: Box::default(), span: name.span }
    }
}

/// `a[i] := e`, or with an operator `a[i] += e`, which evaluates its indices only once.
#[derive(Clone)]
pub struct ElementAssignment {
    pub place: Place,
    pub operator: Option<(Arithmetic, Span)>,
    pub value: Expr,
}

/// The operations on integers that a processor lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Power,
    Abs,
    /// These take two operands or more.
    Min,
    Max,
}

impl Builtin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Power => "pow",
            Self::Abs => "abs",
            Self::Min => "min",
            Self::Max => "max",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
}

impl Jump {
    pub fn name(self) -> &'static str {
        match self {
            Self::Break => "break",
            Self::Continue => "continue",
        }
    }
}

/// A node with an empty span was not written, but is implied by what was, like the sum in `x += 1`.
pub struct Command {
    pub kind: CommandKind,
    pub span: Span,
    pub height: u32,
    /// Whether it stands in brackets that are not part of its span.
    pub is_bracketed: bool,
    /// Whether it is shallow, and made only of core IMP's commands and of simple expressions.
    pub is_simple: bool,
    /// Whether it has a `break` or `continue` that belongs to a loop around it.
    pub may_jump: bool,
    /// A loop's invariants and variants.
    pub annotations: Box<[Annotation]>,
}

#[derive(Clone)]
pub enum CommandKind {
    Skip,
    Assign(Name, Box<Expr>),
    AssignElement(Box<ElementAssignment>),
    /// `x, y := e, e`. Every index, and then every value, is worked out before any variable changes.
    AssignAll(Vec<(Place, Expr)>),
    /// The body of a loop, where that is an expression. It has no judgement apart from the expression's.
    Evaluate(Box<Expr>),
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
    /// A `print` of anything but one value.
    Write(Vec<Piece>),
    Read(Vec<Place>),
    Havoc(Vec<Place>),
    /// `c [] c`
    Choice(Box<[Command; 2]>),
    /// An annotation that stands among commands.
    Check(Box<Annotation>),
    Halt,
    Jump(Jump),
    Return(Option<Box<Expr>>),
    Loop(Box<Control>, Box<Command>),
    /// A sequence with declarations or definitions in it, which last until its end.
    Scope(Vec<Command>),
    /// If it is in the program's outermost block, its variables are the globals of those names.
    Declare {
        declarations: Box<[Declaration]>,
        is_global: bool,
    },
    /// The first of several definitions introduces them all, so that they can call each other.
    Define {
        routine: usize,
        introduces: Box<[usize]>,
    },
}

#[derive(Clone)]
pub enum Piece {
    Value(Expr),
    /// An index into [`Tree::texts`].
    Text(usize),
}

/// What decides how often the body of a [`CommandKind::Loop`] runs.
#[derive(Clone)]
pub enum Control {
    For { start: Command, condition: Expr, step: Command },
    Times(Expr),
    Until(Expr),
    DoWhile(Expr),
}

impl CommandKind {
    fn has_simple_parts(&self) -> bool {
        let is_simple = |expr: &Expr| expr.simple_size.is_some();
        match self {
            Self::Skip => true,
            Self::Assign(_, value) => is_simple(value),
            Self::Sequence(commands) | Self::Block(commands) => {
                commands.iter().all(|command| command.is_simple)
            }
            Self::If(condition, then, otherwise) => {
                is_simple(condition) && then.is_simple && otherwise.is_simple
            }
            Self::While(condition, body) => is_simple(condition) && body.is_simple,
            Self::Local(declaration, body) => {
                declaration.initialiser().is_none_or(is_simple) && body.is_simple
            }
            _ => false,
        }
    }

    fn may_jump(&self) -> bool {
        match self {
            Self::Jump(_) => true,
            Self::Sequence(commands) | Self::Block(commands) | Self::Scope(commands) => {
                commands.iter().any(|command| command.may_jump)
            }
            Self::If(_, then, otherwise) => then.may_jump || otherwise.may_jump,
            Self::Local(_, body) => body.may_jump,
            Self::Choice(sides) => sides.iter().any(|side| side.may_jump),
            _ => false,
        }
    }
}

impl Piece {
    pub fn as_value(&self) -> Option<&Expr> {
        match self {
            Self::Value(value) => Some(value),
            Self::Text(_) => None,
        }
    }
}

impl Control {
    fn height(&self) -> u32 {
        match self {
            Self::For { start, condition, step } => {
                start.height.max(condition.height).max(step.height)
            }
            Self::Times(expr) | Self::Until(expr) | Self::DoWhile(expr) => expr.height,
        }
    }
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
    /// It starts undefined.
    Var(Type),
    /// It starts at 0, or false. Without a type, its uses settle which.
    Zero(Option<Type>),
    /// It starts as this [`ExprKind::Blank`].
    Array(Expr),
}

impl Declaration {
    pub fn initialiser(&self) -> Option<&Expr> {
        match &self.kind {
            DeclarationKind::New(value)
            | DeclarationKind::Const(value)
            | DeclarationKind::Array(value) => Some(value),
            DeclarationKind::Var(_) | DeclarationKind::Zero(_) => None,
        }
    }

    /// Whether a global that is given a value keeps that.
    pub fn keeps_given(&self) -> bool {
        !matches!(self.kind, DeclarationKind::New(_) | DeclarationKind::Const(_))
    }

    fn height(&self) -> u32 {
        self.initialiser().map_or(0, |value| value.height)
    }
}

fn tallest(commands: &[Command]) -> u32 {
    commands.iter().map(|command| command.height).max().unwrap_or(0)
}

fn tallest_of<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> u32 {
    exprs.into_iter().map(|expr| expr.height).max().unwrap_or(0)
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let below = match &kind {
            ExprKind::Number(_)
            | ExprKind::Boolean(_)
            | ExprKind::Variable(_)
            | ExprKind::Read(_) => 0,
            ExprKind::Conditional(parts) => tallest_of(&**parts),
            ExprKind::Builtin(_, operands)
            | ExprKind::List(_, operands)
            | ExprKind::Blank(_, operands)
            | ExprKind::Block(operands) => tallest_of(operands),
            ExprKind::Element(place) => tallest_of(&place.indices),
            ExprKind::Command(command) => command.height,
            ExprKind::Negate(operand)
            | ExprKind::Not(operand)
            | ExprKind::Filled(operand)
            | ExprKind::Length(operand)
            | ExprKind::Old(_, operand) => operand.height,
            ExprKind::Quantified(quantified) => quantified.body.height,
            ExprKind::Binary(_, _, operands) => operands[0].height.max(operands[1].height),
            ExprKind::New(declaration, body) => declaration.height().max(body.height),
            ExprKind::Do(command, result) => command.height.max(result.height),
            ExprKind::Assigning(assignments, result) => tallest(assignments).max(result.height),
            ExprKind::Call(call) => tallest_of(&call.arguments),
        };
        let size_below = match &kind {
            ExprKind::Negate(operand) | ExprKind::Not(operand) => operand.simple_size,
            ExprKind::Binary(_, _, operands) => {
                operands.iter().try_fold(0_u8, |sum, operand| sum.checked_add(operand.simple_size?))
            }
            ExprKind::Number(_)
            | ExprKind::Boolean(_)
            | ExprKind::Variable(_)
            | ExprKind::Read(_) => Some(0),
            _ => None,
        };
        let simple_size =
            size_below.filter(|_| !stack::is_tall(below)).and_then(|size| size.checked_add(1));
        Self { kind, span, height: below + 1, simple_size }
    }

    /// Moves the expression out, leaving a leaf.
    pub fn take(&mut self) -> Self {
        mem::replace(self, Self::new(ExprKind::Boolean(false), self.span))
    }
}

impl Command {
    pub fn new(kind: CommandKind, span: Span) -> Self {
        let below = match &kind {
            CommandKind::Skip
            | CommandKind::Globals(_)
            | CommandKind::Jump(_)
            | CommandKind::Halt => 0,
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                tallest_of(places.iter().flat_map(|place| &place.indices))
            }
            CommandKind::AssignElement(assignment) => {
                tallest_of(assignment.place.indices.iter().chain([&assignment.value]))
            }
            CommandKind::Write(pieces) => tallest_of(pieces.iter().filter_map(Piece::as_value)),
            CommandKind::AssignAll(pairs) => tallest_of(
                pairs.iter().flat_map(|(place, value)| place.indices.iter().chain([value])),
            ),
            CommandKind::Return(value) => value.as_ref().map_or(0, |value| value.height),
            CommandKind::Loop(control, body) => control.height().max(body.height),
            CommandKind::Declare { declarations, .. } => {
                declarations.iter().map(Declaration::height).max().unwrap_or(0)
            }
            // The builder makes it as tall as its routine.
            CommandKind::Define { .. } => 0,
            CommandKind::Call(call) => tallest_of(&call.arguments),
            CommandKind::Assign(_, value)
            | CommandKind::Print(value)
            | CommandKind::Evaluate(value) => value.height,
            CommandKind::Check(annotation) => annotation.formula.height,
            CommandKind::Choice(sides) => tallest(&**sides),
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => tallest(commands),
            CommandKind::If(condition, then, otherwise) => {
                condition.height.max(then.height).max(otherwise.height)
            }
            CommandKind::While(condition, body) => condition.height.max(body.height),
            CommandKind::Local(declaration, body) => declaration.height().max(body.height),
        };
        let is_simple = kind.has_simple_parts() && !stack::is_tall(below);
        let may_jump = kind.may_jump();
        let annotations = Box::default();
        Self {
            kind,
            span,
            height: below + 1,
            is_bracketed: false,
            is_simple,
            may_jump,
            annotations,
        }
    }

    /// Adds to a loop's invariants and variants.
    pub fn annotate(&mut self, more: Vec<Annotation>) {
        self.height = self.height.max(tallest_of(more.iter().map(|one| &one.formula)) + 1);
        self.is_simple &= more.is_empty();
        self.annotations = mem::take(&mut self.annotations).into_iter().chain(more).collect();
    }

    pub fn as_annotation(&self) -> Option<&Annotation> {
        match &self.kind {
            CommandKind::Check(annotation) => Some(annotation),
            _ => None,
        }
    }

    /// The variables that it assigns itself, in whole or in part.
    pub fn targets(&self) -> Vec<Name> {
        match &self.kind {
            CommandKind::Assign(name, _) => vec![*name],
            CommandKind::AssignElement(assignment) => vec![assignment.place.name],
            CommandKind::AssignAll(pairs) => pairs.iter().map(|(place, _)| place.name).collect(),
            CommandKind::Read(places) | CommandKind::Havoc(places) => {
                places.iter().map(|place| place.name).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The commands directly inside this one that were written, in order.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (list, bodies): (&[Self], _) = match &self.kind {
            CommandKind::Sequence(commands)
            | CommandKind::Block(commands)
            | CommandKind::Scope(commands) => (commands, [None, None]),
            CommandKind::If(_, then, otherwise) => (&[], [Some(&**then), Some(&**otherwise)]),
            CommandKind::Choice(sides) => (&**sides, [None, None]),
            CommandKind::While(_, body)
            | CommandKind::Local(_, body)
            | CommandKind::Loop(_, body) => (&[], [Some(&**body), None]),
            _ => (&[], [None, None]),
        };
        list.iter().chain(bodies.into_iter().flatten()).filter(|part| !part.span.is_empty())
    }

    /// The command with which this one ends, unless a bracket or closing word shows where it ends.
    pub fn open_body(&self) -> Option<&Self> {
        use CommandKind::{Block, If, Local, Loop, Scope, While};
        let has_body = matches!(self.kind, If(..) | While(..) | Local(..) | Loop(..));
        let body = has_body.then(|| self.parts().last())??;
        let is_closed = body.is_bracketed || matches!(body.kind, Block(_) | Scope(_));
        (body.span.end == self.span.end && !is_closed).then_some(body)
    }

    /// Moves the command out, leaving `skip`.
    pub fn take(&mut self) -> Self {
        mem::replace(self, Self::new(CommandKind::Skip, self.span))
    }
}

/// Cloning and dropping recurse like any other walk, so they need the same care for the stack.
macro_rules! clone_and_drop_with_room {
    ($node:ty, $leaf:expr $(, $field:ident)?) => {
        impl Clone for $node {
            fn clone(&self) -> Self {
                let kind = stack::descend(self.height, || self.kind.clone());
                Self { kind, $($field: self.$field.clone(),)? ..*self }
            }
        }

        impl Drop for $node {
            fn drop(&mut self) {
                if stack::is_tall(self.height) && stack::with_room(|| self.kind = $leaf).is_none() {
                    // A leak is better than an overflow.
                    mem::forget(mem::replace(&mut self.kind, $leaf));
                }
            }
        }
    };
}

clone_and_drop_with_room!(Expr, ExprKind::Boolean(false));
clone_and_drop_with_room!(Command, CommandKind::Skip, annotations);

impl From<Annotation> for Command {
    fn from(annotation: Annotation) -> Self {
        let span = annotation.span;
        Self::new(CommandKind::Check(Box::new(annotation)), span)
    }
}
