//! Indices, lists, lengths, and the brackets in the types of arrays.

use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse, Stop, Wanted, choice_sign};
use crate::base::stack;
use crate::base::value::{Shape, Type};
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::{Nesting, ParsedExpr};
use crate::language::syntax::precedence::Precedence;
use crate::language::token::Token;

/// The token after any number of `[]` at `cursor`.
pub fn after_empty_brackets(mut cursor: Cursor<'_>) -> Cursor<'_> {
    while cursor.token == Token::OpenBracket && cursor.next().token == Token::CloseBracket {
        cursor = cursor.next().next();
    }
    cursor
}

impl ClauseParser<'_> {
    /// On a new line, a `[` starts a labelled command.
    fn is_at_index(&self) -> bool {
        self.at.token == Token::OpenBracket && !self.at.starts_line
    }

    /// `name`, which has just been taken, with the indices after it.
    pub fn place_after(&mut self, name: Name) -> Parse<Place> {
        let mut indices = Vec::new();
        while self.is_at_index() && choice_sign(self.at).is_none() {
            indices.push(self.in_brackets(Self::expression)?.0);
        }
        Ok(self.builder.place(name, indices, self.since(name.span))?)
    }

    /// A place that is to be assigned.
    pub fn target(&mut self) -> Parse<Place> {
        let name = self.name()?;
        self.builder.bind(name);
        self.place_after(name)
    }

    /// `[e, e]`, or the same in braces.
    pub fn list_of_elements(&mut self) -> Parse<ParsedExpr> {
        let (elements, span) = self.in_brackets(|this| match this.at.token {
            Token::CloseBracket | Token::CloseBrace => Ok(Vec::new()),
            Token::OpenBrace if this.previous.token == Token::OpenBrace => this.list(|this| {
                this.place.depth += 1;
                let row = stack::descend(this.place.depth, || this.initial_elements())?;
                this.place.depth -= 1;
                Ok(row)
            }),
            _ => this.list(Self::expression),
        })?;
        Ok(self.builder.list(elements, span))
    }

    /// `|a|`
    pub fn length_in_bars(&mut self) -> Parse<ParsedExpr> {
        let opener = self.take();
        self.builder.enter(Nesting::Construct, opener)?;
        let array = self.operand(Precedence::Sign)?.finish();
        self.eat_symbol("|").ok_or(Stop::Expected(Wanted::Closer("|", opener)))?;
        self.builder.leave(Nesting::Construct);
        Ok(self.builder.of_array(ExprKind::Length(Box::new(array)), self.since(opener)))
    }

    /// What is in each pair of brackets after a declared name or a type.
    pub fn lengths(&mut self) -> Parse<Vec<Option<Expr>>> {
        let mut lengths = Vec::new();
        while self.is_at_index() {
            let length = |this: &mut Self| {
                (this.at.token != Token::CloseBracket).then(|| this.expression()).transpose()
            };
            lengths.push(self.in_brackets(length)?.0);
        }
        Ok(lengths)
    }

    /// `element`, inside an array for each pair of brackets here. A length is no part of a type.
    pub fn with_brackets(&mut self, element: Shape) -> Parse<Shape> {
        let (start, rank) = (self.span_of(self.at), self.lengths()?.len());
        Ok(self.builder.array_type(element, rank, start)?)
    }

    /// The rest of the declaration of an array with these `lengths`, of which there is at least one.
    pub fn array_declaration(
        &mut self,
        name: Name,
        of: Option<Type>,
        lengths: Vec<Option<Expr>>,
        has_value: bool,
    ) -> Parse<DeclarationKind> {
        let span = self.since(name.span);
        if has_value {
            let value = self.initial_elements()?;
            return match has_lengths(&value, &lengths) {
                true => Ok(DeclarationKind::New(value)),
                false => Err(Stop::Other(
                    self.error("this is not a list of the declared length", value.span).with_help(
                        "list every element, or leave the length out, as in `int a[] = [1, 2]`",
                    ),
                )),
            };
        }
        let Some(lengths) = lengths.into_iter().collect() else {
            let error = self.error("this array needs a length, or a list of elements", span);
            return Err(Stop::Other(
                error.with_help("write `int a[10]`; an array that is not declared has every index"),
            ));
        };
        Ok(self.builder.blank(of.unwrap_or(Type::Int), lengths, span)?)
    }

    /// In a declaration, the elements may be in braces, as they are in C.
    fn initial_elements(&mut self) -> Parse<Expr> {
        match self.at.token {
            Token::OpenBrace => self.list_of_elements().map(ParsedExpr::finish),
            _ => self.expression(),
        }
    }
}

/// Whether `value` plainly has each of the `lengths` that is stated.
fn has_lengths(value: &Expr, lengths: &[Option<Expr>]) -> bool {
    match (&value.kind, lengths) {
        _ if lengths.iter().all(Option::is_none) => true,
        (ExprKind::List(_, elements), [length, inner @ ..]) => {
            let count = elements.len().into();
            let is_count =
                |length: &Expr| matches!(&length.kind, ExprKind::Number(n) if *n == count);
            length.as_ref().is_none_or(is_count)
                && elements.iter().all(|row| has_lengths(row, inner))
        }
        _ => false,
    }
}
