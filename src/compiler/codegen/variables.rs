//! Reading and writing variables, wherever they live.

use cranelift_codegen::ir::{
    InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Type, Value, types,
};
use cranelift_frontend::Variable;

use super::Translator;
use super::expressions::Operand;
use crate::compiler::abi::{self, CellId};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::Var;
use crate::compiler::plan::homes::Home;

#[derive(Clone, Copy)]
pub enum Storage {
    Ssa(Variable),
    Stack(StackSlot),
    Frame,
}

fn offset(cell: CellId, field: usize) -> i32 {
    i32::try_from(cell.index() * abi::CELL_BYTES + field)
        .expect("the limit on source size bounds the frame")
}

impl Translator<'_> {
    pub(super) fn declare_variables(&mut self) {
        for variable in self.plan.unit.variables() {
            let of = self.machine_type(variable);
            let storage = match self.plan.home(variable) {
                Home::Ssa => Storage::Ssa(self.builder.declare_var(of)),
                Home::Stack => {
                    let slot = self.stack_slot(of);
                    self.labels.stack_slots.push((slot, variable));
                    Storage::Stack(slot)
                }
                Home::Frame => Storage::Frame,
            };
            self.storage.push(storage);
        }
        for &(variable, range) in &self.plan.assumptions.arguments {
            if self.plan.home(variable) != Home::Frame {
                let in_frame = Operand::Cell { cell: self.cell_of(variable), takeable: false };
                let value = self.convert(in_frame, self.plan.widths.holding(range));
                self.write(variable, value);
            }
        }
    }

    pub(super) fn stack_slot(&mut self, of: Type) -> StackSlot {
        let data =
            StackSlotData::new(StackSlotKind::ExplicitSlot, of.bytes(), of.bytes().ilog2() as u8);
        self.builder.create_sized_stack_slot(data)
    }

    fn machine_type(&self, variable: Var) -> Type {
        if self.plan.width(variable) == Width::Double { types::I128 } else { types::I64 }
    }

    pub(super) fn cell_of(&self, variable: Var) -> CellId {
        CellId::new(self.plan.unit.cells[variable.index()])
    }

    /// The variable's value, in the variable's own width.
    pub(super) fn read(&mut self, variable: Var) -> Operand {
        if let Some(value) = self.speculative.as_ref().and_then(|assigned| assigned.get(&variable))
        {
            return Operand::Word(*value);
        }
        let (width, cell, of) =
            (self.plan.width(variable), self.cell_of(variable), self.machine_type(variable));
        let value = match self.storage[variable.index()] {
            Storage::Ssa(ssa) => self.builder.use_var(ssa),
            Storage::Stack(slot) => self.builder.ins().stack_load(types::I64, of, slot, 0),
            Storage::Frame if width == Width::Word => self.load_word(cell),
            Storage::Frame => {
                return Operand::Cell { cell, takeable: self.takeable.contains(&variable) };
            }
        };
        self.labels.values.push((value, variable));
        if width == Width::Word { Operand::Word(value) } else { Operand::Double(value) }
    }

    pub(super) fn write(&mut self, variable: Var, value: Operand) {
        assert!(
            value.width() <= self.plan.width(variable),
            "the plan makes a variable as wide as its values"
        );
        let cell = self.cell_of(variable);
        let value = match self.plan.width(variable) {
            Width::Word => self.as_word(value),
            Width::Double => self.as_double(value),
            Width::Big => return self.store(cell, value),
        };
        self.labels.values.push((value, variable));
        match (&mut self.speculative, self.storage[variable.index()]) {
            (Some(assigned), _) => _ = assigned.insert(variable, value),
            (None, Storage::Ssa(ssa)) => self.builder.def_var(ssa, value),
            (None, Storage::Stack(slot)) => {
                _ = self.builder.ins().stack_store(types::I64, value, slot, 0)
            }
            (None, Storage::Frame) => self.store_word(cell, value),
        }
    }

    /// Copies a variable that lives outside the frame into its cell.
    pub(super) fn save(&mut self, variable: Var) {
        match self.read(variable) {
            Operand::Word(word) => self.store_word(self.cell_of(variable), word),
            wide => self.store(self.cell_of(variable), wide),
        }
    }

    pub(super) fn load_word(&mut self, cell: CellId) -> Value {
        self.builder.ins().load(
            types::I64,
            MemFlagsData::trusted(),
            self.frame,
            offset(cell, abi::WORD_OFFSET),
        )
    }

    pub(super) fn load_is_big(&mut self, cell: CellId) -> Value {
        self.builder.ins().load(
            types::I64,
            MemFlagsData::trusted(),
            self.frame,
            offset(cell, abi::IS_BIG_OFFSET),
        )
    }

    /// The cell must not hold a big integer. The caller sees to that for word variables' cells.
    pub(super) fn store_word(&mut self, cell: CellId, word: Value) {
        self.builder.ins().store(
            MemFlagsData::trusted(),
            word,
            self.frame,
            offset(cell, abi::WORD_OFFSET),
        );
    }
}
