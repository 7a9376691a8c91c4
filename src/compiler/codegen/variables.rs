//! Reading and writing variables of any width, and the cells of the frame.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value, types};

use super::expressions::Operand;
use super::translator::{Translator, offset};
use crate::compiler::abi::{self, CellId};
use crate::compiler::analysis::range::{Range, Width};
use crate::compiler::ir::{Stmt, Var};

impl Translator<'_> {
    pub(super) fn machine_type(&self, variable: Var) -> Type {
        if self.plan.width(variable) == Width::Double { types::I128 } else { types::I64 }
    }

    pub(super) fn cell_of(&self, variable: Var) -> CellId {
        self.cells.first_variable.map_or_else(
            || self.plan.unit.cell_of(variable),
            |first| CellId::new(first + variable.0),
        )
    }

    /// The variable's value, in the variable's own width.
    pub(super) fn read(&mut self, variable: Var) -> Operand {
        if let Some(value) =
            self.variables.speculative.as_ref().and_then(|assigned| assigned.get(&variable))
        {
            return Operand::Word(*value);
        }
        let width = self.plan.width(variable);
        if width == Width::Big {
            let ownership = self.plan.decisions.ownership.get(&self.exits.point);
            let is_movable = ownership.is_some_and(|ownership| ownership.moved.contains(&variable));
            return Operand::Cell { cell: self.cell_of(variable), is_movable };
        }
        let value = self.get(variable);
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
        match &mut self.variables.speculative {
            Some(assigned) => _ = assigned.insert(variable, value),
            None => self.set(variable, value),
        }
    }

    /// Like `write`, for a value that may be held in more than it needs, and is known to be in `range`.
    pub(super) fn write_within(&mut self, variable: Var, value: Operand, range: Range) {
        let value = self.convert(value, self.plan.widths.holding(range));
        self.write(variable, value);
    }

    /// Frees the big variables that die at `stmt`, by setting them to 0.
    pub(super) fn free_dead(&mut self, stmt: &Stmt) {
        for &variable in self
            .plan
            .decisions
            .ownership
            .get(&stmt.point)
            .into_iter()
            .flat_map(|ownership| &ownership.freed)
        {
            let zero = Operand::Word(self.word(0));
            self.write(variable, zero);
        }
    }

    /// Copies a variable that lives outside the frame into its cell.
    pub(super) fn save(&mut self, variable: Var) {
        match self.read(variable) {
            Operand::Word(word) => self.store_word(self.cell_of(variable), word),
            wide => self.store(self.cell_of(variable), wide),
        }
    }

    /// It is 0 unless the cell holds a big integer, and then has its sign.
    pub(super) fn load_size(&mut self, cell: CellId) -> Value {
        let frame = self.frame();
        self.builder.ins().load(
            types::I64,
            MemFlagsData::trusted(),
            frame,
            offset(cell, abi::SIZE_OFFSET),
        )
    }

    /// The cell must not hold a big integer. The caller sees to that for word variables' cells.
    pub(super) fn store_word(&mut self, cell: CellId, word: Value) {
        let frame = self.frame();
        self.builder.ins().store(
            MemFlagsData::trusted(),
            word,
            frame,
            offset(cell, abi::WORD_OFFSET),
        );
    }
}
