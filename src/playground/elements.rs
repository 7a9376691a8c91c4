//! Which element of an array a step has changed.

use serde::Serialize;

use crate::base::array::text::Marked;
use crate::base::source::abridged;
use crate::base::value::{Array, Integer, Value};

/// Searching a longer array at every step would take too long.
const MAX_SEARCHED: usize = 10_000;
/// The most characters of an index or an element in a remark.
const MAX_QUOTED: usize = 60;

#[derive(Serialize)]
pub struct ElementChange {
    /// The array's position in the step's store.
    pub binding: usize,
    /// The array's text before the element, the element, and the rest. The first has all if it is not shown.
    pub text: [String; 3],
    remark: String,
}

impl ElementChange {
    /// `None` unless the two values are arrays that differ in just one element.
    pub fn between(binding: usize, name: &str, before: &Value, after: &Value) -> Option<Self> {
        let (mut path, mut old, mut new) = (Vec::new(), before.clone(), after.clone());
        while let (Some(one), Some(other)) = (old.as_array(), new.as_array()) {
            let index = only_difference(one, other)?;
            (old, new) = (one.get(index.clone())?, other.get(index.clone())?);
            path.push(index);
        }
        let indices: String = path.iter().map(|index| format!("[{index}]")).collect();
        let [indices, old, new] =
            [indices, old.to_string(), new.to_string()].map(|text| abridged(&text, MAX_QUOTED));
        let marked = Marked(after, &path).to_string();
        let mut parts = marked.split('\t').map(str::to_owned);
        (!path.is_empty()).then(|| Self {
            binding,
            text: [(); 3].map(|()| parts.next().unwrap_or_default()),
            remark: format!("{name}{indices} is {new}, and was {old}"),
        })
    }
}

fn only_difference(one: &Array, other: &Array) -> Option<Integer> {
    let is_alike = one.length() == other.length()
        && one.length().is_none_or(|length| length <= MAX_SEARCHED)
        && one.default_element() == other.default_element();
    let differing = |(array, against): (&Array, &Array)| {
        let differs = |(index, element): &(Integer, Value)| {
            against.get(index.clone()).as_ref() != Some(element)
        };
        array.entries().filter(differs).map(|(index, _)| index).take(2).collect::<Vec<_>>()
    };
    // An unbounded array has no entry where it has its default, so each is searched.
    let mut indices = is_alike.then(|| [(one, other), (other, one)].map(differing).concat())?;
    indices.dedup();
    indices.pop().filter(|_| indices.is_empty())
}
