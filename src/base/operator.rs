//! The operators that the syntax tree and the IR have in common.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Truncates toward zero.
    Divide,
    /// Takes the sign of the dividend.
    Remainder,
    /// Subtraction that stops at 0. Its operands are never negative.
    Monus,
    /// Rounds down.
    FloorDivide,
    /// Takes the sign of the divisor.
    FloorRemainder,
}

impl Arithmetic {
    /// In order of discriminant.
    pub const ALL: [Self; 8] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
        Self::Monus,
        Self::FloorDivide,
        Self::FloorRemainder,
    ];

    /// The operator that is written the same way, and that a processor has.
    pub fn plain(self) -> Self {
        match self {
            Self::Monus => Self::Subtract,
            Self::FloorDivide => Self::Divide,
            Self::FloorRemainder => Self::Remainder,
            _ => self,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Monus => "∸",
            Self::FloorDivide => "div",
            Self::FloorRemainder => "mod",
        }
    }

    pub fn divides(self) -> bool {
        matches!(self.plain(), Self::Divide | Self::Remainder)
    }

    pub fn is_additive(self) -> bool {
        matches!(self.plain(), Self::Add | Self::Subtract)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The same comparison with its operands exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }
}

/// The short-circuiting connectives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    And,
    Or,
}

impl Logic {
    /// The value of the left operand that settles the result, and so is the result.
    pub fn deciding_value(self) -> bool {
        self == Self::Or
    }
}
