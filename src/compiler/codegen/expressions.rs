//! Expressions, and conversions between the three widths.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::translation::Exit;
use super::translator::Translator;
use crate::base::operator::Arithmetic;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::compiler::abi::{CellId, Helper};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Expr, ExprKind, Var};
use crate::compiler::plan::assumptions::WidthBet;
use crate::compiler::plan::decisions::{Fusion, NodePlan};
use crate::compiler::plan::facts::NodeFacts;

/// A value at run time.
#[derive(Clone, Copy)]
pub enum Operand {
    Word(Value),
    Double(Value),
    /// It is movable if nothing will read the cell again.
    Cell {
        cell: CellId,
        is_movable: bool,
    },
}

impl Operand {
    pub fn width(self) -> Width {
        match self {
            Self::Word(_) => Width::Word,
            Self::Double(_) => Width::Double,
            Self::Cell { .. } => Width::Big,
        }
    }
}

/// An arithmetic operation whose operands have been evaluated.
pub struct Operation<'a> {
    pub operator: Arithmetic,
    pub at: Option<Span>,
    pub node: &'a NodeFacts,
    pub method: NodePlan,
    pub operands: [Operand; 2],
}

impl Translator<'_> {
    /// The value of `expr`, in the width that the plan gives it.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Operand {
        self.evaluate_into(expr, None)
    }

    /// The value of `expr`, which must fit a word.
    pub(super) fn evaluate_word(&mut self, expr: &Expr) -> Value {
        let value = self.evaluate(expr);
        self.as_word(value)
    }

    /// The value of `expr`, ready to be written to `variable`.
    pub(super) fn evaluate_for(&mut self, variable: Var, expr: &Expr) -> Operand {
        if let Some(width) = self.plan.facts.statement(self.exits.point).narrowed {
            let wide = self.evaluate(expr);
            return self.narrow_or_exit(wide, width);
        }
        self.evaluate_into(
            expr,
            (self.plan.width(variable) == Width::Big).then(|| self.cell_of(variable)),
        )
    }

    /// Like `evaluate`, but a big result may be put straight into `target`.
    fn evaluate_into(&mut self, expr: &Expr, target: Option<CellId>) -> Operand {
        let (node, method) = (self.plan.node(expr), self.plan.method(expr));
        let value = match &expr.kind {
            _ if let Some(induction) = self.variables.inductions.get(&expr.id) => {
                Operand::Word(self.builder.use_var(*induction))
            }
            ExprKind::Constant(value) => match expr.as_constant() {
                Some(value) if node.width < Width::Big => self.constant(value, node.width),
                _ => Operand::Cell { cell: self.cells.constant(value), is_movable: false },
            },
            ExprKind::Variable(variable) => self.read(*variable),
            ExprKind::Defined { variable, flag, at } => {
                if node.may_fail {
                    let flag = self.read(*flag);
                    let flag = self.as_word(flag);
                    let is_lowered = self.builder.ins().icmp_imm_s(IntCC::Equal, flag, 0);
                    self.fail_if(is_lowered, Cause::Undefined, *at);
                }
                self.read(*variable)
            }
            ExprKind::Element { .. } => {
                self.load_element(expr.as_access().expect("it is an element"))
            }
            ExprKind::Length(array, at) => Operand::Word(self.length(array, *at)),
            ExprKind::Bits(variable) => match node.known_value() {
                Some(bits) => self.constant(bits, Width::Word),
                None => {
                    let cell = self.cell_number(self.cell_of(*variable));
                    Operand::Word(self.call(Helper::Bits, &[cell]))
                }
            },
            ExprKind::Binary(..) if method.is_regrouped => Operand::Word(self.regrouped_sum(expr)),
            ExprKind::Binary(..) if let Some(Fusion::AddMultiple(side)) = method.fusion => {
                self.add_multiple(expr, side.into(), target.filter(|_| node.width == Width::Big))
            }
            ExprKind::Binary(operator, at, operands) => {
                let operands = operands.each_ref().map(|operand| match &operand.kind {
                    // A helper would otherwise have to store it on each trip.
                    ExprKind::Constant(value)
                        if node.operation == Width::Big
                            && self.plan.node(operand).width == Width::Double =>
                    {
                        Operand::Cell { cell: self.cells.constant(value), is_movable: false }
                    }
                    _ => self.evaluate(operand),
                });
                let operator = if node.adjustment.is_some() { *operator } else { operator.plain() };
                let operation = Operation { operator, at: *at, node, method, operands };
                match node.operation {
                    Width::Word => Operand::Word(self.word_operation(&operation)),
                    Width::Double => Operand::Double(self.double_operation(&operation)),
                    Width::Big if method.fusion == Some(Fusion::LowBits) => {
                        Operand::Word(self.low_bits(operands))
                    }
                    Width::Big => {
                        self.big_operation(&operation, target.filter(|_| node.width == Width::Big))
                    }
                }
            }
        };
        match node.known_value() {
            Some(known) if !matches!(expr.kind, ExprKind::Constant(_)) => {
                self.constant(known, node.width)
            }
            _ => self.convert(value, node.width),
        }
    }

    fn constant(&mut self, value: i128, width: Width) -> Operand {
        let low = self.word(value as i64);
        if width == Width::Word {
            return Operand::Word(low);
        }
        let high = self.word((value >> 64) as i64);
        Operand::Double(self.builder.ins().iconcat(low, high))
    }

    /// `value` in no more than `width`, which it is known to fit.
    pub(super) fn convert(&mut self, value: Operand, width: Width) -> Operand {
        match width {
            _ if value.width() <= width => value,
            Width::Word => Operand::Word(self.as_word(value)),
            _ => Operand::Double(self.as_double(value)),
        }
    }

    /// `value` must fit.
    pub(super) fn as_word(&mut self, value: Operand) -> Value {
        match value {
            Operand::Word(word) => word,
            Operand::Double(double) => self.builder.ins().isplit(double).0,
            Operand::Cell { cell, .. } => self.load_word(cell),
        }
    }

    /// `value` must fit.
    pub(super) fn as_double(&mut self, value: Operand) -> Value {
        match value {
            Operand::Word(word) => self.builder.ins().sextend(types::I128, word),
            Operand::Double(double) => double,
            Operand::Cell { cell, .. } => self.load_double(cell).0,
        }
    }

    /// `value` in `width`, leaving for wider code if it does not fit.
    pub(super) fn narrow_or_exit(&mut self, value: Operand, width: Width) -> Operand {
        let (narrow, is_too_wide) = match (value, width) {
            (Operand::Cell { cell, .. }, Width::Word) => {
                (Operand::Word(self.load_word(cell)), self.load_size(cell))
            }
            (Operand::Cell { cell, .. }, Width::Double) => {
                let (double, is_too_wide) = self.load_double(cell);
                (Operand::Double(double), is_too_wide)
            }
            (Operand::Double(double), Width::Word) => {
                let (word, is_too_wide) = self.low_word(double);
                (Operand::Word(word), is_too_wide)
            }
            _ => return value,
        };
        self.exit_if(
            is_too_wide,
            Exit::Overflow(
                self.exits.point,
                WidthBet { result: width.wider(), ..WidthBet::default() },
            ),
        );
        narrow
    }

    /// Stops the run if the operation may divide by zero, and does.
    pub(super) fn check_divisor(&mut self, operation: &Operation<'_>, divisor: Value) {
        if operation.node.may_fail {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, 0);
            self.exit_if(
                is_zero,
                Exit::Fail(Fault { cause: Cause::DivisionByZero, span: operation.at }),
            );
        }
    }
}
