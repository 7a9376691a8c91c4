//! What a term is made of.

use std::rc::Rc;

use dashu_int::IBig;

use crate::base::operator::{Arithmetic, Comparison};

/// A term's number. Equal terms have one number, and it is greater than those of their operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub(super) u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn number(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort {
    pub is_boolean: bool,
    /// How many indices reach a scalar. Every array has all integers as indices.
    pub rank: u8,
}

impl Sort {
    pub const INTEGER: Self = Self { is_boolean: false, rank: 0 };
    pub const BOOLEAN: Self = Self { is_boolean: true, rank: 0 };
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Integer(IBig),
    Boolean(bool),
    /// The number of a [`Symbol`].
    Symbol(usize),
    Operation(Op, Rc<[Term]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Dividing by 0 gives some integer, of which nothing is known.
    Arithmetic(Arithmetic),
    Negate,
    Abs,
    Min,
    Max,
    Power,
    Compare(Comparison),
    Not,
    And,
    Or,
    Implies,
    IfThenElse,
    Select,
    Store,
    /// The array that has its operand at every index.
    Everywhere,
    /// The operands of these are the variable and the body.
    ForAll,
    Exists,
    /// The symbol is a function's, or that of an invariant which is yet to be found.
    Apply(Term),
}

#[derive(Clone)]
pub struct Symbol {
    pub name: Rc<str>,
    /// A function's is that of its result.
    pub sort: Sort,
    pub aspect: Aspect,
    /// Whether it, or each of its elements, is never negative.
    pub is_natural: bool,
}

/// What a symbol says of the variable that it is named after.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Value,
    Length,
    /// Whether it has a value. Once that is true, it stays true for as long as the variable is in scope.
    IsSet,
    /// Whether each element has one.
    AreSet,
    /// The value of something that the program does not name.
    Hidden,
    /// It is the variable of a quantifier.
    Bound,
}
