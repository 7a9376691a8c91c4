//! Declarations of variables: `int x, y = 2`, `var x, y : T`, `var T x`, `x : T` and `let x = e in`.

use super::arrays::after_empty_brackets;
use super::clause::{Body, ClauseKind, Construct, Kind};
use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::value::Type;
use crate::language::syntax::ast::*;
use crate::language::token::Token;

impl ClauseParser<'_> {
    /// Whether `cursor` is at a type, with a name after it on the same line.
    pub fn is_type_of_name(&self, cursor: Cursor<'_>) -> bool {
        cursor.word().and_then(words::type_named).is_some() && self.precedes_name(cursor)
    }

    pub fn precedes_name(&self, cursor: Cursor<'_>) -> bool {
        let next = after_empty_brackets(cursor.next());
        let goes_on = |keyword: Keyword| keyword.follows_command() || keyword.follows_operand();
        self.is_name(next) && !next.starts_line && !self.keyword_at(next).is_some_and(goes_on)
    }

    pub fn is_at_declaration(&self) -> bool {
        let Some(word) = self.at.word() else { return false };
        let is_keyword =
            ["var", "let", "int", "bool"].iter().any(|other| words::is_word(word, other));
        (is_keyword && !self.is_own_name(self.at) && self.at.next().token != Token::Comma)
            || self.is_type_of_name(self.at)
            || self.is_at_typed_names()
    }

    /// Pascal writes `var` once, before several lines like `x, y : integer`.
    fn is_at_typed_names(&self) -> bool {
        let mut after_name = self.at.next();
        while after_name.token == Token::Comma && after_name.next().word().is_some() {
            after_name = after_name.next().next();
        }
        after_name.token == Token::Colon
            && after_name.next().word().and_then(words::type_named).is_some()
    }

    pub fn type_name(&mut self) -> Parse<Type> {
        let word = self.at.word().unwrap_or_default();
        let of = words::type_named(word).ok_or(Stop::Expected(Wanted::Type))?;
        let span = self.take_keyword();
        if word.eq_ignore_ascii_case("nat") {
            self.builder.observed.sign_of_naturals.get_or_insert(span);
        }
        Ok(of)
    }

    pub fn declaration(&mut self) -> Parse<ClauseKind> {
        let (start, is_bare) = (self.span_of(self.at), self.is_at_typed_names());
        let keyword = self
            .keyword()
            .filter(|keyword| !is_bare && matches!(keyword, Keyword::Var | Keyword::Let));
        keyword.into_iter().for_each(|_| _ = self.take_keyword());
        let has_type = !is_bare && (keyword.is_none() || self.is_type_of_name(self.at));
        self.equals.assigns |= keyword.is_none()
            && words::is_word(self.at.slice(), "int")
            && !self.context.habits.has_colon_equals;
        let of = has_type.then(|| self.type_name()).transpose()?;
        let is_binding = keyword == Some(Keyword::Let) && self.at.next().slice() == "=";
        let lengths = if has_type { self.lengths()? } else { Vec::new() };
        let mut declarations = self.declarators(of, &lengths)?;
        if keyword.is_none()
            || declarations.len() > 1
            || self.place.is_in_brackets
            || self.keyword() != Some(Keyword::In)
        {
            return Ok(ClauseKind::Declaration(
                self.builder.declare(declarations, self.since(start)),
            ));
        }
        self.take_opening_word();
        let local = Construct::Local(declarations.remove(0), keyword == Some(Keyword::Let));
        Ok(ClauseKind::head(
            local,
            Body::Like(if is_binding { Kind::Binding } else { Kind::Local }),
            true,
            Vec::new(),
        ))
    }

    /// `of` is the type that came before them, if any, with the `inner` lengths that it had.
    fn declarators(&mut self, of: Option<Type>, inner: &[Option<Expr>]) -> Parse<Vec<Declaration>> {
        let (mut declarations, mut untyped) = (Vec::<Declaration>::new(), 0);
        self.list(|this| {
            let name = this.name()?;
            let mut lengths = this.lengths()?;
            let own = this.eat(Token::Colon).map(|_| this.type_name()).transpose()?;
            let is_array_type =
                own.is_some() && this.at.token == Token::OpenBracket && !this.at.starts_line;
            lengths.extend(own.map(|_| this.lengths()).transpose()?.into_iter().flatten());
            lengths.extend_from_slice(inner);
            let has_value = this.at.token == Token::Assign || this.at.slice() == "=";
            let kind = match has_value.then(|| this.take()) {
                _ if !lengths.is_empty() => {
                    this.array_declaration(name, own.or(of), lengths, has_value)?
                }
                Some(_) => DeclarationKind::New(this.expression()?),
                None => DeclarationKind::Zero(own.or(of)),
            };
            // In `x, y : T` the type is that of both.
            if own.is_some() {
                for earlier in &mut declarations[untyped..] {
                    match &mut earlier.kind {
                        DeclarationKind::Zero(_) if is_array_type => earlier.kind = kind.clone(),
                        DeclarationKind::Zero(of) => *of = own,
                        DeclarationKind::Array(Expr { kind: ExprKind::Blank(of, _), .. }) => {
                            *of = own.unwrap_or(*of)
                        }
                        _ => {}
                    }
                }
                (untyped, this.is_like_pascal) = (declarations.len() + 1, true);
            }
            declarations.push(this.builder.declaration(name, kind, this.since(name.span)));
            Ok(())
        })?;
        Ok(declarations)
    }
}
