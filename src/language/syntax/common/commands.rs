//! The commands that have no others inside them.

use super::clause::ClauseKind;
use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::operator::Arithmetic::{self, Add, Divide, Multiply, Remainder, Subtract};
use crate::base::source::Span;
use crate::language::syntax::ast::*;
use crate::language::token::Token;

const UPDATES: [(&str, Arithmetic); 5] =
    [("+=", Add), ("-=", Subtract), ("*=", Multiply), ("/=", Divide), ("%=", Remainder)];
const STEPS: [(&str, Arithmetic); 2] = [("++", Add), ("--", Subtract)];

impl ClauseParser<'_> {
    pub fn simple_command(&mut self) -> Parse<ClauseKind> {
        use Keyword::*;
        let (start, word) = (self.span_of(self.at), self.at.slice());
        if let Some(kind) = self.annotating_command()? {
            return Ok(ClauseKind::Command(Command::new(kind, self.since(start))));
        }
        let keyword = self
            .keyword()
            .filter(|keyword| keyword.starts_command() && self.at.next().token != Token::Comma);
        let Some(
            keyword @ (Skip | Halt | Break | Continue | Call | Read | Print | PrintLine | Return),
        ) = keyword
        else {
            return self.change_or_call().map(ClauseKind::Command);
        };
        let (before, at_keyword) = (self.clauses.last().map(|clause| &clause.kind), self.at);
        let is_arm = before.is_some_and(Self::starts_arm);
        self.take_keyword();
        let kind = match keyword {
            Break => return Ok(ClauseKind::Jump(Jump::Break)),
            Continue => return Ok(ClauseKind::Jump(Jump::Continue)),
            Return => return self.returned_value(at_keyword, is_arm).map(ClauseKind::Return),
            PrintLine if self.ends_command(self.at) => {
                return Ok(ClauseKind::Print(Vec::new(), true));
            }
            Print | PrintLine => {
                return Ok(ClauseKind::Print(self.pieces()?, keyword == PrintLine));
            }

            Call => CommandKind::Call(self.call_after_keyword()?),
            // Input has no lines to skip.
            Read if words::is_word(word, "readln") && self.ends_command(self.at) => {
                CommandKind::Skip
            }
            Read if self.at.token == Token::OpenParen => {
                CommandKind::Read(self.in_brackets(Self::targets)?.0)
            }
            Read => CommandKind::Read(self.targets()?),
            Halt => CommandKind::Halt,
            _ => CommandKind::Skip,
        };
        Ok(ClauseKind::Command(Command::new(kind, self.since(start))))
    }

    fn call_after_keyword(&mut self) -> Parse<Box<Call>> {
        let name = self.name()?;
        if self.is_at_arguments() {
            self.arguments(name)
        } else {
            Ok(self.builder.call(name, Vec::new(), None))
        }
    }

    pub fn targets(&mut self) -> Parse<Vec<Place>> {
        self.list(Self::target)
    }

    fn pieces(&mut self) -> Parse<Vec<Piece>> {
        if self.at.token != Token::OpenParen {
            return self.list(Self::piece);
        }
        let mut lone = None;
        let (pieces, brackets) = self.in_brackets(|this| {
            let mut pieces = match this.at.token {
                Token::CloseParen => return Ok(Vec::new()),
                Token::Text(_) => return this.list(Self::piece),
                _ => vec![this.whole_expression()?],
            };
            if this.eat(Token::Comma).is_none() {
                lone = pieces.pop();
                return Ok(Vec::new());
            }
            this.place.has_compared = false;
            let first = pieces.into_iter().map(|value| Piece::Value(value.finish()));
            Ok(first.chain(this.list(Self::piece)?).collect())
        })?;
        // One value in brackets may be the start of a longer one, as in `print (a + b) * 2`.
        let Some(lone) = lone else { return Ok(pieces) };
        let mut pieces = vec![Piece::Value(self.expression_after(lone.grouped(brackets))?)];
        if self.eat(Token::Comma).is_some() {
            self.place.has_compared = false;
            pieces.extend(self.list(Self::piece)?);
        }
        Ok(pieces)
    }

    fn piece(&mut self) -> Parse<Piece> {
        let Token::Text(text) = self.at.token else { return self.expression().map(Piece::Value) };
        let span = self.take();
        Ok(self.builder.text((text, span))?)
    }

    fn change_or_call(&mut self) -> Parse<Command> {
        let next = self.at.next();
        if next.token != Token::OpenParen || next.starts_line || !self.is_name(self.at) {
            return self.change();
        }
        let name = self.name()?;
        let call = self.arguments(name)?;
        Ok(Command::new(CommandKind::Call(call), self.since(name.span)))
    }

    /// An assignment, in any of its forms.
    pub fn change(&mut self) -> Parse<Command> {
        let start = self.span_of(self.at);
        if let Some(step) = self.eat_operator(&STEPS) {
            let place = self.target()?;
            return Ok(self.builder.update(place, step, None, self.since(start)));
        }
        if !self.is_name(self.at) {
            return Err(Stop::Expected(Wanted::Command));
        }
        let place = self.target()?;
        if let Some(step) = self.eat_operator(&STEPS) {
            return Ok(self.builder.update(place, step, None, self.since(start)));
        }
        if let Some(update) = self.eat_operator(&UPDATES) {
            let value = self.expression()?;
            return Ok(self.builder.update(place, update, Some(value), self.since(start)));
        }
        if self.eat(Token::Comma).is_some() {
            return self.assign_all(place);
        }
        self.assignment_sign()?;
        let value = self.expression()?;
        Ok(self.builder.assignment(place, value, self.since(start)))
    }

    fn eat_operator(&mut self, signs: &[(&str, Arithmetic)]) -> Option<(Arithmetic, Span)> {
        signs.iter().find_map(|(sign, operator)| Some((*operator, self.eat_symbol(sign)?)))
    }

    fn assignment_sign(&mut self) -> Parse<Span> {
        if self.at.slice() == "=" && !self.context.habits.has_colon_equals {
            self.equals.assigns = true;
            return Ok(self.take());
        }
        self.expect(Token::Assign, Wanted::Assignment)
    }

    fn assign_all(&mut self, first: Place) -> Parse<Command> {
        let start = first.span;
        let names: Vec<_> = [first].into_iter().chain(self.targets()?).collect();
        let sign = self.assignment_sign()?;
        let values = self.list(Self::expression)?;
        if names.len() != values.len() {
            let (names, values) = (names.len(), values.len());
            let plural = if values == 1 { "" } else { "s" };
            return Err(Stop::Other(
                self.error(format!("{names} variables are given {values} value{plural}"), sign),
            ));
        }
        Ok(Command::new(
            CommandKind::AssignAll(names.into_iter().zip(values).collect()),
            self.since(start),
        ))
    }
}
