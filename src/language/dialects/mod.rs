//! The dialects. Each is a file of data here, and its rules in `grammar/imp.lalrpop` if it has a grammar.
//!
//! To add one, write those two, and list it in this file. No other file may name a dialect.

mod arith;
mod common;
mod k;
pub mod spec;
mod strathclyde;
mod triangle;
mod typed;
mod washington;
mod watt;
mod winskel;

use std::fmt;
use std::str::FromStr;

use spec::Spec;

/// One course's version of IMP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Local variables with `new`, and expressions with effects.
    Strathclyde,
    /// The textbook language: `if … then … else`, `while … do`, global variables.
    Winskel,
    /// Arithmetic expressions with assignment.
    Arith,
    /// `if e s s` and `while e s`, where true means greater than zero.
    Washington,
    /// Typed declarations of constants and variables.
    Watt,
    /// The C-like language of the K framework's tutorial.
    K,
    /// Watt and Brown's Mini-Triangle.
    Triangle,
    /// The forms that published programs use, in any mixture.
    Common,
    /// Ghani and McBride's Typed IMP, where commands are expressions, and arrays have every index.
    Typed,
}

impl Dialect {
    /// Every dialect, in the order in which detection tries them.
    pub const ALL: &'static [Self] = &[
        Self::Strathclyde,
        Self::Winskel,
        Self::Arith,
        Self::Washington,
        Self::Watt,
        Self::K,
        Self::Triangle,
        Self::Common,
        Self::Typed,
    ];

    /// The name by which `--dialect` and a `// dialect:` comment select it.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    pub(crate) fn spec(self) -> &'static Spec {
        match self {
            Self::Strathclyde => &strathclyde::SPEC,
            Self::Winskel => &winskel::SPEC,
            Self::Arith => &arith::SPEC,
            Self::Washington => &washington::SPEC,
            Self::Watt => &watt::SPEC,
            Self::K => &k::SPEC,
            Self::Triangle => &triangle::SPEC,
            Self::Common => &common::SPEC,
            Self::Typed => &typed::SPEC,
        }
    }

    /// The names of the dialects that pass `test`, as in `a, b or c`.
    pub(crate) fn names_where(test: impl Fn(&Spec) -> bool) -> String {
        let specs = Self::ALL.iter().map(|dialect| dialect.spec());
        let names: Vec<_> = specs.filter(|spec| test(spec)).map(|spec| spec.name).collect();
        match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
            _ => names.concat(),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not a [`Dialect`]'s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown dialect `{0}`: choose {names}", names = Dialect::names_where(|_| true))]
pub struct ParseDialectError(String);

impl FromStr for Dialect {
    type Err = ParseDialectError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|dialect| dialect.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| ParseDialectError(name.to_owned()))
    }
}
