//! A value of the program, as terms.
//!
//! A bounded array is an unbounded one and a length. If it has rows, their lengths are an array too.

use dashu_int::IBig;

use crate::base::operator::Comparison;
use crate::base::value::{Type, Value as Concrete};
use crate::proof::logic::term::{Aspect, Op, Sort, Symbol, Term};
use crate::proof::logic::terms::Terms;

#[derive(Clone, PartialEq, Eq)]
pub struct Value {
    pub data: Term,
    /// One for each level of a bounded array, outermost first.
    pub lengths: Vec<Term>,
    /// Whether each element has a value, where it may lack one.
    pub are_set: Option<Term>,
}

/// Which parts a value has.
#[derive(Clone, Copy)]
pub struct Form {
    pub sort: Sort,
    pub is_bounded: bool,
    pub may_lack_elements: bool,
    pub is_natural: bool,
}

pub fn sort_of(of: Type, rank: u8) -> Sort {
    Sort { is_boolean: of == Type::Bool, rank }
}

impl From<Term> for Value {
    fn from(data: Term) -> Self {
        Self { data, lengths: Vec::new(), are_set: None }
    }
}

impl Value {
    pub fn symbols(t: &Terms, name: &str, aspect: Aspect, form: Form) -> Self {
        let Form { sort, is_bounded, may_lack_elements, is_natural } = form;
        let symbol = |sort, aspect, is_natural| {
            t.symbol(Symbol { name: name.into(), sort, aspect, is_natural })
        };
        let levels = 0..if is_bounded { sort.rank } else { 0 };
        Self {
            data: symbol(sort, aspect, is_natural && !sort.is_boolean),
            lengths: levels
                .map(|rank| symbol(Sort { is_boolean: false, rank }, Aspect::Length, true))
                .collect(),
            are_set: (may_lack_elements && sort.rank > 0)
                .then(|| symbol(Sort { is_boolean: true, ..sort }, Aspect::AreSet, false)),
        }
    }

    /// `known` as terms with the same parts as this, unless it is bounded where this is not, or the reverse.
    pub fn literal(&self, t: &Terms, known: &Concrete) -> Option<Self> {
        let array = match known {
            Concrete::Array(array) => array,
            Concrete::Boolean(truth) => return Some(self.holding(t.boolean(*truth))),
            Concrete::Undefined => return Some(self.zeroed(t)),
            _ => return Some(self.holding(t.integer(known.to_integer()))),
        };
        let row = self.element(t, t.integer(0));
        let start = match (array.length(), array.default_element()) {
            (Some(length), _) if !self.lengths.is_empty() => {
                row.zeroed(t).repeated(t, Some(t.integer(length)))
            }
            (_, Some(default)) if self.lengths.is_empty() => {
                row.literal(t, &default)?.repeated(t, None)
            }
            _ => return None,
        };
        array.entries().try_fold(start, |whole, (index, element)| {
            Some(whole.with_element(t, &[t.integer(index.0)], &row.literal(t, &element)?))
        })
    }

    /// A scalar that has the same parts as this one.
    pub fn holding(&self, data: Term) -> Self {
        Self { data, lengths: Vec::new(), are_set: self.are_set.map(|_| Term::TRUE) }
    }

    pub fn parts(&self) -> impl Iterator<Item = Term> + Clone {
        [self.data].into_iter().chain(self.lengths.iter().copied()).chain(self.are_set)
    }

    pub fn has_parts_of(&self, other: &Self) -> bool {
        (self.lengths.len(), self.are_set.is_some())
            == (other.lengths.len(), other.are_set.is_some())
    }

    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Self {
        let data = change(self.data);
        Self {
            data,
            lengths: self.lengths.iter().map(|length| change(*length)).collect(),
            are_set: self.are_set.map(change),
        }
    }

    /// `other` must have the same parts.
    pub fn zip(&self, other: &Self, mut combine: impl FnMut(Term, Term) -> Term) -> Self {
        let mut others = other.parts();
        self.map(|part| combine(part, others.next().expect("it has the same parts")))
    }

    pub fn zeroed(&self, t: &Terms) -> Self {
        self.map(|part| t.zero(t.sort(part)))
    }

    /// The array that has this at every index, up to `length` if it has one.
    pub fn repeated(&self, t: &Terms, length: Option<Term>) -> Self {
        let mut whole = self.map(|part| t.everywhere(part, 1));
        whole.lengths.splice(..0, length);
        whole
    }

    /// This without its own length, so that every part has the same indices.
    fn rows(&self) -> Self {
        Self { lengths: self.lengths.iter().skip(1).copied().collect(), ..*self }
    }

    pub fn element(&self, t: &Terms, index: Term) -> Self {
        self.rows().map(|part| t.select(part, index))
    }

    pub fn at(&self, t: &Terms, path: &[Term]) -> Self {
        path.iter().fold(self.clone(), |outer, index| outer.element(t, *index))
    }

    pub fn with_element(&self, t: &Terms, path: &[Term], element: &Self) -> Self {
        let Some((&index, rest)) = path.split_first() else { return element.clone() };
        let row = self.element(t, index).with_element(t, rest, element);
        let mut whole = self.rows().zip(&row, |rows, row| match t.select(rows, index) == row {
            true => rows,
            false => t.make(Op::Store, &[rows, index, row]),
        });
        whole.lengths.splice(..0, self.lengths.first().copied());
        whole
    }

    pub fn has_index(&self, t: &Terms, index: Term) -> Term {
        self.lengths.first().map_or(Term::TRUE, |length| {
            t.and(
                t.compare(t.integer(IBig::ZERO), Comparison::LessOrEqual, index),
                t.compare(index, Comparison::Less, *length),
            )
        })
    }

    /// `other` must have the same parts. What lies outside a bounded array does not count.
    pub fn equals(&self, t: &Terms, other: &Self) -> Term {
        let Some((own, others)) = self.lengths.first().zip(other.lengths.first()) else {
            let is_same = t.equal(self.data, other.data);
            let flags = self.are_set.zip(other.are_set);
            return flags.map_or(is_same, |(own, others)| {
                t.and(t.equal(own, others), t.implies(own, is_same))
            });
        };
        let agree_at = |index| self.element(t, index).equals(t, &other.element(t, index));
        let known =
            [own, others].into_iter().find_map(|length| u8::try_from(t.as_integer(*length)?).ok());
        let elements = match known.filter(|_| self.lengths.len() == 1) {
            Some(length) => t.all((0..length).map(|index| agree_at(t.integer(index)))),
            None => {
                let index = t.hidden("index", Sort::INTEGER);
                t.quantify(Op::ForAll, index, t.implies(self.has_index(t, index), agree_at(index)))
            }
        };
        t.and(t.equal(*own, *others), elements)
    }
}
