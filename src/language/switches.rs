//! The points on which courses disagree, and how a run or a file takes a side.

use std::fmt;
use std::str::FromStr;

/// One side of a point on which courses disagree. They come in pairs, the default first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Switch {
    /// Subtraction may give a negative number.
    Integer,
    /// Subtraction stops at 0, and no negative number can be written, given or read.
    Natural,
    /// `/` rounds toward zero, and `%` has the sign of the dividend.
    Truncate,
    /// `/` rounds down, and `%` has the sign of the divisor.
    Floor,
    /// A body that nothing closes is one command.
    Single,
    /// A body that nothing closes takes every command up to the enclosing bracket.
    Greedy,
    /// `!x` negates `x`.
    Negation,
    /// `!x` reads `x`.
    Deref,
    /// `for … to` includes its bound.
    Inclusive,
    /// `for … to` stops before its bound.
    Exclusive,
}

impl Switch {
    pub(crate) const ALL: [Self; 10] = [
        Self::Integer,
        Self::Natural,
        Self::Truncate,
        Self::Floor,
        Self::Single,
        Self::Greedy,
        Self::Negation,
        Self::Deref,
        Self::Inclusive,
        Self::Exclusive,
    ];

    /// The name by which `--with` and a `// with:` comment select it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::Natural => "natural",
            Self::Truncate => "truncate",
            Self::Floor => "floor",
            Self::Single => "single",
            Self::Greedy => "greedy",
            Self::Negation => "negation",
            Self::Deref => "deref",
            Self::Inclusive => "inclusive",
            Self::Exclusive => "exclusive",
        }
    }

    pub(crate) fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }
}

impl fmt::Display for Switch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not a [`Switch`]'s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown switch `{0}`: choose among {names}", names = Switch::ALL.map(Switch::name).join(", "))]
pub struct ParseSwitchError(String);

impl FromStr for Switch {
    type Err = ParseSwitchError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.into_iter().find(|switch| switch.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| ParseSwitchError(name.to_owned()))
    }
}

/// The switches that have been stated: at most one of each pair.
#[derive(Clone, Copy, Debug, Default)]
pub struct Switches([bool; Switch::ALL.len()]);

impl Switches {
    pub fn with(mut self, switch: Switch) -> Self {
        (self.0[switch as usize], self.0[switch.opposite() as usize]) = (true, false);
        self
    }

    /// These, and on the points that they leave open, the `others`.
    pub fn or(self, others: Self) -> Self {
        Switch::ALL.into_iter().filter(|switch| self.has(*switch)).fold(others, Self::with)
    }

    pub fn has(self, switch: Switch) -> bool {
        self.0[switch as usize]
    }

    /// Whether neither `switch` nor its opposite is stated.
    pub fn leaves_open(self, switch: Switch) -> bool {
        !self.has(switch) && !self.has(switch.opposite())
    }
}

/// What is wrong with stating all of `switches` at once, if anything.
pub fn contradiction(switches: &[Switch]) -> Option<String> {
    let first = Switch::ALL
        .into_iter()
        .find(|one| switches.contains(one) && switches.contains(&one.opposite()))?;
    Some(format!("the switches `{first}` and `{}` contradict each other", first.opposite()))
}
