//! The names of the big-step rules: those in each dialect's notes, or plain ones where it has none.

use super::reference::observer::Rule;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::language::dialects::Dialect;
use crate::language::syntax::ast::Operator;

/// What a judgement is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Expression,
    Command,
    Constant,
    Variable,
    /// The head of a `new`, which has no judgement of its own.
    Hidden,
}

pub fn big_step_name(dialect: Dialect, rule: Rule, form: Form) -> String {
    let plain = plain_name(rule);
    match dialect {
        Dialect::Winskel => format!("e{}", ubc_name(rule).unwrap_or(plain)),
        Dialect::Arith => format!("{}_LARGE", harvard_name(rule)),
        Dialect::Washington => match rule {
            Rule::Number => "CONST".to_owned(),
            Rule::Binary(Operator::Arithmetic(Arithmetic::Multiply)) => "MULT".to_owned(),
            _ => plain.to_uppercase(),
        },
        Dialect::Watt => match (form, rule) {
            (Form::Variable, _) => "elaborate-var".to_owned(),
            (Form::Constant, _) => "elaborate-const".to_owned(),
            (Form::Expression, _) => format!("evaluate-{plain}"),
            (_, Rule::Local) => "execute-let".to_owned(),
            _ => format!("execute-{plain}"),
        },
        _ => plain.to_owned(),
    }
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
        Rule::Local | Rule::Elaborate => "new",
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
        Rule::Globals => "declare",
    }
}

fn operator_name(operator: Operator) -> &'static str {
    match operator {
        Operator::Arithmetic(Arithmetic::Add) => "add",
        Operator::Arithmetic(Arithmetic::Subtract) => "sub",
        Operator::Arithmetic(Arithmetic::Multiply) => "mul",
        Operator::Arithmetic(Arithmetic::Divide) => "div",
        Operator::Arithmetic(Arithmetic::Remainder) => "mod",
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

/// Without the `e` that starts every one.
fn ubc_name(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::Variable => "loc",
        Rule::Binary(Operator::Arithmetic(Arithmetic::Add)) => "plus",
        Rule::Binary(Operator::Arithmetic(Arithmetic::Subtract)) => "minus",
        Rule::Binary(Operator::Arithmetic(Arithmetic::Multiply)) => "times",
        Rule::If(true) => "if-t",
        Rule::If(false) => "if-f",
        Rule::While(true) => "while-t",
        Rule::While(false) => "while-f",
        _ => return None,
    })
}

/// Harvard's small-step and large-step rules share these stems.
pub fn harvard_name(rule: Rule) -> String {
    match rule {
        Rule::Number => "INT".to_owned(),
        Rule::Assign | Rule::Assigning => "ASG".to_owned(),
        _ => plain_name(rule).to_uppercase(),
    }
}
