//! Arrays as values. A copy shares its elements with the original until one of them is changed.

pub mod packed;
pub mod text;
pub mod vector;

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::decimal::Decimal;
use super::diagnostic::{Error, ErrorKind};
use super::memory::bytes_of;
use super::outcome::Cause;
use super::source::abridged;
use super::value::{Array, Contents, Integer, MAX_RANK, Shape, Value};

/// About what an entry of an unbounded array takes in a B-tree.
const ENTRY_BYTES: usize = 2 * size_of::<(IBig, Value)>();
const OWN_BYTES: usize = size_of::<Contents>() + 2 * size_of::<usize>();

impl Array {
    /// A bounded array of these elements.
    ///
    /// Returns `None` unless they have one type, or if arrays would nest more than 32 deep.
    pub fn of(elements: impl IntoIterator<Item = impl Into<Value>>) -> Option<Self> {
        Self::list(elements.into_iter().map(Into::into).collect()).checked()
    }

    /// How many elements it has, or `None` if it is unbounded.
    pub fn length(&self) -> Option<usize> {
        match &*self.0 {
            Contents::List(elements) => Some(elements.len()),
            Contents::Map { .. } => None,
            Contents::Packed(packed, _) => packed.length(),
        }
    }

    /// The element at `index`, or `None` if that is out of bounds.
    pub fn get(&self, index: impl Into<Integer>) -> Option<Value> {
        self.at(&index.into().0)
    }

    /// What an unbounded array has at every index that is not among its [`entries`](Self::entries).
    pub fn default_element(&self) -> Option<Value> {
        match &*self.0 {
            Contents::List(_) => None,
            Contents::Map { default, .. } => Some(default.clone()),
            Contents::Packed(packed, encoding) => {
                packed.length().is_none().then(|| encoding.decode(packed.default()))
            }
        }
    }

    /// Each index with its element, in order. An unbounded array leaves out those that have the default.
    pub fn entries(&self) -> impl Iterator<Item = (Integer, Value)> {
        let mut set: Vec<IBig> = match &*self.0 {
            Contents::Map { entries, .. } => entries.keys().cloned().collect(),
            Contents::Packed(packed, _) if packed.length().is_none() => packed.indices().collect(),
            _ => Vec::new(),
        };
        set.sort_unstable();
        let (indices, default) = (0..self.length().unwrap_or(0), self.default_element());
        indices.map(IBig::from).chain(set).filter_map(move |index| {
            let element = self.at(&index).filter(|element| Some(element) != default.as_ref())?;
            Some((Integer(index), element))
        })
    }

    pub(crate) fn new(contents: Contents) -> Self {
        Self(Arc::new(contents))
    }

    pub(crate) fn list(elements: Vec<Value>) -> Self {
        Self::new(Contents::List(elements))
    }

    pub(crate) fn map(default: Value, entries: impl IntoIterator<Item = (IBig, Value)>) -> Self {
        Self::new(Contents::Map { default, entries: entries.into_iter().collect() })
    }

    fn checked(self) -> Option<Self> {
        self.shape().filter(|shape| shape.rank <= MAX_RANK).map(|_| self)
    }

    pub(crate) fn at(&self, index: &IBig) -> Option<Value> {
        let position = usize::try_from(index).ok();
        match &*self.0 {
            Contents::List(elements) => elements.get(position?).cloned(),
            Contents::Map { default, entries } => {
                Some(entries.get(index).unwrap_or(default).clone())
            }
            Contents::Packed(packed, encoding) => packed
                .length()
                .is_none_or(|length| position.is_some_and(|position| position < length))
                .then(|| encoding.decode(packed.get(index))),
        }
    }

    /// The element at `index`, which it must have. The array first stops sharing its elements.
    pub(crate) fn at_mut(&mut self, index: &IBig) -> &mut Value {
        if let Contents::Packed(..) = *self.0 {
            let entries = self.entries().map(|(index, element)| (index.0, element));
            *self = match self.default_element() {
                Some(default) => Self::map(default, entries),
                None => Self::list(entries.map(|(_, element)| element).collect()),
            };
        }
        match Arc::make_mut(&mut self.0) {
            Contents::List(elements) => {
                &mut elements[usize::try_from(index).expect("it is in bounds")]
            }
            Contents::Map { default, entries } => {
                entries.entry(index.clone()).or_insert_with(|| default.clone())
            }
            Contents::Packed(..) => unreachable!("it has been unpacked"),
        }
    }

    /// What changing the element at the end of `path` would allocate.
    pub(crate) fn bytes_to_change(&self, path: &[IBig], is_shared: bool) -> usize {
        let is_shared = is_shared || self.is_shared();
        let (own, row) = match &*self.0 {
            Contents::List(elements) => {
                (0, usize::try_from(&path[0]).ok().and_then(|at| elements.get(at)))
            }
            Contents::Map { default, entries } => match entries.get(&path[0]) {
                None => (
                    ENTRY_BYTES
                        + bytes_of(&path[0])
                        + default.as_array().map_or(0, Self::own_bytes),
                    Some(default),
                ),
                row => (0, row),
            },
            Contents::Packed(packed, _) => {
                return packed
                    .length()
                    .map_or_else(|| packed.indices().count() * ENTRY_BYTES, Self::list_bytes);
            }
        };
        let inner = row.and_then(Value::as_array).filter(|_| path.len() > 1);
        own + if is_shared { self.own_bytes() } else { 0 }
            + inner.map_or(0, |row| row.bytes_to_change(&path[1..], is_shared))
    }

    pub(crate) fn list_bytes(length: usize) -> usize {
        length.saturating_mul(size_of::<Value>()).saturating_add(OWN_BYTES)
    }

    fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The elements that are kept as values, with the default.
    fn stored(&self) -> impl Iterator<Item = &Value> {
        let (list, map): (&[Value], _) = match &*self.0 {
            Contents::List(elements) => (elements, None),
            Contents::Map { default, entries } => (std::slice::from_ref(default), Some(entries)),
            Contents::Packed(..) => (&[], None),
        };
        list.iter().chain(map.into_iter().flat_map(BTreeMap::values))
    }

    /// What it takes, without its rows.
    fn own_bytes(&self) -> usize {
        let places = match &*self.0 {
            Contents::List(elements) => size_of_val(&**elements),
            Contents::Map { entries, .. } => {
                entries.keys().map(|index| ENTRY_BYTES + bytes_of(index)).sum()
            }
            Contents::Packed(packed, _) => packed.bytes(),
        };
        OWN_BYTES + places + self.stored().map(Value::bytes).sum::<usize>()
    }

    /// Works out something of the array from the same of its rows. A row that is shared is visited only
    /// once, since a few copies of copies can hold more elements than could ever be counted.
    fn fold<T: Copy>(
        &self,
        known: &mut FxHashMap<usize, T>,
        combine: &mut impl FnMut(&Self, &[T]) -> T,
    ) -> T {
        if let Some(result) = known.get(&self.address()) {
            return *result;
        }
        let rows = self.stored().map_while(Value::as_array);
        let rows: Vec<T> = rows.map(|row| row.fold(known, combine)).collect();
        let result = combine(self, &rows);
        known.extend(self.is_shared().then_some((self.address(), result)));
        result
    }

    /// Visits its integers and truth values. One that is there many times may be visited only once.
    pub(crate) fn for_each_scalar(&self, visit: &mut impl FnMut(&Value)) {
        self.fold(&mut FxHashMap::default(), &mut |array, rows: &[()]| match &*array.0 {
            Contents::Packed(packed, encoding) => {
                let set = packed.indices().map(|index| packed.get(&index));
                let default = (packed.length() != Some(0)).then(|| packed.default());
                set.chain(default).for_each(|integer| visit(&encoding.decode(integer)));
            }
            _ => array.stored().skip(rows.len()).for_each(&mut *visit),
        });
    }

    /// At least how long its text is, and not much more.
    pub(crate) fn text_bytes(&self) -> usize {
        self.fold(&mut FxHashMap::default(), &mut |array, rows| {
            let own = match &*array.0 {
                Contents::Packed(packed, _) => 8 * packed.bytes(),
                _ => 3 * array.own_bytes(),
            };
            rows.iter().fold(own, |sum: usize, row| sum.saturating_add(*row))
        })
    }

    /// `None` if its elements are not all of one type.
    pub(crate) fn shape(&self) -> Option<Shape> {
        self.fold(&mut FxHashMap::default(), &mut |array, rows| {
            let element = match &*array.0 {
                Contents::Packed(_, encoding) => encoding.of.into(),
                _ => {
                    let others = array.stored().skip(rows.len()).map(Value::shape);
                    let mut shapes = rows.iter().copied().chain(others);
                    shapes.try_fold(Shape::UNKNOWN, |all, one| all.join(one?))?
                }
            };
            let is_bounded = element.is_bounded && array.length().is_some();
            Some(Shape { rank: element.rank + 1, is_bounded, ..element })
        })
    }

    /// `equal` has the pairs of shared rows that have been found so.
    fn equals(&self, other: &Self, equal: &mut FxHashSet<(usize, usize)>) -> bool {
        let pair = (self.address(), other.address());
        if pair.0 == pair.1 || equal.contains(&pair) {
            return true;
        }
        let is_shared = self.is_shared() || other.is_shared();
        let mut same = |one: Option<Value>, other: Option<Value>| match (&one, &other) {
            (Some(Value::Array(one)), Some(Value::Array(other))) => one.equals(other, equal),
            _ => one == other,
        };
        let is_equal = self.length() == other.length()
            && same(self.default_element(), other.default_element())
            && [self, other]
                .into_iter()
                .take(1 + usize::from(self.length().is_none()))
                .all(|array| array.all_indices(|index| same(self.at(index), other.at(index))));
        equal.extend((is_equal && is_shared).then_some(pair));
        is_equal
    }

    fn all_indices(&self, mut test: impl FnMut(&IBig) -> bool) -> bool {
        match (&*self.0, self.length()) {
            (Contents::Map { entries, .. }, _) => entries.keys().all(test),
            (Contents::Packed(packed, _), None) => packed.indices().all(|index| test(&index)),
            (_, length) => (0..length.unwrap_or(0)).all(|index| test(&index.into())),
        }
    }
}

/// What `values` take in all, with each shared array counted once.
pub fn bytes_of_all<'a>(values: impl Iterator<Item = &'a Value>) -> usize {
    let (mut total, mut known) = (0, FxHashMap::default());
    for value in values {
        match value {
            Value::Array(array) => {
                array.fold(&mut known, &mut |array, _| total += array.own_bytes())
            }
            _ => total += value.bytes(),
        }
    }
    total
}

/// A bounded array never equals an unbounded one.
impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other, &mut FxHashSet::default())
    }
}

impl Eq for Array {}

impl Hash for Array {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.length(), self.get(0)).hash(state);
    }
}

fn index_error(message: String, help: String) -> Cause {
    Cause::Other(Error::new(ErrorKind::Index, message).with_help(help))
}

fn shown(integer: &IBig) -> String {
    abridged(&Decimal(integer).to_string(), 40)
}

/// `level` is how many indices come before this one.
pub fn out_of_bounds(index: &IBig, length: usize, level: usize) -> Cause {
    let what = if level == 0 { "an array" } else { "a row" };
    let help = match length {
        0 => "it has no elements".to_owned(),
        _ => format!("its first index is 0, and its last is {}", length - 1),
    };
    index_error(
        format!("index {} is out of bounds for {what} of length {length}", shown(index)),
        help,
    )
}

/// A length as a number of elements. One that is too large for any memory is the largest there is.
pub fn checked_length(length: &IBig) -> Result<usize, Cause> {
    if *length < IBig::ZERO {
        let message = format!("an array cannot have the length {}", shown(length));
        return Err(index_error(message, "a length is 0 or more".to_owned()));
    }
    Ok(length.try_into().unwrap_or(usize::MAX))
}

pub fn has_no_length() -> Cause {
    let help = "an array that is not given a length or a list of elements has every index";
    index_error("this array is unbounded, so it has no length".to_owned(), help.to_owned())
}
