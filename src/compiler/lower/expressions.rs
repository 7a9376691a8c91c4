//! Lowers expressions and conditions, emitting their effects as statements.

use std::slice;

use super::Lowerer;
use super::variables::Slot;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::outcome::Cause;
use crate::base::stack;
use crate::base::value::{Type, bit_length};
use crate::compiler::ir::{Cond, Expr, ExprKind, Stmt, StmtKind, Var};
use crate::compiler::parameters::MAX_EXPRESSION_SIZE;
use crate::language::dialects::spec::{Conditions, Undeclared};
use crate::language::syntax::ast::{self, ExprKind as Syntax, Name, Operator};

impl Lowerer<'_> {
    /// The value of `expr`, to be used before any further statement. A boolean is 0 or 1.
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Expr {
        let value = stack::descend(expr.height, || match &expr.kind {
            Syntax::Number(integer) if bit_length(integer) > self.metering.max_int_bits => {
                self.statements
                    .push(Some(Stmt::new(StmtKind::Fail(Cause::IntSize, Vec::new()), expr.span)));
                Expr::constant(0)
            }
            Syntax::Number(integer) => Expr::constant(integer.clone()),
            Syntax::Boolean(truth) => Expr::constant(*truth),
            Syntax::Variable(name) if !self.resolution.is_input_word(*name) => self.read(*name),
            Syntax::Variable(_) | Syntax::Read(_) => {
                self.ask(self.resolution.query_in(expr).expect("it is no variable"), expr.span)
            }
            Syntax::Builtin(builtin, operands) => self.builtin(*builtin, operands, expr.span),
            Syntax::Conditional(parts) => {
                let condition = self.condition(&parts[0]);
                let result = self.variables.add_of_rank("", self.resolution.rank_of(expr));
                let [then, otherwise] = [&parts[1], &parts[2]].map(|arm| {
                    self.branch(|this| {
                        let value = this.value(arm);
                        this.assign(result, value);
                    })
                    .0
                });
                self.emit(StmtKind::If(condition, then, otherwise));
                Expr::variable(result)
            }
            Syntax::Element(place) => {
                let indices = self.values(&place.indices);
                self.element(place, indices)
            }
            Syntax::List(..) | Syntax::Filled(_) | Syntax::Blank(..) => self.new_array(expr),
            Syntax::Length(array) => self.length(array, expr.span),
            Syntax::Block(items) => {
                let Some((last, others)) = items.split_last() else { return Expr::constant(0) };
                others.iter().for_each(|item| self.discard(item));
                self.value(last)
            }
            Syntax::Command(command) => {
                self.command(command);
                Expr::constant(0)
            }
            Syntax::Negate(operand) => {
                Expr::binary(Arithmetic::Subtract, None, Expr::constant(0), self.value(operand))
            }
            Syntax::Binary(Operator::Arithmetic(operator), at, operands) => {
                Expr::new(ExprKind::Binary(*operator, Some(*at), self.operands(operands)))
            }
            Syntax::Old(names, operand) => self.old(names, operand),
            Syntax::Not(_) | Syntax::Binary(..) | Syntax::Quantified(_) => {
                let condition = self.condition(expr);
                Expr::variable(self.materialise(condition))
            }
            Syntax::New(declaration, body) => {
                self.declare(declaration);
                self.value(body)
            }
            Syntax::Call(call) => {
                match self.call(call, expr.span).expect("only a function's value is used") {
                    Slot { variable, assigned: Some(flag), .. } => {
                        Expr::new(ExprKind::Defined { variable, flag, at: expr.span })
                    }
                    Slot { variable, .. } => Expr::variable(variable),
                }
            }
            Syntax::Do(command, result) => {
                self.command(command);
                self.value(result)
            }
            Syntax::Assigning(assignments, result) => {
                assignments.iter().for_each(|assignment| self.command(assignment));
                self.value(result)
            }
        });
        if value.size() <= MAX_EXPRESSION_SIZE {
            return value;
        }
        self.saved(value)
    }

    /// Evaluates `expr` only for its effects and its errors.
    pub(super) fn discard(&mut self, expr: &ast::Expr) {
        let value = self.value(expr);
        if !matches!(value.kind, ExprKind::Variable(_)) {
            self.saved(value);
        }
    }

    /// The value of `expr` as it is now, whatever statements follow.
    pub(super) fn saved_value(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.value(expr);
        self.saved(value)
    }

    pub(super) fn saved(&mut self, value: Expr) -> Expr {
        if matches!(value.kind, ExprKind::Constant(_)) {
            return value;
        }
        let saved = self.variables.add_for(&value);
        self.assign(saved, value);
        Expr::variable(saved)
    }

    pub(super) fn read(&mut self, name: Name) -> Expr {
        let (Slot { variable, assigned, .. }, at) = (self.variables.slot(name), name.span);
        match assigned.filter(|&flag| self.variables.may_be_lowered(flag)) {
            Some(_) if self.undeclared == Undeclared::ReadsAsZero && self.routine.is_some() => {}
            Some(_) if self.undeclared == Undeclared::ReadsAsZero => {
                self.variables.start_at_zero(variable, at)
            }
            Some(flag) if self.variables.rank(variable) == 0 => {
                return Expr::new(ExprKind::Defined { variable, flag, at });
            }
            _ => {}
        }
        Expr::variable(variable)
    }

    fn operands(&mut self, [left, right]: &[ast::Expr; 2]) -> Box<[Expr; 2]> {
        let mut left = self.value(left);
        let right = self.after(slice::from_mut(&mut left), |this| this.value(right));
        Box::new([left, right])
    }

    /// The values of `exprs`, each as it is when its turn comes.
    pub(super) fn values<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e ast::Expr>,
    ) -> Vec<Expr> {
        let (mut values, mut unsaved) = (Vec::new(), 0);
        for expr in exprs {
            let before = self.statements.len();
            let value = self.after(&mut values[unsaved..], |this| this.value(expr));
            if self.statements.len() > before {
                unsaved = values.len();
            }
            values.push(value);
        }
        values
    }

    /// Does `lower`, and saves the `earlier` values before it if it emits any statement.
    pub(super) fn after<T>(
        &mut self,
        earlier: &mut [Expr],
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (start, end) = (self.statements.len(), self.statements.len() + earlier.len());
        self.statements.resize(end, None);
        let result = lower(self);
        if self.statements.len() == end {
            self.statements.truncate(start);
            return result;
        }
        for (place, value) in
            (start..).zip(earlier).filter(|(_, value)| !matches!(value.kind, ExprKind::Constant(_)))
        {
            let saved = self.variables.add_for(value);
            let value = std::mem::replace(value, Expr::variable(saved));
            self.statements[place] = Some(self.statement(StmtKind::Assign(saved, value)));
        }
        result
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Cond {
        let condition = stack::descend(expr.height, || match &expr.kind {
            Syntax::Boolean(truth) => Cond::Constant(*truth),
            Syntax::Not(operand) => self.condition(operand).negated(),
            Syntax::Quantified(quantified) => self.quantify(quantified),
            Syntax::Binary(Operator::Comparison(comparison), _, operands) => {
                let are_arrays =
                    comparison.is_equality() && self.resolution.rank_of(&operands[0]) > 0;
                let operands = self.operands(operands);
                if are_arrays {
                    return self.compare_arrays(*comparison, operands);
                }
                // A natural number that is not 0 is positive, which a loop's formula needs to know.
                let is_sign_test = self.program.is_natural()
                    && operands[0].as_variable().is_some()
                    && operands[1].as_constant() == Some(0);
                Cond::Compare(
                    match comparison {
                        Comparison::NotEqual if is_sign_test => Comparison::Greater,
                        Comparison::Equal if is_sign_test => Comparison::LessOrEqual,
                        _ => *comparison,
                    },
                    operands,
                )
            }
            Syntax::Binary(Operator::Logic(logic), _, operands) => {
                let left = self.condition(&operands[0]);
                self.connective(left, *logic, |this| this.condition(&operands[1]))
            }
            _ if self.may_be_true_and_negative(expr) => {
                Cond::compare(self.value(expr), Comparison::NotEqual, Expr::constant(0))
            }
            // Bits, boolean variables and washington's integers are all true when positive.
            _ => Cond::compare(self.value(expr), Comparison::Greater, Expr::constant(0)),
        });
        if condition.size() <= MAX_EXPRESSION_SIZE {
            return condition;
        }
        Cond::is_set(self.materialise(condition))
    }

    fn may_be_true_and_negative(&self, condition: &ast::Expr) -> bool {
        self.program.dialect.spec().meaning.conditions == Conditions::NonZero
            && self.resolution.type_of(condition) == Type::Int
            && !self.program.is_natural()
    }

    pub(super) fn connective(
        &mut self,
        left: Cond,
        logic: Logic,
        right: impl FnOnce(&mut Self) -> Cond,
    ) -> Cond {
        let mut test = Cond::Constant(true);
        let (mut effects, _) = self.branch(|this| test = right(this));
        if effects.is_empty() {
            return Cond::logic(left, logic, test);
        }
        // The right operand's effects happen only if the left leaves the result open.
        let result = self.variables.add("");
        effects.push(self.store_truth(result, test));
        let decided = vec![Stmt::assign(result, Expr::constant(logic.deciding_value()), self.span)];
        self.emit(match logic {
            Logic::And => StmtKind::If(left, effects, decided),
            Logic::Or => StmtKind::If(left, decided, effects),
        });
        Cond::is_set(result)
    }

    pub(super) fn materialise(&mut self, condition: Cond) -> Var {
        let truth = self.variables.add("");
        self.statements.push(Some(self.store_truth(truth, condition)));
        truth
    }

    fn store_truth(&self, variable: Var, condition: Cond) -> Stmt {
        let store = |truth: bool| vec![Stmt::assign(variable, Expr::constant(truth), self.span)];
        self.statement(StmtKind::If(condition, store(true), store(false)))
    }
}
