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

    /// The plan makes `variable` big, so its value is in its cell.
    pub(super) fn read_input(&mut self, variable: Var, query: Query, stmt: &Stmt) {
        let cell = self.cell_number(self.cell_of(variable));
        let helper = match query {
            Query::NextInteger => Helper::Read,
            Query::IsAtEnd => Helper::Eof,
        };
        let failed = self.call(helper, &[cell]);
        self.exit_if(failed, Exit::HelperFailed(Some(stmt.span)));
    }
}
