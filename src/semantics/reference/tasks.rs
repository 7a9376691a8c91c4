//! What the evaluator still has to do, and what it has in hand.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::bindings::Bindings;
use super::observer::Rule;
use crate::base::input::Query;
use crate::base::memory::capacity_bytes;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::backtrace::CallSite;
use crate::language::syntax::ast::*;

#[derive(Clone, Copy)]
pub enum Task<'a> {
    Evaluate(&'a Expr),
    Execute(&'a Command),
    /// With whether its variable is a global.
    Elaborate(&'a Declaration, bool),
    /// What is left of a sequence.
    Commands(&'a [Command]),
    /// What is left of `x := e; y := e; e`, from the assignment with this index.
    Assignments(&'a Expr, usize),

    /// What is left of a block of expressions. The last value so far is on the stack.
    Items(&'a [Expr]),

    // These finish a rule whose premises are done.
    Assign(Symbol),
    /// With whether its variable is a global.
    Bind(&'a Declaration, bool),
    Branch(&'a Command),
    /// A loop that has made this many trips has tested its condition.
    Repeat(&'a Command, u64),
    Negate,
    Not,
    Apply(Operator, Span),
    ApplyBuiltin(&'a Expr),
    AssignAll(&'a [(Place, Expr)]),
    /// The operands of this expression, which makes or uses an array, are known.
    ApplyToArray(&'a Expr),
    /// The indices of this place are known. They stay on the stack, under the element.
    Peek(&'a Place),
    /// The indices of this place are known, and so is what goes there.
    Store(&'a Place),
    Input(&'a Place, Query),
    /// A command has been an expression, or the reverse.
    PushVoid,
    Discard,
    /// The left operand of this connective is known.
    ShortCircuit(&'a Expr),
    /// The right operand of a connective is known, and so is its value.
    TakeTruth,
    Choose(&'a Expr),
    /// A scope that began at this [mark](Bindings::mark) has ended.
    Release(usize),
    Print(Span),
    Write(&'a Command),
    Check(&'a Annotation),
    /// The formula of this annotation has been evaluated.
    Judge(&'a Annotation),

    /// The bounds of this quantifier are known.
    StartRange(&'a Quantified),
    /// Its last value and its next are on the stack.
    Instance(&'a Quantified),
    /// The body has been evaluated too.
    NextInstance(&'a Quantified),
    /// The invariants of this loop, which has made so many trips, have been checked.
    Condition(&'a Command, u64),
    /// A loop that has made this many trips is about to test its condition.
    Test(&'a Command, u64),
    Trip(&'a Command, u64),
    /// Where a `break` or `continue` lands. This many judgements were open when the trip began.
    EndTrip(usize),
    /// With whether its value is wanted.
    Call(&'a Call, Span, bool),
    EndCall,
    /// The operand of a `return` is known.
    Return,
    /// Tells the observer of this many judgements about a command, or about an expression.
    Conclude(Rule, u64),
    ConcludeValue(Rule, u64),
}

impl<'a> From<&'a Root> for Task<'a> {
    fn from(root: &'a Root) -> Self {
        match root {
            Root::Expr(expr) => Self::Evaluate(expr),
            Root::Command(command) => Self::Execute(command),
        }
    }
}

/// The value of a simple expression. Unlike a [`Value`], it fits the processor's registers.
#[derive(Clone, Copy)]
pub enum Operand {
    /// It is within the limit on bits, and so is its negation.
    Word(i64),
    True,
    False,
    /// Any other value is on top of the stack of operands.
    Stacked,
}

impl From<bool> for Operand {
    fn from(truth: bool) -> Self {
        if truth { Self::True } else { Self::False }
    }
}

pub struct OpenCall<'a> {
    pub site: CallSite,
    pub call: &'a Call,
    pub wants_value: bool,
    // How many of each there were when its body began, for a `return` to go back to.
    pub tasks: usize,
    pub operands: usize,
    pub bindings: usize,
    pub judgements: usize,
    pub nesting: usize,
    /// Whether its body is over, and its postconditions are being checked.
    pub is_ending: bool,
}

/// The work in progress.
#[derive(Default)]
pub struct Stacks<'a> {
    pub tasks: Vec<Task<'a>>,
    pub operands: Vec<Value>,
    pub calls: Vec<OpenCall<'a>>,
    /// What `old` looks at: the first values of variables, each with how many calls were open then.
    pub remembered: Vec<(usize, Symbol, Value)>,
    /// By where a variant is written: its values in the loops and calls that are running, each with how many
    /// of those were running then.
    pub variants: FxHashMap<u32, Vec<(usize, IBig)>>,
}

impl Stacks<'_> {
    pub fn bytes(&self, bindings: &Bindings<'_>) -> usize {
        let held = capacity_bytes(&self.tasks)
            + capacity_bytes(&self.operands)
            + capacity_bytes(&self.calls)
            + capacity_bytes(&self.remembered);
        held + bindings.bytes(&self.operands)
    }
}
