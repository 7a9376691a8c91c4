//! The values that programs compute, and stores of them.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::decimal::{self, Decimal};
use super::name::canonical;

/// An exact integer of any size.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(pub(crate) IBig);

impl Integer {
    /// The integer as an `i64`, if it fits.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }
}

impl From<i64> for Integer {
    fn from(value: i64) -> Self {
        Self(value.into())
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Formatting a machine word is several times faster, and programs print many.
        match self.to_i64() {
            Some(word) => word.fmt(f),
            None => Decimal(&self.0).fmt(f),
        }
    }
}

/// The number of bits in the magnitude of `integer`, which is what `max_int_bits` limits.
pub fn bit_length(integer: &IBig) -> u64 {
    match integer.as_sign_words().1 {
        [] => 0,
        [lower @ .., top] => (8 * size_of_val(lower) + top.bit_len()) as u64,
    }
}

/// What a variable holds or an expression yields.
///
/// It parses from a decimal numeral of any length, `true` or `false`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Integer(Integer),
    /// A truth value. Only some dialects store them.
    Boolean(bool),
    /// The content of a `watt` or `triangle` variable that was declared and never assigned.
    Undefined,
}

impl Value {
    pub(crate) fn integer(integer: impl Into<IBig>) -> Self {
        Self::Integer(Integer(integer.into()))
    }

    /// What counts toward the limit on bits.
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Self::Integer(integer) => bit_length(&integer.0),
            _ => 0,
        }
    }

    /// What counts toward the limit on memory.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Integer(integer) => size_of_val(integer.0.as_sign_words().1),
            _ => 0,
        }
    }

    pub(crate) fn type_of(&self) -> Option<Type> {
        match self {
            Self::Integer(_) => Some(Type::Int),
            Self::Boolean(_) => Some(Type::Bool),
            Self::Undefined => None,
        }
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::integer(value)
    }
}

impl From<Integer> for Value {
    fn from(value: Integer) -> Self {
        Self::Integer(value)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Boolean(truth) => truth.fmt(f),
            Self::Undefined => f.pad("undefined"),
        }
    }
}

/// Text that is not a [`Value`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a decimal integer, `true` or `false`")]
pub struct ParseValueError(String);

impl FromStr for Value {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Ok(truth) = text.parse() {
            return Ok(Self::Boolean(truth));
        }
        let negated = text.strip_prefix(['-', '−', '–']);
        let digits = negated.or(text.strip_prefix('+')).unwrap_or(text);
        let size = decimal::parse(digits).ok_or_else(|| ParseValueError(text.to_owned()))?;
        Ok(Self::integer(if negated.is_some() { -size } else { size }))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Bool => "bool",
        })
    }
}

/// The names and types of the variables that a run is given, sorted by name.
pub type Inputs = Vec<(String, Type)>;

/// Variables and their values, sorted by name. Names that look the same, such as `𝑥` and `x`, are one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Store(BTreeMap<String, Value>);

impl Store {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    /// This store with `name` set to `value`.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.set(name, value);
        self
    }

    /// Sets `name` to `value`.
    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        self.0.insert(key(name.into()), value.into());
    }

    /// The value of `name`, if the store has it.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(&*canonical(name))
    }

    /// The variables, in order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The variables that a run starting from this store is given.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.iter().filter(|(_, value)| **value != Value::Undefined)
    }

    pub(crate) fn inputs(&self) -> Inputs {
        self.iter().filter_map(|(name, value)| Some((name.to_owned(), value.type_of()?))).collect()
    }

    pub(crate) fn filtered(&self, keep: impl Fn(&str) -> bool) -> Self {
        self.iter().filter(|(name, _)| keep(name)).map(|(name, v)| (name, v.clone())).collect()
    }

    /// A store in which the second variable called `x` is `x#2`, the third `x#3`, and so on.
    pub(crate) fn numbering_repeats<'a>(variables: impl Iterator<Item = (&'a str, Value)>) -> Self {
        let mut seen = rustc_hash::FxHashMap::<&str, usize>::default();
        let numbered = variables.map(|(name, value)| {
            match *seen.entry(name).and_modify(|count| *count += 1).or_insert(1) {
                1 => (name.to_owned(), value),
                count => (format!("{name}#{count}"), value),
            }
        });
        numbered.collect()
    }
}

fn key(name: String) -> String {
    if name.is_ascii() { name } else { canonical(&name).into_owned() }
}

impl<N: Into<String>, V: Into<Value>> FromIterator<(N, V)> for Store {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(variables: I) -> Self {
        Self(variables.into_iter().map(|(name, value)| (key(name.into()), value.into())).collect())
    }
}
