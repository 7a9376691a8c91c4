//! The loads and stores that reach arrays. Each is in an *alias region*: a part of memory that a store
//! to another cannot change. So storing into one array need not make the code forget another.

use std::mem::offset_of;

use cranelift_codegen::ir::{AliasRegionData, InstBuilder, MemFlagsData, Type, Value, types};

use super::translator::{Address, Translator, offset};
use crate::base::array::vector::Layout;
use crate::compiler::abi::{Header, Reserved, WORD_OFFSET};
use crate::compiler::ir::Access;

enum Region {
    /// What leads to an element: the table of arrays, headers and rows. Only helpers change these.
    Headers,
    /// The one field of a header that generated code changes.
    Owners,
    /// Those of one family.
    Elements(usize),
}

pub fn element_type(layout: Layout) -> Type {
    Type::int_with_byte_size(layout.bytes() as u16).expect("an element is a byte or a few")
}

impl Translator<'_> {
    fn flags(&mut self, region: Region) -> MemFlagsData {
        let (user_id, name) = match region {
            Region::Headers => (0, "headers"),
            Region::Owners => (1, "owners"),
            Region::Elements(family) => (2 + family as u32, "elements"),
        };
        let region = AliasRegionData { user_id, description: name.into() };
        let region = self.builder.func.dfg.alias_regions.insert(region);
        MemFlagsData::new().with_notrap().with_alias_region(Some(region))
    }

    /// For what `access` reaches, which may be a row.
    pub(super) fn element_flags(&mut self, access: Access<'_>) -> MemFlagsData {
        self.flags(match self.plan.is_row(access) {
            true => Region::Headers,
            false => Region::Elements(self.plan.unit.arrays[&access.array].family),
        })
    }

    /// The address of the header.
    pub(super) fn header(&mut self, handle: Value) -> Value {
        let frame = self.frame();
        let table = self.field(frame, offset(Reserved::Arrays.into(), WORD_OFFSET) as usize);
        self.builder.ins().iadd(table, handle)
    }

    pub(super) fn field(&mut self, header: Value, offset: usize) -> Value {
        let flags = self.flags(Region::Headers);
        self.builder.ins().load(types::I64, flags, header, offset as i32)
    }

    pub(super) fn owners(&mut self, header: Value) -> Value {
        let flags = self.flags(Region::Owners);
        self.builder.ins().load(types::I64, flags, header, offset_of!(Header, owners) as i32)
    }

    pub(super) fn set_owners(&mut self, header: Value, owners: Value) {
        let flags = self.flags(Region::Owners);
        self.builder.ins().store(flags, owners, header, offset_of!(Header, owners) as i32);
    }

    /// What `access` reaches, given its address.
    pub(super) fn load_at(&mut self, (base, offset): Address, access: Access<'_>) -> Value {
        let (layout, flags, word) =
            (self.plan.layout(access), self.element_flags(access), types::I64);
        let ins = self.builder.ins();
        match (layout.bytes(), layout.is_signed()) {
            (1, false) => ins.uload8(word, flags, base, offset),
            (1, true) => ins.sload8(word, flags, base, offset),
            (2, false) => ins.uload16(word, flags, base, offset),
            (2, true) => ins.sload16(word, flags, base, offset),
            (4, false) => ins.uload32(flags, base, offset),
            (4, true) => ins.sload32(flags, base, offset),
            _ => ins.load(word, flags, base, offset),
        }
    }

    /// The value must fit.
    pub(super) fn store_at(&mut self, (base, offset): Address, access: Access<'_>, value: Value) {
        let (layout, flags) = (self.plan.layout(access), self.element_flags(access));
        let ins = self.builder.ins();
        match layout.bytes() {
            1 => ins.istore8(flags, value, base, offset),
            2 => ins.istore16(flags, value, base, offset),
            4 => ins.istore32(flags, value, base, offset),
            _ => ins.store(flags, value, base, offset),
        };
    }
}
