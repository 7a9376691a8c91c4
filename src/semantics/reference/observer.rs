//! How traces and derivations watch the reference evaluator.

use super::bindings::Bindings;
use crate::base::input::Query;
use crate::base::outcome::Fault;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::language::syntax::ast::{Builtin, Jump, Operator, Role, Routine};
use crate::language::syntax::print::Term;

/// The rule that concludes a judgement, whatever a dialect's notes call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Number,
    Boolean(bool),
    Variable,
    Negate,
    Not,
    Binary(Operator),
    /// A connective that did not need its right operand.
    ShortCircuit(Operator),
    Local,
    Do,
    Assigning,
    Elaborate {
        is_constant: bool,
    },
    Skip,
    Assign,
    Print,
    Block,
    Sequence,
    EmptyBlock,
    If(bool),
    While(bool),
    Declare,
    Call,
    Read,
    Eof,
    Builtin(Builtin),
    Check(Role),
    Havoc,
    /// With whether it goes to the right.
    Choice(bool),
    Scope,
    Define,
    Loop(LoopKind),
    /// One test of such a loop. It is decided, and never concludes.
    Test(LoopKind, bool),
    Return,
    Halt,
    /// A command that was cut short by a `return` inside it, or by a `halt`.
    Returned,
    Halted,
    Jump(Jump),
    /// A command that was cut short by a jump inside it.
    Jumped(Jump),
    /// A `while` whose trip ends in a `break`.
    WhileBreak,
    Element,
    List,
    Array,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    For,
    Times,
    Until,
    DoWhile,
}

/// Every judgement is one `enter`, the judgements of its premises, and one `conclude`.
///
/// The evaluator is generic over its observer, so the empty methods of `()` cost nothing.
#[allow(unused_variables)]
pub trait Observer<'a> {
    /// If not, the evaluator need not remember to tell it of conclusions.
    const SEES_CONCLUSIONS: bool = true;

    fn enter(&mut self, term: Term<'a>, before: &Bindings<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// This is what a unit of fuel pays for.
    fn begin_trip_or_call(&mut self) {}

    /// The state of the run has changed in a way that no variable need show.
    fn take_input(&mut self, query: Query) {}

    /// The `print` that is about to conclude has written this.
    fn print_text(&mut self, text: &str) {}

    /// A loop has tested its condition `trips` times since it was reached, and is about to again.
    /// It is the innermost of `nesting` loops and calls.
    fn reach_loop_head(
        &mut self,
        nesting: usize,
        trips: u64,
        whole: Span,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        Ok(())
    }

    /// The call just entered has bound its parameters. It is the `depth`th that is open.
    fn begin_call(
        &mut self,
        depth: usize,
        routine: &Routine,
        now: &Bindings<'_>,
    ) -> Result<(), Fault> {
        Ok(())
    }

    /// The condition of the `if` or loop just entered has been found true or false.
    fn decide(&mut self, rule: Rule, now: &Bindings<'_>) -> Result<(), Fault> {
        Ok(())
    }

    fn conclude(
        &mut self,
        rule: Rule,
        value: Option<&Value>,
        after: &Bindings<'_>,
    ) -> Result<(), Fault> {
        Ok(())
    }

    /// If the rules show an operand that short-circuiting skips, a mark to `abandon` it by.
    fn attempt_skipped_operand(&mut self) -> Option<usize> {
        None
    }

    /// Forgets the judgements entered since `mark`, because their evaluation failed.
    fn abandon(&mut self, mark: usize) {}
}

impl Observer<'_> for () {
    const SEES_CONCLUSIONS: bool = false;
}
