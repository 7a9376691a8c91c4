//! Translates an expression to terms, and emits its checks and its effects.

use super::translator::Translator;
use super::value::{Value, sort_of};
use super::variables::MIXED_ARRAYS;
use crate::base::diagnostic::ErrorKind;
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::base::stack;
use crate::language::dialects::spec::{Arrays, Conditions};
use crate::language::syntax::ast::{Builtin, Expr, ExprKind, Operator, Place};
use crate::language::violations::Claim;
use crate::proof::guarded::{Command, Duty};
use crate::proof::logic::term::{Op, Term};

/// A power up to this is written as a product.
const MAX_MULTIPLIED_EXPONENT: u8 = 8;

impl Translator<'_> {
    /// The value of `expr`, to be used before any further command.
    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        let t = self.t;
        stack::descend(u32::MAX, || match &expr.kind {
            ExprKind::Number(integer) => t.integer(integer.clone()).into(),
            ExprKind::Boolean(truth) => t.boolean(*truth).into(),
            ExprKind::Variable(name) if !self.resolution.is_input_word(*name) => {
                self.place(&(*name).into())
            }
            ExprKind::Variable(_) | ExprKind::Read(_) => self
                .ask(self.resolution.query_in(expr).expect("it is no variable"), expr.span)
                .into(),
            ExprKind::Element(place) => self.place(place),
            ExprKind::Negate(operand) => t.make(Op::Negate, &[self.value(operand).data]).into(),
            ExprKind::Not(operand) => t.not(self.truth(operand)).into(),
            ExprKind::Binary(..)
                if let Claim::Implication(premise, conclusion) = Claim::of(expr) =>
            {
                self.connective(Op::Implies, premise, conclusion).into()
            }
            ExprKind::Binary(Operator::Logic(logic), _, sides) => self
                .connective(
                    if *logic == Logic::And { Op::And } else { Op::Or },
                    &sides[0],
                    &sides[1],
                )
                .into(),
            ExprKind::Binary(Operator::Comparison(comparison), _, sides) => {
                let values = self.values(&**sides);
                self.comparison(*comparison, &values[0], &values[1], expr.span).into()
            }
            ExprKind::Binary(Operator::Arithmetic(operator), at, sides) => {
                let operands = self.integers(&**sides);
                self.arithmetic(operands[0], *operator, operands[1], *at).into()
            }
            ExprKind::Builtin(builtin, operands) => {
                self.builtin(*builtin, operands, expr.span).into()
            }
            ExprKind::Conditional(parts) => {
                let condition = self.truth(&parts[0]);
                let arms = [&parts[1], &parts[2]].map(|arm| move |this: &mut Self| this.value(arm));
                self.either(condition, arms, expr.span)
            }
            ExprKind::List(..) | ExprKind::Filled(_) | ExprKind::Blank(..) => self.new_array(expr),
            ExprKind::Length(array) => {
                let length = self.value(array).lengths.first().copied();
                self.assert(
                    t.boolean(length.is_some()),
                    Duty::Avoid(ErrorKind::Index).at(expr.span),
                );
                length.unwrap_or_else(|| t.integer(0)).into()
            }
            ExprKind::Call(call) => self.call(call, expr.span, true),
            ExprKind::Old(names, operand) => self.old(names, operand),
            ExprKind::Quantified(quantified) => self.quantified(quantified).into(),
            ExprKind::New(declaration, body) => {
                self.declare(declaration);
                self.value(body)
            }
            ExprKind::Do(command, result) => {
                self.command(command);
                self.value(result)
            }
            ExprKind::Assigning(assignments, result) => {
                assignments.iter().for_each(|assignment| self.command(assignment));
                self.value(result)
            }
            ExprKind::Block(items) => {
                items.iter().fold(t.integer(0).into(), |_, item| self.value(item))
            }
            ExprKind::Command(command) => {
                self.command(command);
                t.integer(0).into()
            }
        })
    }

    /// Whether the condition `expr` holds.
    pub(super) fn truth(&mut self, expr: &Expr) -> Term {
        let (t, value) = (self.t, self.value(expr).data);
        match self.program.dialect.spec().meaning.conditions {
            _ if t.sort(value).is_boolean => value,
            Conditions::NonZero => t.compare(value, Comparison::NotEqual, t.integer(0)),
            _ => t.compare(value, Comparison::Greater, t.integer(0)),
        }
    }

    /// The values of `exprs`, each as it is when its turn comes.
    pub(super) fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Value> {
        let (mut values, mut unsaved) = (Vec::<Value>::new(), 0);
        for expr in exprs {
            let (start, changes) = (self.commands.len(), self.changes_made);
            let value = self.value(expr);
            if self.changes_made != changes && !self.is_in_formula {
                let effects = self.commands.split_off(start);
                values[unsaved..]
                    .iter_mut()
                    .for_each(|earlier| *earlier = self.saved(earlier, "operand"));
                self.commands.extend(effects);
                unsaved = values.len();
            }
            values.push(value);
        }
        values
    }

    pub(super) fn integers<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Term> {
        self.values(exprs).into_iter().map(|value| value.data).collect()
    }

    fn place(&mut self, place: &Place) -> Value {
        let (path, slot) =
            (self.integers(&place.indices), self.slot(self.resolution.variable(place.name)));
        self.read(&slot, &path, place.span)
    }

    pub(super) fn arithmetic(
        &mut self,
        left: Term,
        operator: Arithmetic,
        right: Term,
        at: Span,
    ) -> Term {
        let t = self.t;
        if operator.divides() {
            self.assert(
                t.compare(right, Comparison::NotEqual, t.integer(0)),
                Duty::Avoid(ErrorKind::DivisionByZero).at(at),
            );
        }
        t.arithmetic(left, operator, right)
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Value,
        right: &Value,
        at: Span,
    ) -> Term {
        if self.t.sort(left.data).rank == 0 {
            return self.t.compare(left.data, comparison, right.data);
        }
        if !left.has_parts_of(right) {
            self.give_up(MIXED_ARRAYS, at);
            return Term::FALSE;
        }
        let are_equal = left.equals(self.t, right);
        if comparison == Comparison::Equal { are_equal } else { self.t.not(are_equal) }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[Expr], at: Span) -> Term {
        let (t, operands) = (self.t, self.integers(operands));
        let fold =
            |op| operands[1..].iter().fold(operands[0], |all, next| t.make(op, &[all, *next]));
        match builtin {
            Builtin::Abs => t.make(Op::Abs, &operands),
            Builtin::Min => fold(Op::Min),
            Builtin::Max => fold(Op::Max),
            Builtin::Power => {
                self.assert(t.is_natural(operands[1]), Duty::Avoid(ErrorKind::Exponent).at(at));
                match t.as_integer(operands[1]).and_then(|exponent| u8::try_from(exponent).ok()) {
                    Some(exponent @ 1..=MAX_MULTIPLIED_EXPONENT) => (1..exponent)
                        .fold(operands[0], |power, _| {
                            t.arithmetic(power, Arithmetic::Multiply, operands[0])
                        }),
                    _ => fold(Op::Power),
                }
            }
        }
    }

    /// The right operand is evaluated only if the left leaves the result open.
    fn connective(&mut self, op: Op, left: &Expr, right: &Expr) -> Term {
        let (t, left) = (self.t, self.truth(left));
        let (goes_on, changes) = (if op == Op::Or { t.not(left) } else { left }, self.changes_made);
        let (effects, right) = self.apart(|this| this.truth(right));
        if self.changes_made == changes || self.is_in_formula {
            self.when(goes_on, effects, Vec::new());
            return t.make(op, &[left, right]);
        }
        let left = self.saved_term(left, "operand");
        self.when(if op == Op::Or { t.not(left) } else { left }, effects, Vec::new());
        t.make(op, &[left, right])
    }

    fn either(
        &mut self,
        mut condition: Term,
        arms: [impl FnOnce(&mut Self) -> Value; 2],
        at: Span,
    ) -> Value {
        let changes = self.changes_made;
        let [(then, first), (otherwise, second)] = arms.map(|arm| self.apart(arm));
        if self.changes_made != changes && !self.is_in_formula {
            condition = self.saved_term(condition, "test");
        }
        self.emit(Command::If(condition, then, otherwise));
        if !first.has_parts_of(&second) {
            self.give_up(MIXED_ARRAYS, at);
            return first;
        }
        first.zip(&second, |first, second| self.t.if_then_else(condition, first, second))
    }

    fn new_array(&mut self, whole: &Expr) -> Value {
        let (t, rank) = (self.t, self.resolution.rank_of(whole));
        let may_lack = self.program.dialect.spec().meaning.arrays == Arrays::Undefined;
        let zero = t.zero(sort_of(self.resolution.type_of(whole), 0));
        let scalar = Value { are_set: may_lack.then_some(Term::FALSE), ..zero.into() };
        match &whole.kind {
            ExprKind::Blank(_, lengths) => {
                let lengths = self.integers(lengths);
                self.assert(
                    t.all(lengths.iter().map(|length| t.is_natural(*length))),
                    Duty::Avoid(ErrorKind::Index).at(whole.span),
                );
                lengths.into_iter().rfold(scalar, |row, length| row.repeated(t, Some(length)))
            }
            ExprKind::Filled(default) => {
                let default = self.value(default);
                if !default.lengths.is_empty() {
                    self.give_up(MIXED_ARRAYS, whole.span);
                }
                Value::from(default.data).repeated(t, None)
            }
            ExprKind::List(_, elements) => {
                let row = (1..rank).fold(scalar, |row, _| row.repeated(t, Some(t.integer(0))));
                let mut list = row.repeated(t, Some(t.integer(elements.len())));
                for (index, element) in self.values(elements).into_iter().enumerate() {
                    match if rank == 1 { row.holding(element.data) } else { element } {
                        element if element.has_parts_of(&row) => {
                            list = list.with_element(t, &[t.integer(index)], &element)
                        }
                        _ => self.give_up(MIXED_ARRAYS, whole.span),
                    }
                }
                list
            }
            _ => unreachable!("only these make an array"),
        }
    }
}
