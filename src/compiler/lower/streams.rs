//! Lowers input, and output of several parts.

use super::Lowerer;
use crate::base::input::Query;
use crate::base::source::Span;
use crate::compiler::ir::{Expr, Format, Stmt, StmtKind};
use crate::language::syntax::ast::{self, Piece};

impl Lowerer<'_> {
    /// Reading cannot be done again, so it is a statement apart from the copy that bets on a small number.
    pub(super) fn ask(&mut self, query: Query, at: Span) -> Expr {
        let (any_size, copy) = (self.variables.add("$input"), self.variables.add(""));
        let read = Stmt::new(StmtKind::Read(any_size, query), at)
            .with_backtrace(self.routine.map(|_| self.backtrace(None)));
        self.statements.push(Some(read));
        self.assign(copy, Expr::variable(any_size));
        Expr::variable(copy)
    }

    pub(super) fn format_of(&self, value: &ast::Expr, is_whole: bool) -> Format {
        match (self.resolution.type_of(value), self.resolution.rank_of(value)) {
            (of, rank @ 1..) => Format::Array { of, rank, is_whole },
            (of, 0) if is_whole => Format::Value(of),
            (of, 0) => Format::Part(of),
        }
    }

    /// Every value is computed before any is appended, since computing one may print.
    pub(super) fn print_pieces(&mut self, pieces: &[Piece]) {
        let mut part = |piece: &Piece| match piece {
            Piece::Value(value) => (self.saved_value(value), self.format_of(value, false)),
            Piece::Text(number) => (Expr::constant(*number), Format::Text),
        };
        let parts: Vec<_> =
            pieces.iter().map(&mut part).chain([(Expr::constant(0), Format::End)]).collect();
        parts.into_iter().for_each(|(operand, format)| self.emit(StmtKind::Print(operand, format)));
    }
}
