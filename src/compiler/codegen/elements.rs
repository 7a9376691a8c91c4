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
//! Everything else is a *miss*, and is left to a helper: a bad index, an element of an unbounded array
//! that is outside its window, and a store into an array that has another owner.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    AliasRegionData, Block, InstBuilder, MemFlagsData, Type, Value, types,
};

use super::expressions::Operand;
use super::translation::Exit;
use super::translator::{Address, Reached, Translator, View};
use crate::base::array::vector::Layout;
use crate::base::outcome::Cause;
use crate::compiler::abi::{Header, Helper, Reserved};
use crate::compiler::analysis::range::Width;
use crate::compiler::arrays::layouts::{HANDLES, range_of};
use crate::compiler::ir::{Access, Expr, Store, Var};
use crate::compiler::plan::assumptions::WidthBet;

pub fn element_type(layout: Layout) -> Type {
    Type::int_with_byte_size(layout.bytes() as u16).expect("an element is a byte or a few")
}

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
        let (miss, is_own) = self.miss_block(load);
        let address = self.locate(load, &indices, miss);
        let element = self.load_at(address, layout);
        if !is_own {
            return Operand::Word(element);
        }
        let done = self.builder.create_block();
        let either = self.builder.append_block_param(done, types::I64);
        self.builder.ins().jump(done, &[element.into()]);
        self.out_of_line(miss, |this| {
            let found = by_helper(this, &indices);
            let found = this.load_word(found);
            match this.plan.family(load.array).may_be_unbounded {
                true => _ = this.builder.ins().jump(done, &[found.into()]),
                false => this.never_return(load),
            }
        });
        self.enter(done);
        Operand::Word(either)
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
        let ((base, offset), value) = (self.locate(access, &indices, miss), self.as_word(value));
        let narrow = if layout.bytes() < 8 {
            self.builder.ins().ireduce(element_type(layout), value)
        } else {
            value
        };
        let flags = self.element_flags();
        self.builder.ins().store(flags, narrow, base, offset);
        if is_own {
            let done = self.builder.create_block();
            self.jump(done);
            self.out_of_line(miss, |this| {
                by_helper(this);
                if family.may_be_unbounded || family.may_be_shared {
                    this.jump(done)
                } else {
                    this.never_return(access)
                }
            });
            self.enter(done);
        }
    }

    /// Ends a miss that can only be a bad index. If it rejoined, registers would have to survive its call.
    fn never_return(&mut self, access: Access<'_>) {
        let failed = self.exit_block(Exit::HelperFailed(Some(access.at)));
        self.jump(failed);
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
                    let handle = self.load_at(row, HANDLES);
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
            let owners = self.field(header, offset_of!(Header, owners));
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
        let layout = self.plan.layout(Access { indices: &access.indices[..=level], ..access });
        let bytes = self.builder.ins().ishl_imm_u(count, i64::from(layout.bytes().ilog2()));
        self.builder.ins().iadd(base, bytes)
    }

    pub(super) fn load_at(&mut self, (base, offset): Address, layout: Layout) -> Value {
        let (flags, of) = (self.element_flags(), element_type(layout));
        let element = self.builder.ins().load(of, flags, base, offset);
        match of {
            types::I64 => element,
            _ if layout.is_signed() => self.builder.ins().sextend(types::I64, element),
            _ => self.builder.ins().uextend(types::I64, element),
        }
    }

    /// Elements are in an *alias region* of their own, which tells Cranelift that storing one changes
    /// no header.
    pub(super) fn element_flags(&mut self) -> MemFlagsData {
        let region = AliasRegionData { user_id: 0, description: "elements".into() };
        let region = self.builder.func.dfg.alias_regions.insert(region);
        MemFlagsData::new().with_notrap().with_alias_region(Some(region))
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
                _ => self.compare_with_interval(IntCC::UnsignedGreaterThan, word, [low, high]),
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
