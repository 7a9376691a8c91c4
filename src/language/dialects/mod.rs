//! The dialects, and the table of how their meanings differ. Their syntax is in `grammar/`.

use std::fmt;
use std::str::FromStr;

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
}

/// What it means to read a variable that nothing declared or assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undeclared {
    Rejected,
    ReadsAsZero,
    FailsWhenRead,
}

/// What may stand as a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conditions {
    Booleans,
    /// Booleans, and the numerals 0 and 1.
    Bits,
    PositiveIntegers,
}

pub struct Properties {
    pub name: &'static str,
    pub undeclared: Undeclared,
    pub conditions: Conditions,
    /// Whether booleans can be stored, printed and compared.
    pub boolean_values: bool,
    /// Whether a sequence is a list that ends in the empty block, rather than nested pairs.
    pub blocks_are_lists: bool,
    /// The variable whose final value is the value of a command.
    pub answer: Option<&'static str>,
}

impl Dialect {
    /// Every dialect, in the order in which detection tries them.
    pub const ALL: &'static [Self] =
        &[Self::Strathclyde, Self::Winskel, Self::Arith, Self::Washington, Self::Watt, Self::K];

    /// The name by which `--dialect` and a `// dialect:` comment select it.
    pub fn name(self) -> &'static str {
        self.properties().name
    }

    pub(crate) fn properties(self) -> Properties {
        use {Conditions::*, Undeclared::*};
        let (name, undeclared, conditions) = match self {
            Self::Strathclyde => ("strathclyde", Rejected, Bits),
            Self::Winskel => ("winskel", ReadsAsZero, Booleans),
            Self::Arith => ("arith", FailsWhenRead, Booleans),
            Self::Washington => ("washington", ReadsAsZero, PositiveIntegers),
            Self::Watt => ("watt", Rejected, Booleans),
            Self::K => ("k", Rejected, Booleans),
        };
        Properties {
            name,
            undeclared,
            conditions,
            boolean_values: self == Self::Watt,
            blocks_are_lists: matches!(self, Self::Strathclyde | Self::K),
            answer: (self == Self::Washington).then_some("ans"),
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
#[error("unknown dialect `{0}`: choose strathclyde, winskel, arith, washington, watt or k")]
pub struct ParseDialectError(String);

impl FromStr for Dialect {
    type Err = ParseDialectError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|dialect| dialect.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| ParseDialectError(name.to_owned()))
    }
}
