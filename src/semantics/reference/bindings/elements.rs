//! Changing an element, directly or through a parameter that it has been lent to.

use dashu_int::IBig;

use super::{Address, Bindings, Content, Loan, Purpose};
use crate::base::value::Value;
use crate::language::syntax::ast::Symbol;

impl Bindings<'_> {
    /// Changes the element at the end of `path`, which the array must have.
    pub fn assign_element(&mut self, array: Address, path: &[IBig], value: Value) {
        let Content::Other(whole) = self.content_mut(array) else { unreachable!("it is an array") };
        *path.iter().fold(whole, |outer, index| match outer {
            Value::Array(outer) => outer.at_mut(index),
            _ => unreachable!("the checker has counted the indices"),
        }) = value;
    }

    /// Makes `symbol` stand for an element, which has this `value`.
    pub fn bind_element(&mut self, symbol: Symbol, array: Address, path: Vec<IBig>, value: Value) {
        let mut own = self.loans.iter().rev().take_while(|loan| loan.parameter >= self.frame_start);
        if let Some(same) = own.find(|loan| loan.array == array && loan.path == path) {
            return self.bind_alias(symbol, Address::Declared(same.parameter));
        }
        self.loans.push(Loan { array, path, parameter: self.sequence.len() });
        self.bind(symbol, value.into(), Purpose::Variable);
    }

    /// Gives back the elements of the parameters that were bound since `mark`.
    pub(super) fn end_loans(&mut self, mark: usize) {
        while let Some(Loan { array, path, parameter }) =
            self.loans.pop_if(|loan| loan.parameter >= mark)
        {
            let value = self.value_at(Address::Declared(parameter)).into_owned();
            self.assign_element(array, &path, value);
        }
    }
}
