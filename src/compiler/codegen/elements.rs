//! Loads and stores of elements. For `x := a[i]`, where the elements are bytes:
//!
//! ```text
//!     v2 = load.i64 header+8              how many elements there are
//!     v3 = icmp uge i, v2                 unsigned, so that a negative index is too large
//!     brif v3, miss, block2
//! block2:
//!     v4 = load.i64 header+0              where they are
//!     x = uload8 v4+i
//! ```
//!
//! Everything else is a *miss*, and is dealt with out of line, mostly by a helper: a bad index, an element
//! of an unbounded array that is outside its window, and a store into an array that has another owner.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};

use super::expressions::Operand;
use super::memory::element_type;
use super::translation::Exit;
use super::translator::{Address, Reached, Translator, View};
use crate::base::array::vector::Layout;
use crate::base::outcome::Cause;
use crate::compiler::abi::{Header, Helper, Reserved};
use crate::compiler::analysis::range::Width;
use crate::compiler::arrays::layouts::range_of;
use crate::compiler::ir::{Access, Expr, Store, Var};
use crate::compiler::plan::assumptions::WidthBet;

impl Translator<'_> {
    pub(super) fn load_element(&mut self, load: Access<'_>) -> Operand {
        let layout = self.plan.layout(load);
        let indices = self.evaluate_all(load.indices);
        let by_helper = |this: &mut Self, indices: &[Operand]| {
            let operands = [&[this.read(load.array)], indices].concat();
            this.call_on_cells(Helper::LoadElement, &operands, None, load.at)
        };
        if layout == Layout::Long {
            return Operand::Cell { cell: by_helper(self, &indices), is_movable: true };
        }
        if let Some(kept) = self.kept(load) {
            return Operand::Word(self.builder.use_var(kept));
        }
        let (miss, is_own) = self.miss_block(load);
        let address = self.locate(load, &indices, miss);
        let may_recover = self.plan.family(load.array).may_recover(load);
        if is_own && !may_recover {
            self.fail_at(miss, load, |this| _ = by_helper(this, &indices));
        }
        let element = self.load_at(address, load);
        if !is_own || !may_recover {
            return Operand::Word(element);
        }
        let [helper, done] = [(); 2].map(|()| self.builder.create_block());
        let either = self.builder.append_block_param(done, types::I64);
        self.builder.ins().jump(done, &[element.into()]);
        self.out_of_line(miss, |this| {
            let found = this.element_or_default(load, &indices, helper);
            this.builder.ins().jump(done, &[found.into()]);
        });
        self.out_of_line(helper, |this| {
            let found = by_helper(this, &indices);
            let found = this.load_word(found);
            this.builder.ins().jump(done, &[found.into()]);
        });
        self.enter(done);
        Operand::Word(either)
    }

    /// Follows the indices again, and takes the default of an array in which nothing has been set.
    fn element_or_default(
        &mut self,
        load: Access<'_>,
        indices: &[Operand],
        helper: Block,
    ) -> Value {
        let mut found = self.handle(load.array);
        for (level, index) in indices.iter().enumerate() {
            let [outside, next] = [(); 2].map(|()| self.builder.create_block());
            let (header, view) = (self.header(found), self.view(load, found, helper));
            let (index, is_long) = self.try_word(*index);
            is_long.into_iter().for_each(|is_long| self.branch_away(is_long, helper));
            let position = self.position(view, index, outside);
            let address = self.scaled(view.elements, position, load, level);
            let element = self.load_at((address, 0), load.through(level));
            self.builder.ins().jump(next, &[element.into()]);

            self.enter(outside);
            let default = self.field(header, offset_of!(Header, blank));
            let is_unknown = self.builder.ins().icmp_imm_s(IntCC::Equal, default, Header::UNKNOWN);
            self.builder.ins().brif(is_unknown, helper, &[], next, &[default.into()]);
            found = self.builder.append_block_param(next, types::I64);
            self.enter(next);
        }
        found
    }

    pub(super) fn store_element(&mut self, store: &Store) {
        let access = store.access();
        let (layout, family) = (self.plan.layout(access), self.plan.family(store.array));
        let (indices, value) = (self.evaluate_all(access.indices), self.evaluate(store.value()));
        let value = self.fitted(value, store.value(), store.array, access.indices.len());
        let by_helper = |this: &mut Self| {
            let operands = [&[this.read(store.array)], &indices[..], &[value]].concat();
            let handle =
                this.call_on_cells(Helper::StoreElement, &operands, Some(store.array), store.at);
            let handle = this.load_word(handle);
            this.write(store.array, Operand::Word(handle));
        };
        // The row that was there loses an owner.
        if layout == Layout::Long || self.plan.is_row(access) {
            return by_helper(self);
        }
        let (miss, is_own) = self.miss_block(access);
        let (address, value) = (self.locate(access, &indices, miss), self.as_word(value));
        let may_recover = family.may_recover(access);
        if is_own && !may_recover {
            self.fail_at(miss, access, by_helper);
        }
        self.store_at(address, access, value);
        if let Some(kept) = self.kept(access) {
            self.builder.def_var(kept, value);
        }
        if is_own && may_recover {
            let done = self.builder.create_block();
            self.jump(done);
            self.out_of_line(miss, |this| {
                by_helper(this);
                this.jump(done);
            });
            self.enter(done);
        }
    }

    /// Fills a `miss` that can only be a bad index, which the helper reports. If it rejoined, registers would
    /// have to survive that call.
    fn fail_at(&mut self, miss: Block, access: Access<'_>, by_helper: impl FnOnce(&mut Self)) {
        let next = self.builder.create_block();
        self.jump(next);
        self.out_of_line(miss, |this| {
            by_helper(this);
            let failed = this.exit_block(Exit::HelperFailed(Some(access.at)));
            this.jump(failed);
        });
        self.enter(next);
    }

    /// Where a miss goes, and whether that block is still to be filled.
    fn miss_block(&mut self, access: Access<'_>) -> (Block, bool) {
        if let Some(careful) = self.divert(access) {
            (careful, false)
        } else if self.variables.is_selecting {
            let bet = WidthBet { result: Width::Double, ..WidthBet::default() };
            (self.exit_block(Exit::Overflow(self.exits.point, bet)), false)
        } else if self.plan.environment.is_slice {
            (self.exit_block(Exit::Fail(Cause::Stopped.into())), false)
        } else {
            (self.builder.create_block(), true)
        }
    }

    /// The address of the element, unless it goes to `miss`.
    fn locate(&mut self, access: Access<'_>, indices: &[Operand], miss: Block) -> Address {
        let (mut reached, done) = self.start_of(access);
        for (level, index) in indices.iter().enumerate().skip(done) {
            let view = match reached {
                Reached::View(view) => view,
                Reached::Element(row) => {
                    let handle = self.load_at(row, access.through(level - 1));
                    self.view(access, handle, miss)
                }
                Reached::Nothing => {
                    let handle = self.handle(access.array);
                    self.view(access, handle, miss)
                }
            };
            let (index, is_long) = self.try_word(*index);
            is_long.into_iter().for_each(|is_long| self.branch_away(is_long, miss));
            let position = self.position(view, index, miss);
            reached = Reached::Element((self.scaled(view.elements, position, access, level), 0));
        }
        let Reached::Element(address) = reached else { unreachable!("there is an index") };
        address
    }

    /// For a store, it goes to `miss` unless the array has just one owner.
    pub(super) fn view(&mut self, access: Access<'_>, handle: Value, miss: Block) -> View {
        let (header, family) = (self.header(handle), self.plan.family(access.array));
        if access.is_store && family.may_be_shared {
            let owners = self.owners(header);
            let is_shared = self.builder.ins().icmp_imm_s(IntCC::NotEqual, owners, 1);
            self.branch_away(is_shared, miss);
        }
        let may_start_anywhere = family.may_be_unbounded || self.plan.environment.is_slice;
        View {
            elements: self.field(header, offset_of!(Header, elements)),
            count: self.field(header, offset_of!(Header, count)),
            first: may_start_anywhere.then(|| self.field(header, offset_of!(Header, first))),
        }
    }

    /// The bounds check. Returns how many elements of the view come before `index`.
    pub(super) fn position(&mut self, view: View, index: Value, miss: Block) -> Value {
        let position = view.first.map_or(index, |first| self.builder.ins().isub(index, first));
        let is_outside =
            self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, position, view.count);
        self.branch_away(is_outside, miss);
        position
    }

    /// `base`, moved on by `count` of what the index at `level` reaches.
    pub(super) fn scaled(
        &mut self,
        base: Value,
        count: Value,
        access: Access<'_>,
        level: usize,
    ) -> Value {
        let shift = self.plan.layout(access.through(level)).bytes().ilog2();
        let bytes = self.builder.ins().ishl_imm_u(count, i64::from(shift));
        self.builder.ins().iadd(base, bytes)
    }

    /// `value`, which is that of `expr`, if it fits under so many `indices` of `array`. If not, the
    /// code leaves.
    pub(super) fn fitted(
        &mut self,
        value: Operand,
        expr: &Expr,
        array: Var,
        indices: usize,
    ) -> Operand {
        let of = self.plan.unit.arrays[&array];
        let layout = self.plan.layouts.at(of, indices);
        let Some((low, high)) = layout.bounds() else { return value };
        let (word, is_long) = self.try_word(value);
        if indices < of.rank.into() || range_of(layout).covers(self.plan.node(expr).range) {
            return Operand::Word(word);
        }
        let leave_if = |this: &mut Self, condition, shown: &dyn Fn(&mut Self) -> Value| {
            let [misfit, fits] = [(); 2].map(|()| this.builder.create_block());
            this.builder.ins().brif(condition, misfit, &[], fits, &[]);
            this.out_of_line(misfit, |this| {
                let shown = shown(this);
                this.store_word(Reserved::LeftWord.into(), shown);
                // A slice has only parts of its arrays, so it leaves widening to its loop.
                let exit = match this.plan.environment.is_slice {
                    true => Exit::Fail(Cause::Stopped.into()),
                    false => Exit::Misfit(this.exits.point, of.family),
                };
                let exit = this.exit_block(exit);
                this.jump(exit);
            });
            this.enter(fits);
        };
        is_long
            .into_iter()
            .for_each(|is_long| leave_if(self, is_long, &|this| this.word(i64::MIN)));
        if layout != Layout::Signed64 {
            let is_outside = match layout {
                Layout::Natural63 => self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0),
                _ if low < 0 => {
                    let narrow = self.builder.ins().ireduce(element_type(layout), word);
                    let restored = self.builder.ins().sextend(types::I64, narrow);
                    self.builder.ins().icmp(IntCC::NotEqual, word, restored)
                }
                _ => self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, word, high),
            };
            leave_if(self, is_outside, &|_| word);
        }
        Operand::Word(word)
    }

    /// The low word of `value`, and unless that is sure to be all of it, whether it is not.
    fn try_word(&mut self, value: Operand) -> (Value, Option<Value>) {
        match value {
            Operand::Word(word) => (word, None),
            Operand::Double(double) => {
                let (word, is_long) = self.low_word(double);
                (word, Some(is_long))
            }
            Operand::Cell { cell, .. } => (self.load_word(cell), Some(self.load_size(cell))),
        }
    }
}
