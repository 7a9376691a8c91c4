//! What comes before the body of a routine.

use super::arrays::after_empty_brackets;
use super::clause::{Body, ClauseKind, Construct, Definition, Kind};
use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::source::abridged;
use crate::base::value::Shape;
use crate::language::syntax::ast::*;
use crate::language::syntax::forms::Signature;
use crate::language::token::Token;

#[derive(Default)]
struct Parameters {
    all: Vec<Parameter>,
    unmarked: Vec<(usize, Mode)>,
    /// Whether any has a type or a mode written.
    are_marked: bool,
}

impl ClauseParser<'_> {
    pub fn is_at_routine(&self) -> bool {
        let has_word = self.keyword().is_some_and(Keyword::defines);
        (has_word && self.at.next().word().is_some()) || self.is_at_c_function()
    }

    fn is_at_c_function(&self) -> bool {
        let has_type = self
            .at
            .word()
            .is_some_and(|word| words::is_word(word, "void") || words::type_named(word).is_some());
        has_type && {
            let name = after_empty_brackets(self.at.next());
            let after = name.next();
            self.is_name(name)
                && after.token == Token::OpenParen
                && !after.starts_line
                && !name.starts_line
        }
    }

    /// `None` for C's prototype, which says nothing that the definition does not.
    pub fn signature(&mut self) -> Parse<Option<ClauseKind>> {
        let (keyword, of) = (self.keyword(), words::type_named(self.at.slice()));
        let start = self.take_keyword();
        let mut result_type = self.with_brackets(Shape { of, ..Shape::UNKNOWN })?;
        self.at.word().into_iter().for_each(|name| self.context.routines.borrow_mut().define(name));
        let name = self.name()?;
        let starts_with_val = words::is_word(self.at.next().slice(), "val");
        let has_list = self.at.token == Token::OpenParen;
        let Parameters { all, unmarked, are_marked } = if has_list {
            self.in_brackets(|this| this.parameters(keyword.is_none()))?.0
        } else {
            Parameters::default()
        };
        let result = self.result(&mut result_type)?;
        match self.at.token {
            Token::Semicolon if keyword.is_none() => return Ok(None),
            Token::Assign if !has_list => {
                return Err(Stop::Expected(Wanted::Sign("(", "fun f(x) { commands; return y }")));
            }
            Token::Equal if keyword.is_none() => {
                return Err(Stop::Expected(Wanted::Sign("{", "int f(int x) { commands }")));
            }
            _ => {}
        }
        let annotations = self.contract()?;
        let body = self.routine_body(has_list);
        let is_plain = body == Body::Single
            && !are_marked
            && result.is_none()
            && result_type.of.is_none()
            && !self.is_like_pascal;
        let sees = match keyword {
            _ if !has_list => Sees::Everything,
            Some(Keyword::Proc) => Sees::Everything,
            Some(Keyword::Procedure) if is_plain => Sees::Nothing,
            _ => Sees::Declared,
        };
        let signature = Signature { start, name, parameters: all, result_type, sees };
        Ok(Some(ClauseKind::head(
            Construct::Routine(Definition { signature, result, unmarked, starts_with_val }),
            body,
            false,
            annotations,
        )))
    }

    /// `: T` or `-> T`, or the same with the name of a variable that holds the result.
    fn result(&mut self, of: &mut Shape) -> Parse<Option<Name>> {
        if self.at.token == Token::Colon && self.at.next().starts_line {
            return Err(Stop::Expected(Wanted::Sign("{", "def f(x) { commands }")));
        }
        if self.eat(Token::Colon).or_else(|| self.eat_symbol("->")).is_none() {
            return Ok(None);
        }
        match self.at.word() {
            Some("void") => _ = self.take_keyword(),
            Some(word) if words::type_named(word).is_none() && self.keyword().is_none() => {
                return self.name().map(|name| Some(self.builder.bind(name)));
            }
            _ => *of = self.whole_type()?,
        }
        Ok(None)
    }

    fn whole_type(&mut self) -> Parse<Shape> {
        let element = self.type_name()?;
        self.with_brackets(element.into())
    }

    fn routine_body(&mut self, has_list: bool) -> Body {
        if matches!(self.keyword(), Some(Keyword::Is | Keyword::Do)) {
            self.take_opening_word();
            return Body::Like(if has_list {
                Kind::ProcedureWithParameters
            } else {
                Kind::Procedure
            });
        }
        if self.at.token == Token::Equal {
            self.equals.has_double |= self.at.slice() == "==";
            self.open_function =
                (!self.at.after().trim_start().starts_with('{')).then_some(self.clauses.len());
            self.take();
            return Body::Single;
        }
        if self.eat(Token::Semicolon).is_some() {
            self.is_like_pascal = true;
            return Body::AfterBlock;
        }
        if self.opens_block() || self.at.token == Token::OpenParen {
            Body::Single
        } else {
            Body::Closed
        }
    }

    fn parameters(&mut self, is_c: bool) -> Parse<Parameters> {
        let mut parameters = Parameters::default();
        if self.at.slice() == "void" && self.at.next().token == Token::CloseParen && is_c {
            self.take_keyword();
        }
        self.parameter_group(&mut parameters, Mode::Value)?;
        // The comma may be left out before a mode, as in `(val a, b res r)`.
        while self.eat(Token::Semicolon).is_some() || self.mode_here().is_some() {
            // In `(a, b; r, s)` the results come second. In Pascal a `;` only parts one type from the next.
            let mode = if parameters.are_marked { Mode::Value } else { Mode::Result };
            self.parameter_group(&mut parameters, mode)?;
        }
        Ok(parameters)
    }

    fn parameter_group(&mut self, parameters: &mut Parameters, usual: Mode) -> Parse<()> {
        if matches!(self.at.token, Token::Semicolon | Token::CloseParen) {
            return Ok(());
        }
        // Where the names start that the next `: T` is for, and the last mode that was written among them.
        let (mut first, mut carried) = (parameters.all.len(), None);
        self.list(|this| {
            let stated = this.mode_here().inspect(|_| _ = this.take_keyword());
            let of = this.is_type_of_name(this.at).then(|| this.whole_type()).transpose()?;
            let name = this.name()?;
            let shape = this.with_brackets(of.unwrap_or(Shape::UNKNOWN))?;
            this.refuse_unknown_mark(name)?;
            carried = stated.or(carried.filter(|_| of.is_none()));
            if let Some(mode) = carried.filter(|mode| stated.is_none() && *mode != Mode::Value) {
                parameters.unmarked.push((parameters.all.len(), mode));
            }
            parameters.are_marked |= stated.is_some() || of.is_some();
            parameters.all.push(this.builder.parameter(name, stated.unwrap_or(usual), shape));
            if this.eat(Token::Colon).is_some() {
                let of = this.whole_type()?;
                for parameter in
                    parameters.all[first..].iter_mut().filter(|one| one.of.of.is_none())
                {
                    parameter.of =
                        this.builder.array_type(of, parameter.of.rank.into(), name.span)?;
                }
                // Names that share a type share a mode too.
                while let Some((index, mode)) =
                    parameters.unmarked.pop_if(|(index, _)| *index >= first)
                {
                    parameters.all[index].mode = mode;
                }
                (first, carried, parameters.are_marked) = (parameters.all.len(), None, true);
            }
            Ok(())
        })?;
        Ok(())
    }

    /// In `(in a, out r)` the first word of each pair has been taken for the parameter.
    fn refuse_unknown_mark(&self, mark: Name) -> Parse<()> {
        if !self.is_name(self.at) || self.at.starts_line || self.mode_here().is_some() {
            return Ok(());
        }
        let word = abridged(self.previous.slice(), 30);
        let error = self.error(format!("`{word}` is not a type or a kind of parameter"), mark.span);
        Err(Stop::Other(error.with_help(
            "before a parameter's name may stand `int`, `bool`, `val`, `var`, `ref` or `res`",
        )))
    }

    fn mode_here(&self) -> Option<Mode> {
        let modes = [
            ("val", Mode::Value),
            ("res", Mode::Result),
            ("var", Mode::Reference),
            ("ref", Mode::Reference),
        ];
        let word = self.at.word().filter(|_| self.at.next().word().is_some())?;
        let (_, mode) = modes.into_iter().find(|(name, _)| words::is_word(word, name))?;
        Some(mode)
    }
}
