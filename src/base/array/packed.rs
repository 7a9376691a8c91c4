//! An array of integers as native code keeps it.
//!
//! The elements at consecutive indices are in a vector, the *window*, which is all that a bounded array
//! has. An unbounded array keeps the others in a hash table, until they are dense enough for the window to
//! grow over them. Lua's tables work in the same way.

use std::ops::Range;

use dashu_int::IBig;
use foldhash::HashMap;

use super::vector::{Layout, Vector};
use crate::base::memory::bytes_of;

/// In the layout [`Layout::Long`], this word stands for any integer that is not one.
const LONG: i64 = i64::MIN;
/// A window takes at most this many bytes for each element that was set when it grew.
const BYTES_PER_SET_ELEMENT: usize = 64;
const SHORTEST_WINDOW: usize = 16;
/// A window stays within this distance of 0, so that no arithmetic on its ends overflows.
const REACH: i64 = 1 << 61;

#[derive(Clone)]
pub struct Packed {
    layout: Layout,
    is_bounded: bool,
    /// The index at which the window starts.
    first: i64,
    window: Vector,
    /// The value at every index that has not been set.
    default: i64,
    rest: Option<Box<Rest>>,
}

#[derive(Clone, Default)]
struct Rest {
    /// What has been set outside the window.
    scattered: HashMap<i64, i64>,
    /// The elements whose index or value is not a word, and what those integers take.
    long: HashMap<IBig, IBig>,
    long_bytes: usize,
    long_default: Option<IBig>,
    /// The window is next considered for growth when `scattered` has this many entries.
    next_review: usize,
}

fn as_word(integer: &IBig) -> Option<i64> {
    integer.try_into().ok()
}

fn table_bytes<K, V>(table: &HashMap<K, V>) -> usize {
    table.capacity() * (size_of::<(K, V)>() + 1) * 8 / 7
}

impl Packed {
    pub fn bounded(layout: Layout, length: usize) -> Self {
        let window = Vector::filled(layout, length, 0);
        Self { layout, is_bounded: true, first: 0, window, default: 0, rest: None }
    }

    /// `default` must fit the layout, as must every value that is set.
    pub fn unbounded(layout: Layout, default: IBig) -> Self {
        let mut array = Self { is_bounded: false, ..Self::bounded(layout, 0) };
        array.default = as_word(&default).unwrap_or(LONG);
        if as_word(&default).is_none() {
            array.rest().long_default = Some(default);
        }
        array
    }

    fn rest(&mut self) -> &mut Rest {
        self.rest.get_or_insert_default()
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn length(&self) -> Option<usize> {
        self.is_bounded.then(|| self.window.len())
    }

    /// The indices that are in the window.
    pub fn window(&self) -> Range<i64> {
        self.first..self.first + self.window.len() as i64
    }

    /// Where the window is. Any change to the array may move it.
    pub fn address(&mut self) -> usize {
        self.window.address()
    }

    fn slot(&self, index: i64) -> Option<usize> {
        self.window().contains(&index).then(|| (index - self.first) as usize)
    }

    pub fn default(&self) -> IBig {
        let long = self.rest.as_ref().and_then(|rest| rest.long_default.clone());
        long.unwrap_or_else(|| self.default.into())
    }

    /// What every index leads to, if nothing has been set and that is a word.
    pub fn blank(&self) -> Option<i64> {
        let is_blank = !self.is_bounded && self.window.len() == 0 && self.rest.is_none();
        (is_blank && self.default != LONG).then_some(self.default)
    }

    /// The element at `index`, if it is known to be a word.
    pub fn word(&self, index: i64) -> i64 {
        let scattered = || self.rest.as_ref()?.scattered.get(&index).copied();
        self.slot(index)
            .map(|slot| self.window.get(slot))
            .or_else(scattered)
            .unwrap_or(self.default)
    }

    /// A bounded array must have this index.
    pub fn get(&self, index: &IBig) -> IBig {
        let word = as_word(index).map(|index| self.word(index));
        let long = || {
            let rest = self.rest.as_ref()?;
            rest.long.get(index).or(rest.long_default.as_ref()).cloned()
        };
        match word {
            Some(word) if word != LONG => word.into(),
            _ => long().unwrap_or_else(|| word.unwrap_or(self.default).into()),
        }
    }

    /// The window does not grow here: see [`Self::wanted_window`].
    pub fn set(&mut self, index: &IBig, value: IBig) {
        let (short_index, word) = (as_word(index), as_word(&value).unwrap_or(LONG));
        if let Some(rest) = self.rest.as_mut().filter(|rest| !rest.long.is_empty())
            && let Some(old) = rest.long.remove(index)
        {
            rest.long_bytes -= bytes_of(index) + bytes_of(&old);
        }
        if short_index.is_none() || (word == LONG && self.layout == Layout::Long) {
            let rest = self.rest();
            rest.long_bytes += bytes_of(index) + bytes_of(&value);
            rest.long.insert(index.clone(), value);
        }
        let Some(index) = short_index else { return };
        match self.slot(index) {
            Some(slot) => self.window.set(slot, word),
            None => _ = self.rest().scattered.insert(index, word),
        }
    }

    pub fn bytes(&self) -> usize {
        let of_rest = |rest: &Rest| {
            size_of::<Rest>()
                + table_bytes(&rest.scattered)
                + table_bytes(&rest.long)
                + rest.long_bytes
                + rest.long_default.as_ref().map_or(0, bytes_of)
        };
        self.window.len() * self.layout.bytes() + self.rest.as_deref().map_or(0, of_rest)
    }

    /// At most what setting one element allocates, besides the index and the value themselves.
    pub fn growth_bytes(&self) -> usize {
        fn doubling<K, V>(table: &HashMap<K, V>) -> usize {
            if table.len() < table.capacity() { 0 } else { 2 * table_bytes(table) }
        }
        match &self.rest {
            Some(rest) => doubling(&rest.scattered) + doubling(&rest.long),
            None => size_of::<Rest>(),
        }
    }

    /// Every index at which something other than the default may be, in no order.
    pub fn indices(&self) -> impl Iterator<Item = IBig> {
        let long = self.rest.as_ref().map(|rest| &rest.long);
        let scattered = self.rest.iter().flat_map(|rest| &rest.scattered);
        let words = self
            .window()
            .zip(self.window.iter())
            .chain(scattered.map(|(index, word)| (*index, *word)));
        let is_long = move |index: i64| long.is_some_and(|long| long.contains_key(&index.into()));
        words
            .filter(move |&(index, word)| word != self.default && !(word == LONG && is_long(index)))
            .map(|(index, _)| index.into())
            .chain(long.into_iter().flat_map(HashMap::keys).cloned())
    }

    /// Whether the two have the same elements, if both are bounded and have only words.
    pub fn equals(&self, other: &Self) -> Option<bool> {
        let is_plain = |array: &Self| array.is_bounded && array.layout != Layout::Long;
        (is_plain(self) && is_plain(other)).then(|| {
            self.window.len() == other.window.len() && self.window.iter().eq(other.window.iter())
        })
    }

    pub fn widen(&mut self, layout: Layout) {
        let keeps_vector = layout.bytes() == self.layout.bytes() && layout.bytes() >= 4;
        if layout != self.layout && !keeps_vector {
            let mut wider = Vector::filled(layout, self.window.len(), 0);
            if self.window.count_other_than(0) > 0 {
                wider.copy_from(0, &self.window, 0, self.window.len());
            }
            self.window = wider;
        }
        self.layout = layout;
    }

    /// A copy of these indices of the window, with nothing around it.
    pub fn part(&self, indices: Range<i64>) -> Self {
        let count = (indices.end - indices.start) as usize;
        let mut window = Vector::filled(self.layout, count, 0);
        window.copy_from(0, &self.window, (indices.start - self.first) as usize, count);
        Self { first: indices.start, window, rest: None, ..*self }
    }

    /// Takes back what has been written in a [`Self::part`].
    pub fn overwrite(&mut self, part: &Self) {
        self.window.copy_from(
            (part.first - self.first) as usize,
            &part.window,
            0,
            part.window.len(),
        );
    }

    /// A better window, if it is time to look for one and there is one. Looking takes as long as
    /// going through the array, so each look that fails puts off the next.
    pub fn wanted_window(&mut self) -> Option<Range<i64>> {
        let (mut window, default) = (self.window(), self.default);
        let rest = self.rest.as_mut().filter(|rest| rest.scattered.len() > rest.next_review)?;
        let is_near = |index: &i64| (-REACH..REACH).contains(index);
        let mut keys: Vec<i64> = rest.scattered.keys().copied().filter(is_near).collect();
        // Writing the default is a use of its index too, until there are enough for any window to have grown.
        if keys.len() > self.window.len() + SHORTEST_WINDOW {
            rest.scattered.retain(|_, word| *word != default);
        }
        rest.next_review = 2 * rest.scattered.len() + self.window.len() / BYTES_PER_SET_ELEMENT;

        let mut used = self.window.count_other_than(default);
        if keys.len() > 2 * used {
            // The window may be in the wrong place altogether.
            let middle = keys.len() / 2;
            let median = *keys.select_nth_unstable(middle).1;
            if median.abs_diff(window.start) > (BYTES_PER_SET_ELEMENT * keys.len()) as u64
                || window.is_empty()
            {
                (window, used) = (median..median, 0);
            }
        }
        let spread = BYTES_PER_SET_ELEMENT / self.layout.bytes().max(2);
        let length = (window.end - window.start) as usize;
        let above = keys.iter().filter(|key| **key >= window.end).map(|key| key - window.end);
        let (after, used) = extension(above, length, used, spread);
        let below =
            keys.iter().filter(|key| **key < window.start).map(|key| window.start - 1 - key);
        let (before, _) = extension(below, length + after, used, spread);
        (before + after > 0).then(|| window.start - before as i64..window.end + after as i64)
    }

    /// The window, at least doubled toward `index` so as to have it. `None` if it has it, or cannot.
    pub fn window_reaching(&self, index: i64) -> Option<Range<i64>> {
        let (window, length) = (self.window(), self.window.len() as i64);
        let can_grow = !self.is_bounded && length > 0 && (-REACH..REACH).contains(&index);
        match index {
            _ if !can_grow || window.contains(&index) => None,
            _ if index < window.start => Some(index.min(window.start - length)..window.end),
            _ => Some(window.start..(index + 1).max(window.end + length)),
        }
    }

    pub fn move_window(&mut self, wanted: Range<i64>) {
        let (old, default) = (self.window(), self.default);
        let mut rest = self.rest.take().unwrap_or_default();
        if wanted.start <= old.start && old.end <= wanted.end && !old.is_empty() {
            let (before, after) = (old.start - wanted.start, wanted.end - old.end);
            self.window.pad(before as usize, after as usize, default);
        } else {
            let set = old.zip(self.window.iter()).filter(|(_, word)| *word != default);
            rest.scattered.extend(set);
            self.window =
                Vector::filled(self.layout, (wanted.end - wanted.start) as usize, default);
        }
        self.first = wanted.start;
        for (index, word) in rest.scattered.extract_if(|index, _| wanted.contains(index)) {
            self.window.set((index - wanted.start) as usize, word);
        }
        rest.scattered.shrink_to_fit();
        rest.next_review = 2 * rest.scattered.len();
        self.rest = Some(rest);
    }
}

/// How far to extend a window of this `length`, with `used` elements set, toward keys at these distances
/// from its end. Also returns how many it then has set. It at least doubles, and has no more than `spread`
/// places for each.
fn extension(
    distances: impl Iterator<Item = i64>,
    length: usize,
    mut used: usize,
    spread: usize,
) -> (usize, usize) {
    let mut by_bits = [0; 64];
    distances.for_each(|distance| by_bits[(i64::BITS - distance.leading_zeros()) as usize] += 1);
    let mut best = (0, used);
    for (bits, count) in (0..usize::BITS - 2).zip(by_bits).filter(|(_, count)| *count > 0) {
        let extension = (1_usize << bits).max(length).max(SHORTEST_WINDOW);
        used += count;
        if length + extension <= (used * spread).max(SHORTEST_WINDOW) {
            best = (extension, used);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn write(array: &mut Packed, index: impl Into<IBig>, value: impl Into<IBig>) {
        array.set(&index.into(), value.into());
        array.wanted_window().into_iter().for_each(|wanted| array.move_window(wanted));
    }

    #[test]
    fn it_holds_what_a_map_would() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let vast = IBig::ONE << 70;
        let edges: Vec<IBig> = [0, 1, -1, 255, i64::MIN, i64::MAX, REACH - 1, -REACH]
            .map(IBig::from)
            .into_iter()
            .chain([-&vast, vast])
            .collect();
        for _ in 0..500 {
            let edge = |rng: &mut fastrand::Rng| edges[rng.usize(..edges.len())].clone();
            let (default, mut centre, mut model) = (edge(rng), edge(rng), BTreeMap::new());
            let mut array = Packed::unbounded(Layout::of(&default), default.clone());
            for _ in 0..200 {
                if rng.u8(..30) == 0 {
                    centre = edge(rng) + rng.i16(..);
                }
                let (index, value) =
                    (&centre + rng.i8(..), if rng.bool() { edge(rng) } else { 7.into() });
                array.widen(array.layout.join(Layout::of(&value)));
                write(&mut array, index.clone(), value.clone());
                model.insert(index, value);
                let other = &centre + rng.i8(..);
                assert_eq!(array.get(&other), *model.get(&other).unwrap_or(&default));
            }
            model.retain(|_, value| *value != default);
            let entries = array.indices().map(|index| (index.clone(), array.get(&index)));
            assert_eq!(
                entries.filter(|(_, value)| *value != default).collect::<BTreeMap<_, _>>(),
                model
            );
        }
    }

    #[test]
    fn dense_indices_end_up_in_the_window_in_any_order() {
        const COUNT: i64 = 10_000;
        let orders: [fn(i64) -> i64; 5] =
            [|k| k, |k| -k, |k| COUNT - k, |k| (1 << 40) + 2 * k, |k| k * 7919 % COUNT];
        for (order, far) in orders.into_iter().flat_map(|order| [(order, false), (order, true)]) {
            let mut array = Packed::unbounded(Layout::Signed64, IBig::ZERO);
            if far {
                write(&mut array, 1_i64 << 55, 1);
            }
            (0..COUNT).for_each(|k| write(&mut array, order(k), 1));
            assert!((0..COUNT).all(|k| array.window().contains(&order(k))), "{}", order(1));
            assert!(array.bytes() <= 100 * COUNT as usize);
        }
    }

    #[test]
    fn writing_the_default_grows_the_window_too() {
        let mut array = Packed::unbounded(Layout::Signed64, IBig::ZERO);
        (0..10_000).for_each(|index| write(&mut array, index, 0));
        assert!(array.window().end >= 8000, "{:?}", array.window());
    }

    #[test]
    fn scattered_indices_cost_only_what_is_set() {
        for stride in [9, 100, 1 << 32] {
            let mut array = Packed::unbounded(Layout::Signed64, IBig::ZERO);
            (0..60).for_each(|bits| write(&mut array, 1_i64 << bits, 1));
            (0..10_000).for_each(|k: i64| write(&mut array, k * stride, 1));
            assert!(array.bytes() <= 100 * 10_000, "{stride}");
        }
    }
}
