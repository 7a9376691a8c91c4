//! Arithmetic on cells, which may hold integers of any size.
//!
//! A big variable is often small, so optimised code first tries the operation on words, and
//! calls the helper only if an operand is big or the result overflows.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};

use super::expressions::{Operand, Operation};
use super::translation::Exit;
use super::translator::Translator;
use crate::base::operator::Arithmetic;
use crate::compiler::abi::{
    CellId, Helper, KEEPS, LIMITED, MOVE_LEFT, MOVE_RIGHT, NEGATE_LEFT, NEGATE_RIGHT, PLACE_SHIFT,
    Reserved, TAKES_KEPT,
};
use crate::compiler::analysis::range::Width;
use crate::compiler::ir::{Expr, ExprKind};
use crate::compiler::plan::assumptions::Tier;
use crate::compiler::plan::decisions::{Fusion, NodePlan};

fn move_bit(operand: Operand, bit: u32) -> u32 {
    if matches!(operand, Operand::Cell { is_movable: false, .. }) { 0 } else { bit }
}

impl Translator<'_> {
    pub(super) fn big_operation(
        &mut self,
        operation: &Operation<'_>,
        target: Option<CellId>,
    ) -> Operand {
        let Operation { operator, at, operands, method, .. } = *operation;
        let cell = target.unwrap_or_else(|| self.cells.temporary());
        let done = self.try_on_words(operands, Some(cell), |this, [left, right], slow| {
            let result = if operator.divides() {
                let is_awkward =
                    this.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, right, 0);
                this.branch_away(is_awkward, slow);
                let wants_quotient = operator.plain() == Arithmetic::Divide;
                let truncated = this.divide_signed(wants_quotient, left, right);
                match operator == operator.plain() {
                    true => truncated,
                    false => this.round_down(wants_quotient, truncated, [left, right], true),
                }
            } else if operator == Arithmetic::Monus {
                this.monus(left, right)
            } else {
                let (result, overflowed) = this.with_overflow_flag(operator, left, right);
                this.branch_away(overflowed, slow);
                result
            };
            this.store_word(cell, result);
            None
        });
        let mode = move_bit(operands[0], MOVE_LEFT)
            | move_bit(operands[1], MOVE_RIGHT)
            | at.map_or(0, |_| LIMITED)
            | match method.fusion {
                Some(Fusion::Keeps(place)) => KEEPS | (u32::from(place) << PLACE_SHIFT),
                Some(Fusion::TakesKept(place)) => TAKES_KEPT | (u32::from(place) << PLACE_SHIFT),
                _ => 0,
            };
        let [left, right] = self.pass_both(operands);
        let arguments = [self.cell_number(cell), left, right, self.word(mode.into())];
        let failed = self.call(Helper::for_big(operator), &arguments);
        self.exit_if(failed, Exit::HelperFailed(at));
        self.rejoin(done, None);
        Operand::Cell { cell, is_movable: true }
    }

    /// A sum whose operand on this `side` is a product by a word. If the helper that does both at once
    /// declines, they are done one after the other.
    pub(super) fn add_multiple(
        &mut self,
        sum: &Expr,
        side: usize,
        target: Option<CellId>,
    ) -> Operand {
        let ExprKind::Binary(operator, at, terms) = &sum.kind else {
            unreachable!("the plan fuses only a sum")
        };
        let ExprKind::Binary(_, product_at, factors) = &terms[side].kind else {
            unreachable!("and only with a product")
        };
        let earlier = (side == 1).then(|| self.evaluate(&terms[0]));
        let factors = factors.each_ref().map(|factor| self.evaluate(factor));
        let addend = earlier.unwrap_or_else(|| self.evaluate(&terms[1]));
        let cell = target.unwrap_or_else(|| self.cells.temporary());

        let [apart, done] = [(); 2].map(|()| self.builder.create_block());
        if let (
            Operand::Cell { cell: left, .. },
            [scaled @ Operand::Cell { cell: right, .. }, Operand::Word(factor)]
            | [Operand::Word(factor), scaled @ Operand::Cell { cell: right, .. }],
        ) = (addend, factors)
        {
            let (is_big, together) = (self.load_size(right), self.builder.create_block());
            self.builder.ins().brif(is_big, together, &[], apart, &[]);
            self.enter(together);
            let sign = if *operator == Arithmetic::Subtract {
                [NEGATE_LEFT, NEGATE_RIGHT][side]
            } else {
                0
            };
            let mode = self
                .word((move_bit(addend, MOVE_LEFT) | move_bit(scaled, MOVE_RIGHT) | sign).into());
            let [target, left, right] = [cell, left, right].map(|cell| self.cell_number(cell));
            let declined = self.call(Helper::AddMultiple, &[target, left, right, factor, mode]);
            self.builder.ins().brif(declined, apart, &[], done, &[]);
        } else {
            self.jump(apart);
        }
        self.enter(apart);
        let mut operands = [addend; 2];
        operands[side] = self.big_operation(
            &Operation {
                operator: Arithmetic::Multiply,
                at: *product_at,
                node: self.plan.node(&terms[side]),
                method: NodePlan::default(),
                operands: factors,
            },
            None,
        );
        let result = self.big_operation(
            &Operation {
                operator: *operator,
                at: *at,
                node: self.plan.node(sum),
                method: NodePlan::default(),
                operands,
            },
            Some(cell),
        );
        self.rejoin(Some(done), None);
        result
    }

    /// The remainder of a cell by a power of two.
    pub(super) fn low_bits(&mut self, [dividend, divisor]: [Operand; 2]) -> Value {
        let Operand::Cell { cell, .. } = dividend else { unreachable!("the dividend is big") };
        let (word, size, divisor) =
            (self.load_word(cell), self.load_size(cell), self.as_word(divisor));
        let (of_word, mask) =
            (self.builder.ins().srem(word, divisor), self.builder.ins().iadd_imm_s(divisor, -1));
        let of_positive = self.builder.ins().band(word, mask);
        let of_negative = self.builder.ins().ineg(of_positive);
        let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, size, 0);
        let of_big = self.builder.ins().select(is_negative, of_negative, of_positive);
        self.builder.ins().select(size, of_big, of_word)
    }

    pub(super) fn compare_big(&mut self, left: Operand, code: IntCC, right: Operand) -> Value {
        let done = self.try_on_words([left, right], None, |this, [left, right], _| {
            Some(this.builder.ins().icmp(code, left, right))
        });
        let ordering = match (left, right) {
            // A big integer is beyond every word, so its sign decides.
            (Operand::Cell { cell, .. }, Operand::Word(_)) if done.is_some() => {
                self.load_size(cell)
            }
            _ => {
                let cells = self.pass_both([left, right]);
                self.call(Helper::Compare, &cells)
            }
        };
        let holds = self.builder.ins().icmp_imm_s(code, ordering, 0);
        self.rejoin(done, Some(holds)).unwrap_or(holds)
    }

    /// Puts a value of any width into a cell that may hold a big integer.
    pub(super) fn store(&mut self, target: CellId, value: Operand) {
        match value {
            Operand::Cell { cell, .. } if cell == target => {}
            Operand::Double(double) => {
                let (low, high) = self.builder.ins().isplit(double);
                let target = self.cell_number(target);
                self.call(Helper::StoreDouble, &[target, low, high]);
            }
            _ => {
                let done = self.try_on_words([value], Some(target), |this, [word], _| {
                    this.store_word(target, word);
                    None
                });
                let source = self.pass(value, Reserved::LeftWord);
                let arguments = [
                    self.cell_number(target),
                    source,
                    self.word(move_bit(value, MOVE_LEFT).into()),
                ];
                let failed = self.call(Helper::Copy, &arguments);
                if matches!(value, Operand::Cell { is_movable: false, .. }) {
                    self.exit_if(failed, Exit::HelperFailed(Some(self.exits.span)));
                }
                self.rejoin(done, None);
            }
        }
    }

    /// Emits `fast` for when no operand, nor the `target`, is big, and moves on to the block for the
    /// other case, to which `fast` may branch too. Returns the block at which the two will meet.
    fn try_on_words<const N: usize>(
        &mut self,
        operands: [Operand; N],
        target: Option<CellId>,
        fast: impl FnOnce(&mut Self, [Value; N], Block) -> Option<Value>,
    ) -> Option<Block> {
        let has_double = operands.iter().any(|operand| operand.width() == Width::Double);
        if self.plan.assumptions.tier == Tier::Baseline || !self.plan.widths.words || has_double {
            return None;
        }
        let cells = operands.iter().filter_map(|operand| match operand {
            Operand::Cell { cell, .. } => Some(*cell),
            _ => None,
        });
        let flags: Vec<Value> = cells.chain(target).map(|cell| self.load_size(cell)).collect();
        let [slow, done] = [(); 2].map(|()| self.builder.create_block());
        if let Some(any_big) =
            flags.into_iter().reduce(|any, flag| self.builder.ins().bor(any, flag))
        {
            self.branch_away(any_big, slow);
        }
        let words = operands.map(|operand| self.as_word(operand));
        let truth = fast(self, words, slow);
        if truth.is_some() {
            self.builder.append_block_param(done, types::I8);
        }
        self.builder.ins().jump(done, &truth.map(Into::into));
        self.enter(slow);
        Some(done)
    }

    fn rejoin(&mut self, done: Option<Block>, truth: Option<Value>) -> Option<Value> {
        let done = done?;
        self.builder.ins().jump(done, &truth.map(Into::into));
        self.enter(done);
        self.builder.block_params(done).first().copied()
    }

    /// The number of a cell that holds `operand`, to pass to a helper.
    pub(super) fn pass(&mut self, operand: Operand, word_cell: Reserved) -> Value {
        let cell = match operand {
            Operand::Word(word) => {
                self.store_word(word_cell.into(), word);
                word_cell.into()
            }
            Operand::Double(_) => {
                let cell = self.cells.temporary();
                self.store(cell, operand);
                cell
            }
            Operand::Cell { cell, .. } => cell,
        };
        self.cell_number(cell)
    }

    fn pass_both(&mut self, [left, right]: [Operand; 2]) -> [Value; 2] {
        [self.pass(left, Reserved::LeftWord), self.pass(right, Reserved::RightWord)]
    }

    pub(super) fn cell_number(&mut self, cell: CellId) -> Value {
        self.word(cell.index() as i64)
    }
}
