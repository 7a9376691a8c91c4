//! How each dialect writes the constructs that the generator puts together.

use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Conditions, Spelling};

#[derive(Clone, Copy)]
pub struct Phrasing {
    pub dialect: Dialect,
    /// The form in which `end` closes every body.
    pub closes_bodies: bool,
}

impl Phrasing {
    fn spelling(self) -> &'static Spelling {
        &self.dialect.spec().spelling
    }

    pub fn assign(self, name: &str, value: &str) -> String {
        self.simple(&format!("{name} {} {value}", self.spelling().assign))
    }

    pub fn simple(self, command: &str) -> String {
        format!("{command}{}", self.spelling().terminator)
    }

    pub fn sequence(self, commands: &[String]) -> String {
        commands.join(self.spelling().separator)
    }

    pub fn group(self, commands: &[String]) -> String {
        let sequence =
            if commands.is_empty() { self.simple("skip") } else { self.sequence(commands) };
        match self.dialect.spec().meaning.blocks_are_lists {
            true => format!("{{ {sequence} }}"),
            false if self.dialect == Dialect::Triangle => format!("begin {sequence} end"),
            false => format!("({sequence})"),
        }
    }

    pub fn conditional(self, condition: &str, then: &[String], otherwise: &[String]) -> String {
        let Spelling { before_condition, before_then, before_else, .. } = self.spelling();
        let (then, otherwise) = (self.group(then), self.group(otherwise));
        format!(
            "if {before_condition}{condition}{before_then}{then}{before_else}{otherwise}{}",
            self.closer()
        )
    }

    pub fn repeat(self, condition: &str, body: &[String]) -> String {
        let Spelling { before_condition, before_body, .. } = self.spelling();
        format!(
            "while {before_condition}{condition}{before_body}{}{}",
            self.group(body),
            self.closer()
        )
    }

    fn closer(self) -> &'static str {
        if self.closes_bodies { " end" } else { "" }
    }

    pub fn compare(self, left: &str, operator: &str, right: &str) -> String {
        match operator {
            _ if self.dialect == Dialect::Triangle => format!("(({left}) {operator} ({right}))"),
            _ if self.dialect.spec().meaning.conditions != Conditions::PositiveIntegers => {
                format!("{left} {operator} {right}")
            }
            "<" => format!("({right}) - ({left})"),
            "<=" => format!("({right}) - ({left}) + 1"),
            ">=" | "==" => format!("({left}) - ({right}) + 1"),
            _ => format!("({left}) - ({right})"),
        }
    }

    /// `body` with `name` set to `value`: a new variable where the dialect has local ones.
    pub fn with_variable(self, name: &str, value: &str, body: Vec<String>) -> String {
        let assigned = || self.group(&[&[self.assign(name, value)], &body[..]].concat());
        match self.dialect {
            Dialect::Strathclyde | Dialect::Typed => {
                format!("new {name} := {value} in {}", self.group(&body))
            }
            Dialect::Watt => format!("let var {name} : int in {}", assigned()),
            Dialect::Triangle => format!("let var {name} : Integer in {}", assigned()),
            Dialect::Common if body.len() == 1 => {
                format!("var {name} := {value} in {} end", self.sequence(&body))
            }
            Dialect::Common => format!("{{ let {name} = {value} in {} }}", self.sequence(&body)),
            Dialect::Winskel | Dialect::Arith | Dialect::Washington | Dialect::K => assigned(),
        }
    }
}
