//! Lowers elements, and the making and comparing of arrays.
//!
//! ```text
//! a[i] += f(x)        $1 := a[i]; $2 := f(x); a[i] := $1 + $2
//! b := [7, k]         $1 := zeros(2); $1[0] := 7; $1[1] := k; b := $1
//! ```
//!
//! Where an element may be undefined, `n` is stored as `2 * n + 1`. Nothing after this has to know.

use std::slice;

use super::Lowerer;
use crate::base::operator::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use crate::base::operator::Comparison;
use crate::base::source::Span;
use crate::compiler::ir::visit::any_statement;
use crate::compiler::ir::{ArrayOp, Cond, Expr, ExprKind, Stmt, StmtKind, Store, Var};
use crate::compiler::parameters::MAX_STATEMENTS_AFTER_INDEX;
use crate::language::syntax::ast::{self, ElementAssignment, ExprKind as Syntax, Place};

fn by_constant(value: Expr, operator: Arithmetic, constant: i64) -> Expr {
    Expr::binary(operator, None, value, Expr::constant(constant))
}

fn is_polynomial(index: &Expr) -> bool {
    match index.as_binary() {
        Some((operator, operands)) => !operator.divides() && operands.iter().all(is_polynomial),
        None => matches!(index.kind, ExprKind::Constant(_) | ExprKind::Variable(_)),
    }
}

pub(super) fn encoded(value: Expr) -> Expr {
    match &value.kind {
        ExprKind::Constant(known) => Expr::constant(2 * known + 1),
        _ => by_constant(by_constant(value, Multiply, 2), Add, 1),
    }
}

pub(super) fn decoded(stored: Expr) -> Expr {
    by_constant(by_constant(stored, Subtract, 1), Divide, 2)
}

impl Lowerer<'_> {
    /// Whether what so many indices reach in `array` is stored as `2 * n + 1`.
    pub(super) fn is_encoded(&self, array: Var, indices: usize) -> bool {
        self.variables.interface.has_undefined_elements
            && usize::from(self.variables.rank(array)) == indices
    }

    fn array_of(&mut self, place: &Place) -> Var {
        self.read(place.name).as_variable().expect("an array is read as it is")
    }

    /// What is stored at `place`, whose indices have these values.
    pub(super) fn load(&mut self, place: &Place, indices: Vec<Expr>) -> Expr {
        Expr::new(ExprKind::Element {
            array: self.array_of(place),
            indices: indices.into(),
            at: place.span,
        })
    }

    pub(super) fn element(&mut self, place: &Place, indices: Vec<Expr>) -> Expr {
        let (array, stored) = (self.array_of(place), self.load(place, indices));
        if !self.is_encoded(array, place.indices.len()) {
            return stored;
        }
        let variable = self.variables.add("");
        self.assign(variable, stored);
        decoded(Expr::new(ExprKind::Defined { variable, flag: variable, at: place.span }))
    }

    pub(super) fn saved_indices(&mut self, place: &Place) -> Vec<Expr> {
        place.indices.iter().map(|index| self.saved_value(index)).collect()
    }

    pub(super) fn assign_element(
        &mut self,
        ElementAssignment { place, operator, value }: &ElementAssignment,
    ) {
        let mut indices = self.values(&place.indices);
        let value = match *operator {
            None => self.after_indices(&mut indices, |this| this.value(value)),
            Some((operator, at)) => {
                // An index has no effects by now, so it may be evaluated twice.
                let path = indices.clone();
                self.after_indices(&mut indices, |this| {
                    let mut old = [this.element(place, path)];
                    let (change, [old]) = (this.after(&mut old, |this| this.value(value)), old);
                    Expr::binary(operator, Some(at), old, change)
                })
            }
        };
        self.write_place(place, indices, value);
    }

    /// Like `after`, but a simple index that `lower` cannot have changed stays as it is written. Then its
    /// loop can see how it moves.
    fn after_indices(
        &mut self,
        indices: &mut [Expr],
        lower: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (written, start) = (indices.to_vec(), self.statements.len());
        let value = self.after(indices, lower);
        if self.statements.len() == start {
            return value;
        }
        let (saves, between) = self.statements[start..].split_at_mut(indices.len());
        let is_short = between.len() <= MAX_STATEMENTS_AFTER_INDEX;
        for ((index, original), save) in indices.iter_mut().zip(written).zip(saves) {
            let changes =
                |stmt: &Stmt| original.reads(&|read| stmt.footprint().writes.contains(&read));
            let mut statements = between.iter().flatten().map(slice::from_ref);
            if is_short
                && is_polynomial(&original)
                && !statements.any(|stmt| any_statement(stmt, &changes))
            {
                // An operation may pass the limit on bits, which is an error that must come first.
                save.take_if(|_| original.as_variable().is_some());
                *index = original;
            }
        }
        value
    }

    pub(super) fn write_place(&mut self, place: &Place, indices: Vec<Expr>, value: Expr) {
        if indices.is_empty() {
            return self.write(self.resolution.variable(place.name), value);
        }
        let array = self.array_of(place);
        let stored = if self.is_encoded(array, indices.len()) { encoded(value) } else { value };
        self.store_at(place, indices, stored);
    }

    pub(super) fn store_at(&mut self, place: &Place, indices: Vec<Expr>, stored: Expr) {
        let (array, variable) = (self.array_of(place), self.resolution.variable(place.name));
        self.store(array, indices, stored, place.span);
        let flag = self.variables.slot_of(variable).assigned;
        self.raise(flag);
        self.update_aliases(variable);
    }

    fn store(&mut self, array: Var, mut operands: Vec<Expr>, mut stored: Expr, at: Span) {
        if operands.len() < self.variables.rank(array).into() {
            stored = self.after(&mut operands, |this| this.in_variable(stored));
        }
        operands.push(stored);
        self.emit(StmtKind::Store(Box::new(Store { array, operands, at })));
    }

    /// A row that is to have another owner must be in a variable, where its owners can be counted.
    pub(super) fn in_variable(&mut self, row: Expr) -> Expr {
        if row.as_variable().is_some() { row } else { self.saved(row) }
    }

    fn emit_at(&mut self, operation: ArrayOp, operands: Vec<Expr>, span: Span) {
        let stmt = self.statement(StmtKind::Array(operation, operands));
        self.statements.push(Some(Stmt { span, ..stmt }));
    }

    pub(super) fn new_array(&mut self, whole: &ast::Expr) -> Expr {
        let rank = self.resolution.rank_of(whole);
        let array = self.variables.add_of_rank("", rank);
        match &whole.kind {
            Syntax::Blank(_, lengths) => {
                let lengths = self.values(lengths);
                self.emit_at(ArrayOp::Make(array), lengths, whole.span);
            }
            Syntax::Filled(default) => {
                let default = self.value(default);
                let default = if rank > 1 { self.in_variable(default) } else { default };
                self.emit_at(ArrayOp::Fill(array), vec![default], whole.span);
            }
            Syntax::List(_, elements) => {
                self.emit_at(
                    ArrayOp::Make(array),
                    vec![Expr::constant(elements.len())],
                    whole.span,
                );
                for (index, element) in elements.iter().enumerate() {
                    let value = self.value(element);
                    let stored = if self.is_encoded(array, 1) { encoded(value) } else { value };
                    self.store(array, vec![Expr::constant(index)], stored, whole.span);
                }
            }
            _ => unreachable!("only these make an array"),
        }
        Expr::variable(array)
    }

    pub(super) fn length(&mut self, array: &ast::Expr, at: Span) -> Expr {
        let length = Expr::new(ExprKind::Length(Box::new(self.value(array)), at));
        // Only an operation is held to the limit on bits.
        match self.metering.max_int_bits {
            ..64 => Expr::binary(Add, Some(at), length, Expr::constant(0)),
            _ => length,
        }
    }

    pub(super) fn compare_arrays(&mut self, comparison: Comparison, operands: Box<[Expr]>) -> Cond {
        let are_equal = self.variables.add("");
        self.emit(StmtKind::Array(ArrayOp::Equal(are_equal), operands.into()));
        Cond::compare(Expr::variable(are_equal), comparison, Expr::constant(1))
    }
}
