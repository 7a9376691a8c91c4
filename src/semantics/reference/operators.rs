//! The rules for literals, variables and operators.
//!
//! A [simple](Expr::simple_size) expression is shallow and makes no calls, so here a rule does call itself
//! for its premises. Most of a run is spent in these.

use super::bindings::Content;
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer};
use super::tasks::Operand;
use crate::base::input::Query;
use crate::base::operator::Comparison;
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::stack;
use crate::base::value::Value;
use crate::language::dialects::spec::Undeclared;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

type Calculated = Result<Operand, Box<Fault>>;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    /// The value of a simple expression. The work of all its rules is counted at once.
    #[inline(always)]
    pub(super) fn calculate_whole(&mut self, expr: &'a Expr) -> Calculated {
        self.state.meter.spend(expr.simple_size.map_or(0, u64::from), || Some(expr.span))?;
        self.calculate(expr)
    }

    #[inline(always)]
    fn calculate(&mut self, expr: &'a Expr) -> Calculated {
        self.open(Term::Expr(expr))?;
        let (rule, word) = match &expr.kind {
            ExprKind::Number(integer) => (Rule::Number, self.state.meter.as_word(integer)),
            ExprKind::Variable(name) => (Rule::Variable, self.word_in(*name)),
            ExprKind::Binary(
                operator @ (Operator::Arithmetic(_) | Operator::Comparison(_)),
                at,
                operands,
            ) => {
                return self.calculate_binary(*operator, at, operands);
            }
            _ => return self.calculate_other(expr),
        };
        match word {
            Some(word) => self.yields(rule, Operand::Word(word)),
            None => self.fetch(expr),
        }
    }

    #[inline(never)]
    fn calculate_binary(
        &mut self,
        operator: Operator,
        at: &Span,
        [left, right]: &'a [Expr; 2],
    ) -> Calculated {
        let (left, right) = (self.calculate(left)?, self.calculate(right)?);
        let result = self.apply(operator, left, right, *at)?;
        self.yields(Rule::Binary(operator), result)
    }

    #[inline(never)]
    fn calculate_other(&mut self, expr: &'a Expr) -> Calculated {
        let (rule, result) = match &expr.kind {
            ExprKind::Binary(operator @ Operator::Logic(logic), _, operands) => {
                let left = self.truth_of(&operands[0])?;
                if left == logic.deciding_value() {
                    (self.skip_operand(*operator, &operands[1])?, Operand::from(left))
                } else {
                    (Rule::Binary(*operator), Operand::from(self.truth_of(&operands[1])?))
                }
            }
            ExprKind::Negate(operand) => {
                let operand = self.calculate(operand)?;
                (Rule::Negate, self.negate(operand))
            }
            ExprKind::Not(operand) => (Rule::Not, Operand::from(!self.truth_of(operand)?)),
            ExprKind::Boolean(truth) => (Rule::Boolean(*truth), Operand::from(*truth)),
            _ => return self.fetch(expr),
        };
        self.yields(rule, result)
    }

    /// The rules for a numeral, a variable and the input, whatever their values.
    #[inline(never)]
    fn fetch(&mut self, leaf: &'a Expr) -> Calculated {
        let (rule, value) = match &leaf.kind {
            ExprKind::Number(integer) => {
                let State { meter, bindings, .. } = &mut *self.state;
                meter.spend_on_copy(integer, || self.stacks.bytes(bindings), leaf.span)?;
                (Rule::Number, Value::integer(meter.within_limit(integer.clone(), leaf.span)?))
            }
            ExprKind::Variable(name) => match self.query_of(*name) {
                None => (Rule::Variable, self.read(*name)?),
                Some(query) => self.ask(query, leaf.span)?,
            },
            ExprKind::Read(query) => self.ask(*query, leaf.span)?,
            _ => unreachable!("the expression is simple"),
        };
        self.push(value);
        self.yields(rule, Operand::Stacked)
    }

    #[inline(always)]
    fn yields(&mut self, rule: Rule, result: Operand) -> Calculated {
        if O::SEES_CONCLUSIONS {
            let value = self.take(result);
            self.conclude(rule, Some(&value))?;
            self.stacks.operands.extend(matches!(result, Operand::Stacked).then_some(value));
        }
        Ok(result)
    }

    #[inline(always)]
    pub(super) fn take(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Word(word) => Value::from(word),
            Operand::True => Value::Boolean(true),
            Operand::False => Value::Boolean(false),
            Operand::Stacked => self.pop(),
        }
    }

    #[inline(always)]
    pub(super) fn take_truth(&mut self, operand: Operand) -> bool {
        match operand {
            Operand::True => true,
            Operand::False => false,
            Operand::Word(_) | Operand::Stacked => {
                let value = self.take(operand);
                self.state.is_true(&value)
            }
        }
    }

    #[inline(always)]
    fn truth_of(&mut self, expr: &'a Expr) -> Result<bool, Box<Fault>> {
        self.calculate(expr).map(|operand| self.take_truth(operand))
    }

    #[inline(always)]
    fn word_in(&mut self, name: Name) -> Option<i64> {
        match self.state.bindings.nearby(name.symbol) {
            Some(Content::Word(word)) => Some(*word),
            _ => self.word_anywhere(name),
        }
    }

    /// A word that was given, read or passed is kept as one from now on.
    #[inline(never)]
    fn word_anywhere(&mut self, name: Name) -> Option<i64> {
        let word = match self.state.bindings.get(name.symbol)? {
            Content::Word(word) => *word,
            Content::Other(Value::Integer(integer)) if self.query_of(name).is_none() => {
                self.state.meter.as_word(&integer.0)?
            }
            Content::Other(_) => return None,
        };
        if let Some(content) = self.state.bindings.nearby(name.symbol) {
            *content = Content::Word(word);
        }
        Some(word)
    }

    #[inline(always)]
    fn query_of(&self, name: Name) -> Option<Query> {
        let mut words = self.state.program.tree.input_words.iter();
        let (_, query) = words.find(|(word, _)| *word == name.symbol)?;
        (!self.state.bindings.is_given(name.symbol)).then_some(*query)
    }

    fn read(&mut self, name: Name) -> Result<Value, Fault> {
        let State { program, meter, bindings, zeros, .. } = &mut *self.state;
        match bindings.get(name.symbol).map(Content::value).as_deref() {
            Some(Value::Integer(integer)) => {
                meter.spend_on_copy(&integer.0, || self.stacks.bytes(bindings), name.span)?;
                Ok(Value::Integer(integer.clone()))
            }
            Some(value @ (Value::Boolean(_) | Value::Array(_) | Value::Void)) => Ok(value.clone()),
            None if program.dialect.spec().meaning.undeclared == Undeclared::ReadsAsZero => {
                Ok(zeros.of(name))
            }
            None | Some(Value::Undefined) => Err(Cause::Undefined.at(name.span)),
        }
    }

    pub(super) fn negate(&mut self, operand: Operand) -> Operand {
        if let Operand::Word(word) = operand {
            return Operand::Word(-word);
        }
        let negation = -into_integer(self.take(operand));
        self.push(Value::integer(negation));
        Operand::Stacked
    }

    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        at: Span,
    ) -> Calculated {
        if let (Operand::Word(left), Operand::Word(right)) = (left, right) {
            let result = match operator {
                Operator::Arithmetic(operator) => {
                    self.state.meter.apply_to_words(operator, left, right).map(Operand::Word)
                }
                Operator::Comparison(comparison) => {
                    Some(Operand::from(comparison.holds(left.cmp(&right))))
                }
                Operator::Logic(_) => None,
            };
            if let Some(result) = result {
                return Ok(result);
            }
        }
        self.apply_to_values(operator, left, right, at)
    }

    #[inline(never)]
    fn apply_to_values(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        at: Span,
    ) -> Calculated {
        let (right, left) = (self.take(right), self.take(left));
        if let Value::Array(array) = &left {
            self.state
                .meter
                .spend(array.length().unwrap_or_else(|| array.entries().count()) as u64, || {
                    Some(at)
                })?;
            return Ok(Operand::from(
                (left == right) == (operator == Operator::Comparison(Comparison::Equal)),
            ));
        }
        let (right, left) = (into_integer(right), into_integer(left));
        let State { meter, bindings, .. } = &mut *self.state;
        match operator {
            Operator::Arithmetic(operator) => {
                let result =
                    meter.apply(operator, left, right, || self.stacks.bytes(bindings), at)?;
                self.push(Value::integer(result));
                Ok(Operand::Stacked)
            }
            Operator::Comparison(comparison) => {
                Ok(Operand::from(comparison.holds(left.cmp(&right))))
            }
            Operator::Logic(_) => unreachable!("a connective short-circuits"),
        }
    }

    /// The rule for a connective that does not need its right operand. That is evaluated all the same
    /// if the observer wants it and it does not fail.
    pub(super) fn skip_operand(
        &mut self,
        connective: Operator,
        skipped: &'a Expr,
    ) -> Result<Rule, Fault> {
        let Some(mark) = self.observer.attempt_skipped_operand() else {
            return Ok(Rule::ShortCircuit(connective));
        };
        let (tasks, operands) = (self.stacks.tasks.len(), self.stacks.operands.len());
        match stack::descend(skipped.height, || self.value_of(skipped)) {
            Err(Fault { cause: Cause::DivisionByZero | Cause::IntSize, .. }) => {
                self.stacks.tasks.truncate(tasks);
                self.stacks.operands.truncate(operands);
                self.observer.abandon(mark);
                Ok(Rule::ShortCircuit(connective))
            }
            result => result.map(|_| Rule::Binary(connective)),
        }
    }

    fn ask(&mut self, query: Query, at: Span) -> Result<(Rule, Value), Fault> {
        Ok(match query {
            Query::IsAtEnd => {
                let is_at_end = self.state.input.answer(query).map_err(|cause| cause.at(at))?;
                (Rule::Eof, Value::Boolean(is_at_end.is_one()))
            }
            _ => (Rule::Read, self.next_input(query, at)?),
        })
    }

    pub(super) fn next_input(&mut self, query: Query, at: Span) -> Result<Value, Fault> {
        let State { meter, bindings, input, .. } = &mut *self.state;
        let integer = input.answer(query).map_err(|cause| cause.at(at))?;
        meter.spend_on_decimal(&integer, || self.stacks.bytes(bindings), at)?;
        self.observer.take_input(query);
        Ok(Value::integer(integer))
    }
}
