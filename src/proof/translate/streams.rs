//! Translates input, output and choices.

use super::translator::{Streams, Translator};
use super::value::Value;
use crate::base::diagnostic::ErrorKind;
use crate::base::input::Query;
use crate::base::operator::Comparison;
use crate::base::source::Span;
use crate::base::value::Type;
use crate::language::syntax::ast::Piece;
use crate::proof::guarded::{Command, Duty, Source};
use crate::proof::logic::term::{Aspect, Op, Sort, Symbol, Term};

impl Translator<'_> {
    pub(super) fn ask(&mut self, query: Query, at: Span) -> Term {
        let (t, cursor) = (self.t, self.cursors.input);
        match (query, self.streams()) {
            (Query::GoesRight, _) => self.draw("choice", Sort::BOOLEAN, Source::Choice),
            (Query::AnyInteger, _) => self.draw("havoc", Sort::INTEGER, Source::Choice),
            (Query::IsAtEnd, None) => t.compare(cursor, Comparison::LessOrEqual, t.integer(0)),
            // To run out of input is no fault of the program's.
            (Query::NextInteger, None) => {
                if self.cursors.asks_for_end {
                    self.emit(Command::Assume(t.compare(
                        cursor,
                        Comparison::Greater,
                        t.integer(0),
                    )));
                    self.emit(Command::assign(cursor, t.plus(cursor, -1)));
                }
                self.draw("input", Sort::INTEGER, Source::Input)
            }
            (Query::IsAtEnd, Some(Streams { input: [.., ends], .. })) => t.select(ends, cursor),
            (Query::NextInteger, Some(Streams { input: [integers, are_there, _], .. })) => {
                self.assert(t.select(are_there, cursor), Duty::Avoid(ErrorKind::Input).at(at));
                let integer = self.saved_term(t.select(integers, cursor), "input");
                self.emit(Command::assign(cursor, t.plus(cursor, 1)));
                integer
            }
        }
    }

    pub(super) fn draw(&mut self, name: &str, sort: Sort, source: Source) -> Term {
        let is_natural = self.program.is_natural() && !sort.is_boolean;
        let variable =
            self.t.symbol(Symbol { name: name.into(), sort, aspect: Aspect::Hidden, is_natural });
        self.emit(Command::Havoc(variable, source));
        variable
    }

    /// Two outputs are taken to be the same only if they are made of the same pieces.
    pub(super) fn print(&mut self, pieces: &[Piece], at: Span) {
        let mut values = self.values(pieces.iter().filter_map(Piece::as_value)).into_iter();
        let Some(streams) = self.streams() else { return };
        let (t, tree, mut output) = (self.t, &self.program.tree, self.cursors.output);
        let append_text = |output, text: &str| {
            text.chars().fold(output, |output, next| {
                t.make(Op::Apply(streams.append_text), &[output, t.integer(u32::from(next))])
            })
        };
        for piece in pieces {
            let of = match piece {
                Piece::Text(index) => {
                    output = append_text(output, &tree.texts[*index]);
                    continue;
                }
                Piece::Value(value) => self.resolution.type_of(value),
            };
            let value: Value = values.next().expect("they were counted");
            let append = match (of, t.sort(value.data).rank) {
                (Type::Int, 0) => streams.append_integer,
                (Type::Bool, 0) => streams.append_boolean,
                (Type::Int | Type::Bool, 1) if value.are_set.is_none() => {
                    streams.append_array[usize::from(of == Type::Bool)][value.lengths.len()]
                }
                _ => {
                    return self.give_up("a proof cannot follow the printing of such an array", at);
                }
            };
            output = t.make(
                Op::Apply(append),
                &Vec::from_iter([output].into_iter().chain(value.parts())),
            );
        }
        let output = append_text(output, if tree.prints_lines() { "\n" } else { "" });
        self.emit(Command::assign(self.cursors.output, output));
    }
}
