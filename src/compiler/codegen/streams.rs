//! Input and output. Generated code does none itself: it calls a Rust function, and leaves if that fails.

use super::translation::Exit;
use super::translator::Translator;
use crate::base::input::Query;
use crate::base::value::Type;
use crate::compiler::abi::{Helper, Reserved};
use crate::compiler::ir::{Expr, Format, Stmt, Var};

impl Translator<'_> {
    pub(super) fn print(&mut self, value: &Expr, format: Format) {
        let value = self.evaluate(value);
        let arguments = match format {
            Format::Array { of, rank, is_whole } => vec![
                self.as_word(value),
                self.word(of as i64),
                self.word(rank.into()),
                self.word(is_whole.into()),
            ],
            _ => vec![self.pass(value, Reserved::LeftWord)],
        };
        let helper = match format {
            Format::Value(Type::Int) => Helper::PrintInteger,
            Format::Value(_) => Helper::PrintBoolean,
            Format::Part(Type::Int) => Helper::AppendInteger,
            Format::Part(_) => Helper::AppendBoolean,
            Format::Array { .. } => Helper::PrintArray,
            Format::Text => Helper::AppendText,
            Format::End => Helper::PrintAppended,
        };
        let failed = self.call(helper, &arguments);
        self.exit_if(failed, Exit::HelperFailed(None));
    }

    /// Tells the runtime the values that an error shows. A slice's error is never shown: its loop
    /// meets it again.
    pub(super) fn hand_over_evidence(&mut self, shown: &[Expr]) {
        for value in if self.plan.environment.is_slice { &[] } else { shown } {
            let value = self.evaluate(value);
            let cell = self.pass(value, Reserved::LeftWord);
            self.call(Helper::Evidence, &[cell]);
        }
    }

    /// The plan makes `variable` big, so its value is in its cell.
    pub(super) fn read_input(&mut self, variable: Var, query: Query, stmt: &Stmt) {
        let cell = self.cell_number(self.cell_of(variable));
        let query = self.word(query as i64);
        let failed = self.call(Helper::Ask, &[cell, query]);
        self.exit_if(failed, Exit::HelperFailed(Some(stmt.span)));
    }
}
