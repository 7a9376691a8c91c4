//! The rules for arrays. Indices are evaluated first, and looked at only when an element is read or assigned.

use dashu_int::IBig;

use super::bindings::Address;
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::state::{State, into_integer};
use super::tasks::Task;
use crate::base::array::{checked_length, has_no_length, out_of_bounds};
use crate::base::outcome::{Cause, Fault};
use crate::base::source::Span;
use crate::base::value::{Array, Type, Value};
use crate::language::dialects::spec::Arrays;
use crate::language::syntax::ast::*;

/// The element of `whole` at the end of `path`.
fn follow(whole: &Value, path: &[IBig], at: Span) -> Result<Value, Fault> {
    path.iter().enumerate().try_fold(whole.clone(), |outer, (level, index)| {
        let array = outer.as_array().expect("the checker has counted the indices");
        let miss = || out_of_bounds(index, array.length().unwrap_or(0), level).at(at);
        array.at(index).ok_or_else(miss)
    })
}

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    pub(super) fn has_undefined_elements(&self) -> bool {
        self.state.program.dialect.spec().meaning.arrays == Arrays::Undefined
    }

    pub(super) fn prepare_for_array(&mut self, whole: &'a Expr, operands: &'a [Expr], rule: Rule) {
        self.then([Task::ApplyToArray(whole), Task::ConcludeValue(rule, 1)]);
        self.then_each(operands.iter().map(Task::Evaluate));
    }

    fn pop_many(&mut self, count: usize) -> Vec<Value> {
        self.stacks.operands.split_off(self.stacks.operands.len() - count)
    }

    fn pop_integers(&mut self, count: usize) -> Vec<IBig> {
        self.pop_many(count).into_iter().map(into_integer).collect()
    }

    fn spend_on_bytes(&mut self, bytes: usize, at: Span) -> Result<(), Fault> {
        let State { meter, bindings, .. } = &mut *self.state;
        meter.spend_on_bytes(bytes, || self.stacks.bytes(bindings), at)
    }

    /// The values of the operands are on the stack.
    pub(super) fn apply_to_array(&mut self, whole: &Expr) -> Result<(), Fault> {
        let value = match &whole.kind {
            ExprKind::Element(place) => {
                let path = self.pop_integers(place.indices.len());
                self.element(place, &path)?
            }
            ExprKind::List(_, elements) => {
                self.spend_on_bytes(Array::list_bytes(elements.len()), whole.span)?;
                Array::list(self.pop_many(elements.len())).into()
            }
            ExprKind::Filled(_) => Array::map(self.pop(), []).into(),
            ExprKind::Blank(of, lengths) => {
                let lengths = self.pop_integers(lengths.len());
                self.blank(*of, &lengths, whole.span)?
            }
            _ => {
                let length = self.pop().as_array().and_then(Array::length);
                let length = length.ok_or_else(|| has_no_length().at(whole.span))?;
                Value::integer(self.state.meter.within_limit(length.into(), whole.span)?)
            }
        };
        self.push(value);
        Ok(())
    }

    /// Its rows start out as one, but there must be room for them all.
    fn blank(&mut self, of: Type, lengths: &[IBig], at: Span) -> Result<Value, Fault> {
        let lengths: Result<Vec<usize>, _> = lengths.iter().map(checked_length).collect();
        let mut lengths = lengths.map_err(|cause| cause.at(at))?;
        let mut value = if self.has_undefined_elements() { Value::Undefined } else { of.zero() };
        // Nothing inside an empty array is ever seen, however long it would be.
        lengths.truncate(
            lengths.iter().position(|length| *length == 0).map_or(usize::MAX, |empty| empty + 1),
        );
        let bytes = lengths.iter().rev().fold(0_usize, |row, length| {
            row.saturating_mul(*length).saturating_add(Array::list_bytes(*length))
        });
        self.spend_on_bytes(bytes, at)?;
        for length in lengths.into_iter().rev() {
            value = Array::list(vec![value; length]).into();
        }
        Ok(value)
    }

    fn element(&mut self, place: &Place, path: &[IBig]) -> Result<Value, Fault> {
        let State { bindings, zeros, .. } = &*self.state;
        let element = match bindings.get(place.name.symbol) {
            Some(content) => follow(&content.value(), path, place.span)?,
            None => follow(&zeros.of(place.name), path, place.span)?,
        };
        self.spend_on_bytes(element.bytes(), place.span)?;
        if element == Value::Undefined { Err(Cause::Undefined.at(place.span)) } else { Ok(element) }
    }

    pub(super) fn peek(&mut self, place: &Place) -> Result<(), Fault> {
        let indices = &self.stacks.operands[self.stacks.operands.len() - place.indices.len()..];
        let path: Vec<IBig> = indices.iter().cloned().map(into_integer).collect();
        let element = self.element(place, &path)?;
        self.push(element);
        Ok(())
    }

    /// A variable that needs no declaration comes to be when it is first lent, or has an element assigned.
    pub(super) fn address_of(&mut self, name: Name) -> Address {
        let State { bindings, zeros, .. } = &mut *self.state;
        if bindings.get(name.symbol).is_none() {
            bindings.assign(name.symbol, zeros.of(name).into());
        }
        bindings.address_of(name.symbol).expect("it has just been given a value")
    }

    /// Finds an element that is about to change: where its array is, and what it has been.
    pub(super) fn find_for_change(
        &mut self,
        place: &Place,
        path: &[IBig],
    ) -> Result<(Address, Value), Fault> {
        let address = self.address_of(place.name);
        let whole = self.state.bindings.value_at(address);
        let old = follow(&whole, path, place.span)?;
        let bytes = whole.as_array().map_or(0, |array| array.bytes_to_change(path, false));
        self.spend_on_bytes(bytes, place.span)?;
        Ok((address, old))
    }

    fn assign_place(&mut self, place: &Place, path: &[IBig], value: Value) -> Result<(), Fault> {
        if path.is_empty() {
            self.state.bindings.assign(place.name.symbol, value.into());
        } else {
            let (array, _) = self.find_for_change(place, path)?;
            self.state.bindings.assign_element(array, path, value);
        }
        Ok(())
    }

    pub(super) fn store(&mut self, place: &Place) -> Result<(), Fault> {
        let (value, path) = (self.pop(), self.pop_integers(place.indices.len()));
        self.assign_place(place, &path, value)
    }

    /// All the indices are on the stack, and then all the values.
    pub(super) fn assign_all(&mut self, pairs: &[(Place, Expr)]) -> Result<(), Fault> {
        let values = self.pop_many(pairs.len());
        let indices = self.pop_integers(pairs.iter().map(|(place, _)| place.indices.len()).sum());
        let mut rest = indices.as_slice();
        pairs.iter().zip(values).try_for_each(|((place, _), value)| {
            self.assign_place(
                place,
                rest.split_off(..place.indices.len()).unwrap_or_default(),
                value,
            )
        })
    }
}
