//! The names of the rules: those in each dialect's notes, or plain ones where it has none.

use super::reference::observer::{LoopKind, Rule};
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::language::dialects::spec::RuleNames;
use crate::language::syntax::ast::{Jump, Operator, Role};
use crate::language::syntax::print::Term;

/// What a judgement is about. The order is that of [`RuleNames::prefixes`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Expression,
    Command,
    Declaration,
}

impl From<Term<'_>> for Subject {
    fn from(term: Term<'_>) -> Self {
        match term {
            Term::Expr(_) | Term::Assigning(..) | Term::Items(_) => Self::Expression,
            Term::Command(_) | Term::Commands(_) | Term::Annotation(_) => Self::Command,
            Term::Declaration(_) => Self::Declaration,
        }
    }
}

pub fn name_in(names: &RuleNames, rule: Rule, subject: Subject) -> String {
    let plain = plain_name(rule);
    let stem = names.renamed.iter().find(|(from, _)| *from == plain).map_or(plain, |(_, to)| to);
    let stem = if names.upper_case { stem.to_uppercase() } else { stem.to_owned() };
    format!("{}{stem}{}", names.prefixes[subject as usize], names.suffix)
}

pub fn plain_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Number => "num",
        Rule::Boolean(true) => "true",
        Rule::Boolean(false) => "false",
        Rule::Variable => "var",
        Rule::Negate => "neg",
        Rule::Not => "not",
        Rule::Binary(operator) => operator_name(operator),
        Rule::ShortCircuit(Operator::Logic(Logic::And)) => "and-false",
        Rule::ShortCircuit(_) => "or-true",
        Rule::Local => "new",
        Rule::Elaborate { is_constant: true } => "const",
        Rule::Elaborate { is_constant: false } => "var",
        Rule::Do => "do",
        Rule::Assign | Rule::Assigning => "assign",
        Rule::Skip => "skip",
        Rule::Print => "print",
        Rule::Block => "block",
        Rule::Sequence => "seq",
        Rule::EmptyBlock => "empty",
        Rule::If(true) => "if-true",
        Rule::If(false) => "if-false",
        Rule::While(true) => "while-true",
        Rule::While(false) => "while-false",
        Rule::Call => "call",
        Rule::Declare => "declare",
        Rule::Read => "read",
        Rule::Check(Role::Assertion) => "assert",
        Rule::Check(Role::Assumption) => "assume",
        Rule::Check(Role::Precondition) => "requires",
        Rule::Check(Role::Postcondition) => "ensures",
        Rule::Check(role) => role.name(),
        Rule::Havoc => "havoc",
        Rule::Choice(false) => "choice-left",
        Rule::Choice(true) => "choice-right",
        Rule::Scope => "scope",
        Rule::Define => "define",
        Rule::Loop(LoopKind::For) => "for",
        Rule::Loop(LoopKind::Times) => "loop",
        Rule::Loop(LoopKind::Until) => "repeat",
        Rule::Test(LoopKind::For, true) => "for-true",
        Rule::Test(LoopKind::For, false) => "for-false",
        Rule::Test(LoopKind::Times, true) => "loop-again",
        Rule::Test(LoopKind::Times, false) => "loop-done",
        Rule::Test(LoopKind::Until, true) => "until-true",
        Rule::Test(LoopKind::Until, false) => "until-false",
        Rule::Loop(LoopKind::DoWhile) => "do-while",
        Rule::Test(LoopKind::DoWhile, true) => "do-again",
        Rule::Test(LoopKind::DoWhile, false) => "do-done",
        Rule::Jump(jump) => jump.name(),
        Rule::Jumped(Jump::Break) => "broken",
        Rule::Jumped(Jump::Continue) => "continued",
        Rule::WhileBreak => "while-break",
        Rule::Eof => "eof",
        Rule::Element => "index",
        Rule::List => "list",
        Rule::Array => "array",
        Rule::Length => "length",
        Rule::Builtin(builtin) => builtin.name(),
        Rule::Return => "return",
        Rule::Halt => "halt",
        Rule::Returned => "returned",
        Rule::Halted => "halted",
    }
}

fn operator_name(operator: Operator) -> &'static str {
    match operator {
        Operator::Arithmetic(Arithmetic::Add) => "add",
        Operator::Arithmetic(Arithmetic::Subtract | Arithmetic::Monus) => "sub",
        Operator::Arithmetic(Arithmetic::Multiply) => "mul",
        Operator::Arithmetic(Arithmetic::Divide | Arithmetic::FloorDivide) => "div",
        Operator::Arithmetic(Arithmetic::Remainder | Arithmetic::FloorRemainder) => "mod",
        Operator::Comparison(Comparison::Equal) => "eq",
        Operator::Comparison(Comparison::NotEqual) => "neq",
        Operator::Comparison(Comparison::Less) => "lt",
        Operator::Comparison(Comparison::LessOrEqual) => "leq",
        Operator::Comparison(Comparison::Greater) => "gt",
        Operator::Comparison(Comparison::GreaterOrEqual) => "geq",
        Operator::Logic(Logic::And) => "and",
        Operator::Logic(Logic::Or) => "or",
    }
}
