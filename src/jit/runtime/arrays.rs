//! The helpers for arrays: all that generated code does not do itself.

use std::ops::Range;
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::heap::{Block, Exported, Handle, handle};
use super::{Runtime, Status};
use crate::base::array::packed::Packed;
use crate::base::array::{checked_length, has_no_length, out_of_bounds};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::memory::bytes_of;
use crate::base::outcome::Cause;
use crate::base::value::{Array, Encoding, Type, Value};
use crate::compiler::abi::{CellId, Reserved};
use crate::compiler::arrays::layouts::Layouts;
use crate::compiler::ir::unit::ArrayType;

/// About what an array takes besides its elements: its header, its block, and the allocator's own records.
const OWN_BYTES: usize = 160;

/// The cells that hold a helper's operands.
#[derive(Clone, Copy)]
struct Operands {
    first: CellId,
    count: usize,
}

fn row_type(of: ArrayType) -> ArrayType {
    ArrayType { rank: of.rank - 1, ..of }
}

impl Runtime<'_> {
    /// Does `work` on the operands in all but the last of `count` cells, and puts its result in that.
    #[inline(always)]
    fn on_cells(
        &mut self,
        first: CellId,
        count: usize,
        work: impl FnOnce(&mut Self, Operands) -> Result<IBig, Cause>,
    ) -> Status {
        // Any helper may sweep, so in tests each does: an array that was let go too soon is then missed.
        if self.pipeline.settings.tuning.verify {
            self.heap.sweep();
        }
        let result = work(self, Operands { first, count: count - 1 });
        self.frame[Reserved::Arrays.into()].set_word(self.heap.table() as i64);
        let done = result.map(|result| self.frame[first + (count - 1)].set(result));
        self.status(done)
    }

    fn operand(&self, operands: Operands, position: usize) -> IBig {
        self.frame[operands.first + position].get().into_owned()
    }

    /// What is at the indices that follow the first operand, which is an array. There are `levels` of them.
    fn follow(&mut self, operands: Operands, levels: usize) -> Result<IBig, Cause> {
        (0..levels).try_fold(self.operand(operands, 0), |array, level| {
            let (array, index) = (handle(array), self.operand(operands, level + 1));
            self.reach(array, &index);
            let elements = &self.heap.block(array).elements;
            match elements.length() {
                Some(length) if !usize::try_from(&index).is_ok_and(|index| index < length) => {
                    Err(out_of_bounds(&index, length, level))
                }
                _ => Ok(elements.get(&index)),
            }
        })
    }

    /// Asks for room for `count` more arrays, whose elements take these `bytes` in all.
    fn reserve_arrays(&mut self, count: usize, bytes: usize) -> Result<(), Cause> {
        self.reserve(count.saturating_mul(OWN_BYTES).saturating_add(bytes))?;
        let too_many =
            || Cause::Other(Error::new(ErrorKind::Memory, "the run has too many arrays at once"));
        self.reserve(self.heap.growth_bytes(count).ok_or_else(too_many)?)
    }

    /// It has one index for each of the `lengths`. There must be room for it.
    fn zeros(&mut self, of: ArrayType, lengths: &[usize]) -> Handle {
        let mut elements = Packed::bounded(self.heap.layouts.at(of, 1), lengths[0]);
        for index in (0..lengths[0]).take_while(|_| lengths.len() > 1) {
            elements.set(&index.into(), self.zeros(row_type(of), &lengths[1..]).into());
        }
        self.heap.add(Block { elements, of })
    }

    /// A default that is a row must have an owner to spare, which becomes this array.
    fn filled(&mut self, of: ArrayType, default: IBig) -> Result<Handle, Cause> {
        self.reserve_arrays(1, bytes_of(&default))?;
        if of.rank > 1 {
            *self.heap.owners(handle(default.clone())) += 1;
        }
        Ok(self
            .heap
            .add(Block { elements: Packed::unbounded(self.heap.layouts.at(of, 1), default), of }))
    }

    /// A copy of `original`, for one of its owners. That owner has still to let go of it.
    fn copy(&mut self, original: Handle, of: ArrayType) -> Result<Handle, Cause> {
        if original == 0 {
            return self.filled(of, IBig::ZERO);
        }
        self.reserve_arrays(1, self.heap.block(original).elements.bytes())?;
        let block = self.heap.block(original).clone();
        block.rows().for_each(|row| *self.heap.owners(row) += 1);
        Ok(self.heap.add(block))
    }

    /// Sets an element of an array that has one owner. A row must have an owner to spare, which becomes
    /// this array.
    fn put(&mut self, array: Handle, index: &IBig, value: IBig) -> Result<(), Cause> {
        let Block { elements, of } = self.heap.block(array);
        let is_inside = i64::try_from(index).is_ok_and(|index| elements.window().contains(&index));
        let growth = if is_inside && bytes_of(&value) < size_of::<u64>() {
            0
        } else {
            elements.growth_bytes()
        };
        let rows = (of.rank > 1).then(|| {
            let default = elements.length().is_none().then(|| elements.default());
            // An array is no owner of a row for having it as its default.
            [(elements.get(index), false), (value.clone(), true)].map(|(row, is_new)| {
                (is_new == (Some(&row) == default.as_ref())).then(|| handle(row))
            })
        });
        self.reserve(growth + bytes_of(index) + bytes_of(&value))?;
        rows.into_iter().flatten().flatten().for_each(|row| *self.heap.owners(row) -= 1);
        let wanted = self.heap.change(array, |elements| {
            elements.set(index, value);
            (!is_inside).then(|| elements.wanted_window()).flatten()
        });
        wanted.into_iter().for_each(|window| self.move_window(array, window));
        Ok(())
    }

    /// After a miss, has the window take in `index` if the run's slack allows.
    fn reach(&mut self, array: Handle, index: &IBig) {
        let elements = &self.heap.block(array).elements;
        let Some(window) =
            i64::try_from(index).ok().and_then(|index| elements.window_reaching(index))
        else {
            return;
        };
        let added = (window.end - window.start) - (elements.window().end - elements.window().start);
        let bytes = (added as usize).saturating_mul(elements.layout().bytes());
        if self.slack.affords(bytes) {
            self.move_window(array, window);
        }
    }

    /// A larger window only saves time, so the run can do without it.
    fn move_window(&mut self, array: Handle, window: Range<i64>) {
        let bytes = self.heap.block(array).elements.layout().bytes();
        if self.reserve((window.end - window.start) as usize * bytes).is_ok() {
            self.heap.change(array, |elements| elements.move_window(window));
        }
    }

    /// The operands are an array, its indices and a value. Returns the array, which is a copy if it was
    /// shared.
    fn store(&mut self, operands: Operands, mut of: ArrayType) -> Result<Handle, Cause> {
        let levels = operands.count - 2;
        self.follow(operands, levels)?;
        let mut whole = handle(self.operand(operands, 0));
        if *self.heap.owners(whole) != 1 {
            let copy = self.copy(whole, of)?;
            *self.heap.owners(std::mem::replace(&mut whole, copy)) -= 1;
        }
        let mut array = whole;
        for level in 1..levels {
            let index = self.operand(operands, level);
            let mut row = handle(self.heap.block(array).elements.get(&index));
            of = row_type(of);
            if *self.heap.owners(row) != 1 {
                row = self.copy(row, of)?;
                self.put(array, &index, row.into())?;
            }
            array = row;
        }
        self.put(array, &self.operand(operands, levels), self.operand(operands, levels + 1))?;
        Ok(whole)
    }

    /// Widens the arrays to suit code for these `layouts`, and returns whether they are new to the run.
    pub fn conform(&mut self, layouts: &Arc<Layouts>) -> Result<bool, Cause> {
        if self.heap.layouts.by_family.len() == layouts.by_family.len()
            && self.heap.layouts.generation == layouts.generation
        {
            return Ok(false);
        }
        self.heap.sweep();
        let change = |(handle, Block { elements, of }): (Handle, &Block)| {
            let (layout, window) = (layouts.by_family[of.family], elements.window());
            (layout != elements.layout()).then_some((
                handle,
                layout,
                (window.end - window.start) as usize,
            ))
        };
        for (handle, layout, count) in self.heap.innermost().filter_map(change).collect::<Vec<_>>()
        {
            self.reserve(count * layout.bytes())?;
            self.heap.change(handle, |elements| elements.widen(layout));
        }
        self.heap.layouts = layouts.clone();
        Ok(true)
    }

    /// Puts an array on the heap. Its elements must fit the layout of its family.
    pub fn import(
        &mut self,
        array: &Array,
        of: ArrayType,
        encoding: Encoding,
    ) -> Result<Handle, Cause> {
        let element = |this: &mut Self, value: Value| match value.as_array() {
            Some(row) => this.import(row, row_type(of), encoding).map(IBig::from),
            None => Ok(encoding.encode(&value)),
        };
        let imported = match (array.default_element(), array.length().unwrap_or(0)) {
            (Some(default), _) => {
                element(self, default).and_then(|default| self.filled(of, default))?
            }
            (None, length) => {
                self.reserve_arrays(1, length * self.heap.layouts.at(of, 1).bytes())?;
                self.zeros(of, &[length])
            }
        };
        for (index, value) in array.entries() {
            let value = element(self, value)?;
            self.put(imported, &index.0, value)?;
        }
        Ok(imported)
    }

    /// The array as a value, which is a copy.
    pub(super) fn copy_out(&mut self, array: Handle, of: Type, rank: u8) -> Result<Array, Cause> {
        let (mut pending, mut seen, mut bytes) = (vec![array], FxHashSet::default(), 0);
        while let Some(block) = pending.pop().map(|next| self.heap.block(next)) {
            bytes += OWN_BYTES + block.elements.bytes();
            pending.extend(block.rows().filter(|row| seen.insert(*row)));
        }
        self.reserve(bytes)?;
        Ok(self.heap.export(
            array,
            rank,
            self.pipeline.interface.encoding(of),
            &mut Exported::copying(),
        ))
    }
}

pub extern "C" fn load(runtime: &mut Runtime<'_>, first: CellId, count: usize) -> Status {
    runtime.on_cells(first, count, |runtime, operands| {
        let element = runtime.follow(operands, operands.count - 1)?;
        runtime.reserve(bytes_of(&element)).map(|()| element)
    })
}

pub extern "C" fn store(
    runtime: &mut Runtime<'_>,
    first: CellId,
    count: usize,
    family: usize,
    rank: u8,
) -> Status {
    runtime.on_cells(first, count, |runtime, operands| {
        runtime.store(operands, ArrayType { rank, family }).map(IBig::from)
    })
}

pub extern "C" fn make(
    runtime: &mut Runtime<'_>,
    first: CellId,
    count: usize,
    family: usize,
    rank: u8,
) -> Status {
    runtime.on_cells(first, count, |runtime, operands| {
        let lengths = (0..operands.count)
            .map(|position| checked_length(&runtime.operand(operands, position)));
        let (lengths, of) = (lengths.collect::<Result<Vec<_>, _>>()?, ArrayType { rank, family });
        let (mut arrays, mut rows, mut bytes) = (0_usize, 1_usize, 0_usize);
        for (level, length) in lengths.iter().enumerate() {
            (arrays, rows) = (arrays.saturating_add(rows), rows.saturating_mul(*length));
            bytes = bytes.saturating_add(
                rows.saturating_mul(runtime.heap.layouts.at(of, level + 1).bytes()),
            );
        }
        runtime.reserve_arrays(arrays, bytes)?;
        Ok(runtime.zeros(of, &lengths).into())
    })
}

pub extern "C" fn fill(
    runtime: &mut Runtime<'_>,
    first: CellId,
    count: usize,
    family: usize,
    rank: u8,
) -> Status {
    runtime.on_cells(first, count, |runtime, operands| {
        runtime.filled(ArrayType { rank, family }, runtime.operand(operands, 0)).map(IBig::from)
    })
}

pub extern "C" fn equal(runtime: &mut Runtime<'_>, first: CellId, count: usize) -> Status {
    runtime.on_cells(first, count, |runtime, operands| {
        let [one, other] = [0, 1].map(|position| handle(runtime.operand(operands, position)));
        let blocks = [one, other].map(|array| runtime.heap.block(array));
        let rank = blocks[0].of.rank.max(blocks[1].of.rank);
        let are_equal = match blocks[0].elements.equals(&blocks[1].elements).filter(|_| rank == 1) {
            Some(are_equal) => are_equal,
            None => {
                one == other
                    || runtime.copy_out(one, Type::Int, rank)?
                        == runtime.copy_out(other, Type::Int, rank)?
            }
        };
        Ok(are_equal.into())
    })
}

pub extern "C" fn no_length(runtime: &mut Runtime<'_>) -> Status {
    runtime.fail(has_no_length())
}
