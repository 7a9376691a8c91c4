//! Lowers powers, `abs`, `min` and `max` to the products and tests that one would write for them.

use super::Lowerer;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::outcome::Cause;
use crate::base::source::Span;
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::MAX_UNROLLED_EXPONENT;
use crate::language::syntax::ast::{self, Builtin};

fn is(variable: Var, comparison: Comparison, bound: impl Into<dashu_int::IBig>) -> Cond {
    Cond::compare(Expr::variable(variable), comparison, Expr::constant(bound))
}

fn by_two(operator: Arithmetic, variable: Var) -> Expr {
    Expr::binary(operator, None, Expr::variable(variable), Expr::constant(2))
}

fn product(left: Var, right: Var, at: Span) -> Expr {
    Expr::binary(Arithmetic::Multiply, Some(at), Expr::variable(left), Expr::variable(right))
}

impl Lowerer<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, operands: &[ast::Expr], at: Span) -> Expr {
        let first = self.value(&operands[0]);
        let result = self.new_variable(first);
        let mut others: Vec<_> =
            operands[1..].iter().map(|operand| self.saved_value(operand)).collect();
        match builtin {
            Builtin::Power => return self.power(result, others.remove(0), at),
            Builtin::Abs => {
                let negation = Expr::binary(
                    Arithmetic::Subtract,
                    None,
                    Expr::constant(0),
                    Expr::variable(result),
                );
                self.when(is(result, Comparison::Less, 0), |this| this.assign(result, negation));
            }
            Builtin::Min | Builtin::Max => {
                let beats =
                    if builtin == Builtin::Min { Comparison::Less } else { Comparison::Greater };
                for other in others {
                    let is_better = Cond::compare(other.clone(), beats, Expr::variable(result));
                    self.when(is_better, |this| this.assign(result, other));
                }
            }
        }
        Expr::variable(result)
    }

    fn new_variable(&mut self, value: Expr) -> Var {
        let variable = self.variables.add("");
        self.assign(variable, value);
        variable
    }

    fn when(&mut self, condition: Cond, build: impl FnOnce(&mut Self)) {
        let then = self.block(build);
        self.emit(StmtKind::If(condition, then, Vec::new()));
    }

    /// No product on the way is longer than the power, so only the power can pass the limit on bits.
    fn power(&mut self, base: Var, exponent: Expr, at: Span) -> Expr {
        let exponent = match exponent.as_constant() {
            Some(0) => return Expr::constant(1),
            Some(known @ 1..=MAX_UNROLLED_EXPONENT) => return self.known_power(base, known, at),
            _ => self.new_variable(exponent),
        };
        self.check_exponent(base, exponent, at);
        let power = self.new_variable(Expr::constant(1));
        let take_bit = |this: &mut Self| {
            let is_odd = Cond::compare(
                by_two(Arithmetic::Remainder, exponent),
                Comparison::Equal,
                Expr::constant(1),
            );
            this.when(is_odd, |this| this.assign(power, product(power, base, at)));
        };
        take_bit(self);
        let trip = self.block(|this| {
            this.assign(exponent, by_two(Arithmetic::Divide, exponent));
            this.assign(base, product(base, base, at));
            take_bit(this);
        });
        self.emit(StmtKind::While(is(exponent, Comparison::Greater, 1), trip));
        Expr::variable(power)
    }

    fn known_power(&mut self, base: Var, exponent: i128, at: Span) -> Expr {
        let mut power = Expr::variable(base);
        for bit in (0..exponent.ilog2()).rev() {
            let half = match power.kind {
                ExprKind::Variable(variable) => variable,
                _ => self.new_variable(power),
            };
            power = product(half, half, at);
            if exponent >> bit & 1 == 1 {
                power = Expr::binary(Arithmetic::Multiply, Some(at), power, Expr::variable(base));
            }
        }
        power
    }

    /// Only -1, 0 and 1 have powers with a vast exponent, and for those it matters only whether that is odd.
    fn check_exponent(&mut self, base: Var, exponent: Var, at: Span) {
        let fail = self.failure(Cause::Exponent, at);
        self.emit(StmtKind::If(is(exponent, Comparison::Less, 0), vec![fail], Vec::new()));
        self.when(is(exponent, Comparison::Greater, self.metering.max_int_bits), |this| {
            let grows = Cond::logic(
                is(base, Comparison::Greater, 1),
                Logic::Or,
                is(base, Comparison::Less, -1),
            );
            let fail = Stmt::new(StmtKind::Fail(Cause::IntSize, Vec::new()), at);
            this.emit(StmtKind::If(grows, vec![fail], Vec::new()));
            let parity = by_two(Arithmetic::Remainder, exponent);
            this.assign(exponent, Expr::binary(Arithmetic::Add, None, parity, Expr::constant(2)));
        });
    }
}
