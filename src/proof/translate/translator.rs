//! What the translation knows at a place in the program, and how it emits commands.

use std::collections::BTreeMap;

use super::value::Value;
use crate::base::source::Span;
use crate::language::check::lengths::Lengths;
use crate::language::check::resolution::{Resolution, VariableId};
use crate::language::program::Program;
use crate::proof::guarded::{Command, Duty, Label, Obligation};
use crate::proof::logic::term::Term;
use crate::proof::logic::terms::Terms;

/// Past these, the rest of a program is not translated, and so is not proved.
const MAX_DEPTH: usize = 600;
const MAX_COMMANDS: usize = 300_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Hoare's rules: a loop is known by its invariant, and a call by its contract.
    Modular,
    /// Just what a run does, with up to so many calls of one routine open.
    Exact(usize),
    /// The same, for comparing two programs: all that a run shows is in variables, and an assumption that
    /// is false is an error.
    Observed(usize, Streams),
}

/// The symbols that two programs share when they are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Streams {
    /// Arrays, by the place in the input: the integer there, whether there is one, and whether
    /// nothing is left.
    pub input: [Term; 3],
    /// Functions from the output so far, and a value, to the output with that value.
    pub append_text: Term,
    pub append_integer: Term,
    pub append_boolean: Term,
    /// By type, and then by whether it is bounded. Only arrays of scalars have one.
    pub append_array: [[Term; 2]; 2],
}

/// Where a variable's value is.
#[derive(Clone)]
pub struct Slot {
    pub symbols: Value,
    /// With these, it is an element that was passed by reference.
    pub path: Vec<Term>,
    /// Whether it has a value, unless it always has. An array that starts unbounded has none as far as the
    /// proof knows, if bounded ones can be assigned to it.
    pub is_set: Option<Term>,
}

/// The main program, or a call whose body is being translated.
#[derive(Default)]
pub struct Frame {
    pub routine: Option<usize>,
    pub exit: Label,
    /// The labels for `break` and `continue`.
    pub jumps: Option<[Label; 2]>,
    /// The copies that `old` looks at.
    pub remembered: Vec<(VariableId, Slot)>,
    /// The values that its variants had at its start, or if it has none its parameters. It has no measure
    /// until its preconditions and variants have been evaluated.
    pub measure: Option<Vec<Term>>,
    /// Whether it has made a recursive call.
    pub has_recursed: Option<Term>,
    /// Whether the outline shows its commands.
    pub is_outlined: bool,
}

/// A routine without effects, as a function of its arguments and of the outer variables that it reads.
#[derive(Clone)]
pub struct Function {
    pub parameters: Vec<Term>,
    /// A symbol for each part of its value.
    pub symbols: Value,
    /// Its value, if its body is a formula. That is so if it has no loop.
    pub body: Option<Value>,
    /// What its body or its postconditions say of a call that ends.
    pub fact: Term,
}

/// Where a run stands in its input, and what it has printed.
#[derive(Clone, Copy)]
pub struct Cursors {
    /// How many integers it has read, if it is observed. Otherwise, how many are left.
    pub input: Term,
    pub output: Term,
    pub asks_for_end: bool,
}

pub struct Translator<'a> {
    pub t: &'a Terms,
    pub program: &'a Program,
    pub resolution: &'a Resolution,
    pub lengths: Lengths,
    pub mode: Mode,
    pub slots: BTreeMap<VariableId, Slot>,
    /// Innermost last.
    pub frames: Vec<Frame>,
    pub cursors: Cursors,
    /// Whether the expression at hand has no effects, and so is one term.
    pub is_in_formula: bool,
    /// Whether only its term is wanted, and no checks.
    pub is_quiet: bool,
    pub functions: BTreeMap<usize, Function>,
    /// By recursive routine without a variant: the unknown formula that says that a call is smaller.
    pub orders: BTreeMap<usize, Term>,
    /// By variable: the fewest indices with which a routine assigns to it, if one does.
    pub changes: Vec<Option<usize>>,
    /// By routine: whether it is sure to end if its variants are right, and whether a formula may call it.
    pub is_measured: Vec<bool>,
    pub is_logical: Vec<bool>,
    /// The local variables that the final store lists, each with whether it has been declared.
    pub listed: Vec<(VariableId, Term)>,
    pub loops_around: usize,
    pub commands: Vec<Command>,
    /// How many of all the commands so far change a variable.
    pub changes_made: usize,
    pub size: usize,
    pub depth: usize,
    pub labels: Label,
}

impl Translator<'_> {
    pub fn emit(&mut self, command: Command) {
        self.changes_made +=
            usize::from(matches!(command, Command::Assign(_) | Command::Havoc(..)));
        self.size += 1;
        self.commands.push(command);
    }

    /// The commands that `build` emits, and what it returns.
    pub fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Vec<Command>, T) {
        let outer = std::mem::take(&mut self.commands);
        self.depth += 1;
        let result = build(self);
        self.depth -= 1;
        (std::mem::replace(&mut self.commands, outer), result)
    }

    pub fn when(&mut self, condition: Term, then: Vec<Command>, otherwise: Vec<Command>) {
        if !then.is_empty() || !otherwise.is_empty() {
            self.emit(Command::If(condition, then, otherwise));
        }
    }

    /// Emits a block with a new label.
    pub fn block(&mut self, build: impl FnOnce(&mut Self, Label)) {
        self.labels += 1;
        let label = self.labels;
        let (inner, ()) = self.apart(|this| build(this, label));
        self.emit(Command::Block(label, inner));
    }

    pub fn assert(&mut self, formula: Term, obligation: Obligation) {
        if formula != Term::TRUE && !self.is_quiet {
            self.emit(Command::Assert(formula, obligation));
        }
    }

    pub fn give_up(&mut self, reason: &'static str, span: Span) {
        self.emit(Command::Assert(Term::FALSE, Duty::Beyond(reason).at(span)));
    }

    /// If not, it has given up on what is at `span`.
    pub fn has_room(&mut self, span: Span) -> bool {
        let has_room = self.depth < MAX_DEPTH && self.size < MAX_COMMANDS;
        if !has_room {
            let reason =
                "the program is too large or too deep, with each call as a copy of its routine";
            self.give_up(reason, span);
        }
        has_room
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the main program has one")
    }

    pub fn streams(&self) -> Option<Streams> {
        match self.mode {
            Mode::Observed(_, streams) => Some(streams),
            _ => None,
        }
    }
}
