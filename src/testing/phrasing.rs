//! How each dialect writes the constructs that the generator puts together.

use crate::language::dialects::Dialect;
use crate::language::dialects::Dialect::*;

#[derive(Clone, Copy)]
pub struct Phrasing {
    pub dialect: Dialect,
    /// Winskel's form in which `end` closes every body.
    pub closes_bodies: bool,
}

impl Phrasing {
    pub fn assign(self, name: &str, value: &str) -> String {
        if self.dialect == K { format!("{name} = {value};") } else { format!("{name} := {value}") }
    }

    pub fn simple(self, command: &str) -> String {
        if self.dialect == K { format!("{command};") } else { command.to_owned() }
    }

    pub fn sequence(self, commands: &[String]) -> String {
        commands.join(if self.dialect == K { " " } else { "; " })
    }

    pub fn group(self, commands: &[String]) -> String {
        let sequence =
            if commands.is_empty() { self.simple("skip") } else { self.sequence(commands) };
        if matches!(self.dialect, Strathclyde | K) {
            format!("{{ {sequence} }}")
        } else {
            format!("({sequence})")
        }
    }

    pub fn conditional(self, condition: &str, then: &[String], otherwise: &[String]) -> String {
        let (then, otherwise) = (self.group(then), self.group(otherwise));
        match self.dialect {
            Strathclyde | K => format!("if ({condition}) {then} else {otherwise}"),
            Washington => format!("if {condition} {then} {otherwise}"),
            _ => format!("if {condition} then {then} else {otherwise}{}", self.closer()),
        }
    }

    pub fn repeat(self, condition: &str, body: &[String]) -> String {
        let body = self.group(body);
        match self.dialect {
            Strathclyde | K | Washington => format!("while ({condition}) {body}"),
            _ => format!("while {condition} do {body}{}", self.closer()),
        }
    }

    fn closer(self) -> &'static str {
        if self.closes_bodies { " end" } else { "" }
    }

    pub fn compare(self, left: &str, operator: &str, right: &str) -> String {
        match (self.dialect, operator) {
            (Washington, "<") => format!("({right}) - ({left})"),
            (Washington, "<=") => format!("({right}) - ({left}) + 1"),
            (Washington, ">=" | "==") => format!("({left}) - ({right}) + 1"),
            (Washington, _) => format!("({left}) - ({right})"),
            _ => format!("{left} {operator} {right}"),
        }
    }

    /// `body` with `name` set to `value`: a new variable where the dialect has local ones.
    pub fn with_variable(self, name: &str, value: &str, body: Vec<String>) -> String {
        match self.dialect {
            Strathclyde => format!("new {name} := {value} in {}", self.group(&body)),
            _ => {
                let group = self.group(&[vec![self.assign(name, value)], body].concat());
                if self.dialect == Watt {
                    format!("let var {name} : int in {group}")
                } else {
                    group
                }
            }
        }
    }
}
