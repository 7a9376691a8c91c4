//! How tightly each operator binds. Common's parser and the printer must agree on it.

use super::ast::Operator;
use crate::base::operator::Logic;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Any,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Atom,
}

impl Precedence {
    pub fn of(operator: Operator) -> Self {
        match operator {
            Operator::Logic(Logic::Or) => Self::Or,
            Operator::Logic(Logic::And) => Self::And,
            Operator::Comparison(_) => Self::Comparison,
            Operator::Arithmetic(operator) if operator.is_additive() => Self::Sum,
            Operator::Arithmetic(_) => Self::Product,
        }
    }

    /// The loosest that the left and right operands of such an operator can be without brackets.
    /// Operators group to the left, except comparisons, which do not chain.
    pub fn of_operands(self) -> (Self, Self) {
        match self {
            Self::Or => (self, Self::And),
            Self::And => (self, Self::Not),
            Self::Sum => (self, Self::Product),
            Self::Product => (self, Self::Sign),
            _ => (Self::Sum, Self::Sum),
        }
    }
}
