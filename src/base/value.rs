//! The values that programs compute, and stores of them.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::array::packed::Packed;
use super::decimal::{self, Decimal};
use super::name::canonical;
use super::source::abridged;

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
/// It parses from a decimal numeral of any length, `true`, `false`, or an [`Array`] as that is displayed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Integer(Integer),
    /// A truth value. Only some dialects store them.
    Boolean(bool),
    /// The content of a `watt` or `triangle` variable that was declared and never assigned.
    Undefined,
    /// An array. Only some dialects have them.
    Array(Array),
    /// The value of a command in `typed`, which is displayed as `⋆`.
    Void,
}

/// A list such as `[1, 2, 3]`, or an element for every integer, such as `{-1: 5, 7: 2, else: 0}`.
///
/// Cloning one copies no elements.
///
/// ```
/// use impjit::{Array, Limits, ParseOptions, Program, Store, Value};
///
/// let start = Store::new().with("a", Array::of([3, 1, 2]).ok_or("mixed types")?);
/// let options = ParseOptions::default().with_inputs(start.clone());
/// let program = Program::parse("a[0] := a[1] + a[2] + len(a)", &options)?;
/// let end = program.evaluate(&start, &Limits::default()).result?.store;
/// let Some(Value::Array(a)) = end.get("a") else { panic!("`a` is an array") };
/// assert_eq!((a.get(0), a.length()), (Some(Value::from(6)), Some(3)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Array(pub(crate) Arc<Contents>);

#[derive(Clone)]
pub enum Contents {
    List(Vec<Value>),
    Map {
        default: Value,
        entries: BTreeMap<IBig, Value>,
    },
    /// As native code has left it. Unpacking might take many times the memory.
    Packed(Packed, Encoding),
}

/// How deep arrays may nest.
pub const MAX_RANK: u8 = 32;

/// How native code writes a value as an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub of: Type,
    /// If so, `n` is written as `2 * n + 1`, and 0 is undefined.
    pub has_undefined: bool,
}

impl Encoding {
    pub fn encode(self, value: &Value) -> IBig {
        match value {
            Value::Undefined => IBig::ZERO,
            _ if self.has_undefined => 2 * value.to_integer() + 1,
            _ => value.to_integer(),
        }
    }

    pub fn decode(self, integer: IBig) -> Value {
        if self.has_undefined && integer.is_zero() {
            return Value::Undefined;
        }
        let plain = if self.has_undefined { integer >> 1 } else { integer };
        match self.of {
            Type::Int => Value::integer(plain),
            Type::Bool => Value::Boolean(!plain.is_zero()),
            Type::Void => Value::Void,
        }
    }
}

impl Value {
    /// The integer that it is, or else 1 if it is true and otherwise 0.
    pub(crate) fn to_integer(&self) -> IBig {
        match self {
            Self::Integer(integer) => integer.0.clone(),
            _ => matches!(self, Self::Boolean(true)).into(),
        }
    }

    pub(crate) fn as_array(&self) -> Option<&Array> {
        match self {
            Self::Array(array) => Some(array),
            _ => None,
        }
    }

    /// Visits the integer that it is, or those in it.
    pub(crate) fn for_each_integer(&self, visit: &mut dyn FnMut(&IBig)) {
        match self {
            Self::Integer(integer) => visit(&integer.0),
            Self::Array(array) => {
                array.for_each_scalar(&mut |scalar| scalar.for_each_integer(visit))
            }
            _ => {}
        }
    }

    pub(crate) fn integer(integer: impl Into<IBig>) -> Self {
        Self::Integer(Integer(integer.into()))
    }

    /// What counts toward the limit on bits.
    pub(crate) fn bits(&self) -> u64 {
        let mut most = 0;
        self.for_each_integer(&mut |integer| most = most.max(bit_length(integer)));
        most
    }

    /// What an integer counts toward the limit on memory. Arrays may be shared, and so are counted apart.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Integer(integer) => size_of_val(integer.0.as_sign_words().1),
            _ => 0,
        }
    }

    /// `None` for an array whose elements are not all of one type.
    pub(crate) fn shape(&self) -> Option<Shape> {
        match self {
            Self::Integer(_) => Some(Type::Int.into()),
            Self::Boolean(_) => Some(Type::Bool.into()),
            Self::Void => Some(Type::Void.into()),
            Self::Undefined => Some(Shape::UNKNOWN),
            Self::Array(array) => array.shape(),
        }
    }
}

impl From<Array> for Value {
    fn from(value: Array) -> Self {
        Self::Array(value)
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
            Self::Array(array) => array.fmt(f),
            Self::Void => f.pad("⋆"),
        }
    }
}

/// Text that is not a [`Value`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseValueError(String);

impl FromStr for Value {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Ok(truth) = text.parse() {
            return Ok(Self::Boolean(truth));
        }
        if text.starts_with(['[', '{']) {
            let describe = |fault| format!("`{}` is not an array: {fault}", abridged(text, 40));
            return Array::parse(text).map(Self::Array).map_err(describe).map_err(ParseValueError);
        }
        let negated = text.strip_prefix(['-', '−', '–']);
        let digits = negated.or(text.strip_prefix('+')).unwrap_or(text);
        let size = decimal::parse(digits).ok_or_else(|| {
            ParseValueError(format!("`{text}` is not a decimal integer, `true` or `false`"))
        })?;
        Ok(Self::integer(if negated.is_some() { -size } else { size }))
    }
}

/// The type of a value that is no array, or of the innermost elements of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
    Void,
}

impl Type {
    /// One value of it, and many.
    pub fn in_words(self) -> [&'static str; 2] {
        match self {
            Self::Int => ["an integer", "integers"],
            Self::Bool => ["a boolean", "booleans"],
            Self::Void => ["a command", "commands"],
        }
    }

    pub fn zero(self) -> Value {
        Encoding { of: self, has_undefined: false }.decode(IBig::ZERO)
    }

    /// The name of the type of `rank` arrays inside each other, with this in the innermost.
    pub fn within(self, rank: u8) -> String {
        format!("{}{self}{}", "array(".repeat(rank.into()), ")".repeat(rank.into()))
    }
}

/// What a value shows of its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// `None` if it has no elements to tell by. Then its rank may be greater too.
    pub of: Option<Type>,
    /// How many indices it takes to reach an integer or a truth value.
    pub rank: u8,
    /// Whether no array in it is unbounded.
    pub is_bounded: bool,
}

impl Shape {
    pub const UNKNOWN: Self = Self { of: None, rank: 0, is_bounded: true };

    /// The shape of both, if they can have one type.
    pub fn join(self, other: Self) -> Option<Self> {
        let (of, rank) = (self.of.or(other.of), self.rank.max(other.rank));
        let fits = |one: Self| one.of.is_none() || (one.of, one.rank) == (of, rank);
        let is_bounded = self.is_bounded && other.is_bounded;
        (fits(self) && fits(other)).then_some(Self { of, rank, is_bounded })
    }
}

impl From<Type> for Shape {
    fn from(of: Type) -> Self {
        Self { of: Some(of), ..Self::UNKNOWN }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Bool => "bool",
            Self::Void => "void",
        })
    }
}

/// The names and types of the variables that a run is given, sorted by name.
pub type Inputs = Vec<(String, Shape)>;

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
        self.given().filter_map(|(name, value)| Some((name.to_owned(), value.shape()?))).collect()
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
