//! The arrays of one run. A *handle* leads to a header that generated code reads, and to the elements.
//!
//! Generated code counts each array's owners, but never frees one. That is left to a sweep, which runs when
//! the memory in use is counted.

use std::ops::Range;
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::base::array::packed::Packed;
use crate::base::array::vector::Layout;
use crate::base::memory::{capacity_bytes, growth_bytes};
use crate::base::value::{Array, Contents, Encoding, Value};
use crate::compiler::abi::Header;
use crate::compiler::arrays::layouts::Layouts;
use crate::compiler::ir::unit::ArrayType;
use crate::compiler::profile::sampler::Arrays;

pub type Handle = i64;

/// So many that the handle 0 never seems to have just one, however it is counted.
const COUNTLESS: i64 = 1 << 62;

#[derive(Clone)]
pub struct Block {
    /// With a rank of 2 or more, these are handles.
    pub elements: Packed,
    pub of: ArrayType,
}

impl Block {
    /// Each row, as often as this array counts among its owners. An unbounded array counts twice for its
    /// default, so that a store always copies that, and not at all for the indices that have it.
    pub fn rows(&self) -> impl Iterator<Item = Handle> {
        let rows = (self.of.rank > 1).then(|| {
            let default = self.elements.length().is_none().then(|| handle(self.elements.default()));
            let set = self.elements.indices().map(|index| handle(self.elements.get(&index)));
            set.filter(move |row| Some(*row) != default).chain(default).chain(default)
        });
        rows.into_iter().flatten()
    }
}

pub fn handle(element: IBig) -> Handle {
    element.try_into().expect("a handle is a word")
}

fn slot(handle: Handle) -> usize {
    handle as usize / size_of::<Header>()
}

pub struct Heap {
    headers: Vec<Header>,
    /// By slot, as the headers are. A free slot has none.
    blocks: Vec<Option<Block>>,
    free: Vec<usize>,
    pub layouts: Arc<Layouts>,
}

impl Default for Heap {
    fn default() -> Self {
        let zeros = Block {
            elements: Packed::unbounded(Layout::default(), IBig::ZERO),
            of: ArrayType { rank: 0, family: 0 },
        };
        Self {
            headers: vec![Header { owners: COUNTLESS, length: -1, ..Header::default() }],
            blocks: vec![Some(zeros)],
            free: Vec::new(),
            layouts: Arc::default(),
        }
    }
}

/// What the arrays of one family hold between them.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub elements: usize,
    /// Whether any element has been set.
    pub is_filled: bool,
}

/// The arrays that have been made into values, so that those which are shared stay so.
pub struct Exported {
    values: FxHashMap<Handle, Array>,
    moves: bool,
}

impl Exported {
    /// For the end of a run, when the heap can be emptied.
    pub fn moving() -> Self {
        Self { values: FxHashMap::default(), moves: true }
    }

    pub fn copying() -> Self {
        Self { moves: false, ..Self::moving() }
    }
}

impl Heap {
    /// The address of the first header.
    pub fn table(&mut self) -> usize {
        self.headers.as_mut_ptr().expose_provenance()
    }

    pub fn block(&self, handle: Handle) -> &Block {
        self.blocks[slot(handle)].as_ref().expect("an array with an owner is not freed")
    }

    pub fn owners(&mut self, handle: Handle) -> &mut i64 {
        &mut self.headers[slot(handle)].owners
    }

    /// Changes an array's elements, and brings its header up to date.
    pub fn change<T>(&mut self, handle: Handle, change: impl FnOnce(&mut Packed) -> T) -> T {
        let block =
            self.blocks[slot(handle)].as_mut().expect("an array with an owner is not freed");
        let result = change(&mut block.elements);
        point_at(&mut self.headers[slot(handle)], &mut block.elements);
        result
    }

    /// What adding `count` arrays would allocate, besides their elements. `None` if there are too few
    /// handles.
    pub fn growth_bytes(&self, count: usize) -> Option<usize> {
        let new = count.saturating_sub(self.free.len());
        let has_handles = self.headers.len().saturating_add(new) <= slot(i32::MAX.into());
        has_handles.then(|| growth_bytes(&self.headers, new) + growth_bytes(&self.blocks, new))
    }

    /// The new array has one owner.
    pub fn add(&mut self, block: Block) -> Handle {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.headers.push(Header::default());
            self.blocks.push(None);
            self.blocks.len() - 1
        });
        let length = block.elements.length().map_or(-1, |length| length as i64);
        (self.headers[slot], self.blocks[slot]) =
            (Header { owners: 1, length, ..Header::default() }, Some(block));
        let handle = (slot * size_of::<Header>()) as Handle;
        self.change(handle, |_| ());
        handle
    }

    /// Frees the arrays that have no owners, and returns what the others take.
    pub fn sweep(&mut self) -> usize {
        let is_dead =
            |index: &usize| self.headers[*index].owners == 0 && self.blocks[*index].is_some();
        let mut dead: Vec<usize> = (1..self.blocks.len()).filter(is_dead).collect();
        while let Some(index) = dead.pop() {
            for row in self.blocks[index].take().iter().flat_map(Block::rows) {
                *self.owners(row) -= 1;
                dead.extend((*self.owners(row) == 0).then_some(slot(row)));
            }
            self.headers[index] = Header::default();
            self.free.push(index);
        }
        let elements = self.blocks.iter().flatten().map(|block| block.elements.bytes());
        capacity_bytes(&self.headers) + capacity_bytes(&self.blocks) + elements.sum::<usize>()
    }

    /// Each array of integers, with its handle.
    pub fn innermost(&self) -> impl Iterator<Item = (Handle, &Block)> {
        let blocks = (0..).step_by(size_of::<Header>()).zip(&self.blocks);
        blocks.filter_map(|(handle, block)| {
            Some((handle, block.as_ref().filter(|block| block.of.rank == 1)?))
        })
    }

    /// By family.
    pub fn census(&self) -> Vec<Census> {
        let mut families = vec![Census::default(); self.layouts.by_family.len()];
        for (_, Block { elements, of }) in self.innermost() {
            let family = &mut families[of.family];
            family.elements += elements.bytes() / elements.layout().bytes();
            family.is_filled = family.is_filled || elements.indices().next().is_some();
        }
        families
    }

    pub fn export(
        &mut self,
        handle: Handle,
        rank: u8,
        encoding: Encoding,
        done: &mut Exported,
    ) -> Array {
        if let Some(array) = done.values.get(&handle) {
            return array.clone();
        }
        let elements = match done.moves && handle != 0 {
            true => self.blocks[slot(handle)].take().expect("it is exported once").elements,
            false => self.block(handle).elements.clone(),
        };
        let mut row =
            |element| Value::from(self.export(self::handle(element), rank - 1, encoding, done));
        let array = match elements.length() {
            _ if rank == 1 => Array::new(Contents::Packed(elements, encoding)),
            Some(length) => {
                Array::list((0..length).map(|index| row(elements.get(&index.into()))).collect())
            }
            None => {
                let default = row(elements.default());
                Array::map(
                    default,
                    elements.indices().map(|index| (index.clone(), row(elements.get(&index)))),
                )
            }
        };
        // The handle 0 stands for arrays of every type.
        let is_shared = handle != 0 && *self.owners(handle) != 1;
        done.values.extend(is_shared.then(|| (handle, array.clone())));
        array
    }
}

/// Copies of the elements that one slice of a shared loop may change. If it fails, no array has changed.
#[derive(Default)]
pub struct Parts(Vec<(Handle, Packed)>);

impl Heap {
    /// What a thread needs to read these arrays while nothing moves them. It has only their headers.
    pub fn view(&self) -> Self {
        Self { headers: self.headers.clone(), layouts: self.layouts.clone(), ..Self::default() }
    }

    /// Adds these `indices` of an array to `parts`, with their rows. What has other owners is left out,
    /// since a slice that would store into that fails.
    pub fn lend(&self, array: Handle, indices: Range<i64>, parts: &mut Parts) {
        let Block { elements, of } = self.block(array);
        if self.headers[slot(array)].owners != 1 {
            return;
        }
        let window = elements.window();
        let [start, end] =
            [indices.start, indices.end].map(|index| index.clamp(window.start, window.end));
        parts.0.push((array, elements.part(start..end)));
        for index in (start..end).take_while(|_| of.rank > 1) {
            self.lend(elements.word(index), i64::MIN..i64::MAX, parts);
        }
    }

    /// Makes a view lead to `parts`, in place of the arrays that they are from.
    pub fn borrow(&mut self, parts: &mut Parts) {
        parts
            .0
            .iter_mut()
            .for_each(|(array, part)| point_at(&mut self.headers[slot(*array)], part));
    }

    pub fn take_back(&mut self, parts: &Parts) {
        parts
            .0
            .iter()
            .for_each(|(array, part)| self.change(*array, |elements| elements.overwrite(part)));
    }
}

fn point_at(header: &mut Header, elements: &mut Packed) {
    let window = elements.window();
    (header.elements, header.first, header.count) =
        (elements.address(), window.start, window.end - window.start);
    header.blank = elements.blank().unwrap_or(Header::UNKNOWN);
}

impl Arrays for Heap {
    fn element(&self, handle: i128, indices: &[i128]) -> Option<i128> {
        indices.iter().try_fold(handle, |handle, index| {
            let elements = &self.blocks.get(slot(handle.try_into().ok()?))?.as_ref()?.elements;
            let has_index =
                elements.length().is_none_or(|length| (0..length as i128).contains(index));
            has_index.then(|| elements.get(&(*index).into()).try_into().ok())?
        })
    }

    fn length(&self, handle: i128) -> Option<i128> {
        Some(self.headers.get(slot(handle.try_into().ok()?))?.length.into())
    }
}
