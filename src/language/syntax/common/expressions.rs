//! Expressions, by precedence climbing.

use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::operator::{Arithmetic, Comparison, Logic};
use crate::base::source::Span;
use crate::base::stack;
use crate::language::syntax::ast::{Builtin, Call, Expr, ExprKind, INPUT_WORDS, Name, Operator};
use crate::language::syntax::builder::{Nesting, ParsedExpr};
use crate::language::syntax::precedence::Precedence;
use crate::language::token::Token;

const MAX_BRACKETS_IN_LABEL: usize = 64;

impl ClauseParser<'_> {
    pub fn expression(&mut self) -> Parse<Expr> {
        self.whole_expression().map(ParsedExpr::finish)
    }

    pub fn whole_expression(&mut self) -> Parse<ParsedExpr> {
        if self.place.is_in_formula { self.formula() } else { self.operand(Precedence::Or) }
    }

    pub fn condition(&mut self) -> Parse<ParsedExpr> {
        self.place.is_in_condition = true;
        self.whole_expression()
    }

    /// The rest of an expression that starts with `first` in brackets.
    pub fn expression_after(&mut self, first: ParsedExpr) -> Parse<Expr> {
        let first = self.power_of(first)?;
        self.operators_after(first, Precedence::Or).map(ParsedExpr::finish)
    }

    /// An expression whose operators, outside brackets, bind at least as tightly as `least`.
    pub fn operand(&mut self, least: Precedence) -> Parse<ParsedExpr> {
        self.place.depth += 1;
        let operand = stack::descend(self.place.depth, || {
            let first = self.prefixed(least)?;
            self.operators_after(first, least)
        })?;
        self.place.depth -= 1;
        Ok(operand)
    }

    fn prefixed(&mut self, least: Precedence) -> Parse<ParsedExpr> {
        if let Some(is_universal) = self.quantifier_here() {
            return self.quantified(is_universal);
        }
        let is_not = matches!(self.at.token, Token::Not | Token::Tilde)
            || self.is_at_operand_word(Keyword::Not);
        if is_not && least <= Precedence::Not {
            let sign = if self.at.word().is_some() { self.take_keyword() } else { self.take() };
            self.builder.enter(Nesting::Construct, sign)?;
            let operand = self.operand(Precedence::Not)?;
            return Ok(self.builder.not(sign, operand));
        }
        if let Some(sign) = self.eat(Token::Minus) {
            self.builder.enter(Nesting::Construct, sign)?;
            let operand = self.operand(Precedence::Sign)?;
            return Ok(self.builder.negate(sign, operand)?);
        }
        let base = self.atom()?;
        self.power_of(base)
    }

    fn power_of(&mut self, base: ParsedExpr) -> Parse<ParsedExpr> {
        let Some(sign) = self.eat(Token::Power) else { return Ok(base) };
        self.builder.enter(Nesting::Construct, sign)?;
        let (start, exponent) = (base.extent(), self.operand(Precedence::Sign)?);
        let power = ExprKind::Builtin(Builtin::Power, [base.finish(), exponent.finish()].into());
        Ok(self.builder.binder(start, self.end(), power))
    }

    fn operators_after(&mut self, mut left: ParsedExpr, least: Precedence) -> Parse<ParsedExpr> {
        let mut is_comparison = false;
        while let Some(operator) =
            self.operator().filter(|operator| Precedence::of(*operator) >= least)
        {
            let level = Precedence::of(operator);
            if std::mem::replace(&mut is_comparison, level == Precedence::Comparison)
                && is_comparison
            {
                left = self.chained(left, operator)?;
                continue;
            }
            let at = self.take_operator(operator);
            let right = self.operand(level.of_operands().1)?;
            left = self.builder.binary(left, (operator, at), right)?;
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        use {Arithmetic::*, Comparison::*};
        if self.place.is_in_formula && self.arrow_here().is_some() {
            return None;
        }
        Some(match (self.at.token, self.keyword()) {
            (Token::Or, _) | (_, Some(Keyword::Or)) => Operator::Logic(Logic::Or),
            (Token::And, _) | (_, Some(Keyword::And)) => Operator::Logic(Logic::And),
            (Token::Equal, _) => Operator::Comparison(Equal),
            (Token::NotEqual, _) => Operator::Comparison(NotEqual),
            (Token::Less, _) => Operator::Comparison(Less),
            (Token::LessOrEqual, _) => Operator::Comparison(LessOrEqual),
            (Token::Greater, _) => Operator::Comparison(Greater),
            (Token::GreaterOrEqual, _) => Operator::Comparison(GreaterOrEqual),
            // No operand starts with `+`, so this is the `++k` of another command.
            (Token::Plus, _) if self.at.starts_line && self.at.rest().starts_with("++") => {
                return None;
            }
            (Token::Plus, _) => Operator::Arithmetic(Add),
            (Token::Minus, _) => Operator::Arithmetic(Subtract),
            (Token::Times, _) => Operator::Arithmetic(Multiply),
            (Token::Slash, _) | (_, Some(Keyword::Div)) => Operator::Arithmetic(Divide),
            (Token::Percent, _) | (_, Some(Keyword::Mod)) => Operator::Arithmetic(Remainder),
            _ => return None,
        })
    }

    pub fn take_operator(&mut self, operator: Operator) -> Span {
        match self.at.slice() {
            "==" => self.equals.has_double = true,
            "=" => {
                self.equals.comparisons.push((self.span_of(self.at), self.place.is_in_condition))
            }
            _ => {}
        }
        match operator {
            Operator::Logic(_) => self.place.has_compared = false,
            Operator::Comparison(_) => self.place.has_compared = true,
            Operator::Arithmetic(_) => {}
        }
        if self.at.word().is_some() { self.take_keyword() } else { self.take() }
    }

    /// `True` and `NOT` are names in a file that assigns to them.
    fn is_at_operand_word(&self, keyword: Keyword) -> bool {
        let is_free = |word| self.is_reserved(word) || !self.context.habits.assigned.contains(word);
        self.keyword() == Some(keyword) && self.at.word().is_some_and(is_free)
    }

    fn atom(&mut self) -> Parse<ParsedExpr> {
        match self.at.token {
            Token::Number(digits) => {
                let span = self.take_operand();
                Ok(self.builder.number((digits, span))?)
            }
            Token::OpenParen => {
                let (inner, brackets) = self.in_brackets(Self::whole_expression)?;
                Ok(inner.grouped(brackets))
            }
            Token::OpenBracket if self.is_at_label() => {
                let (inner, brackets) = self.labelled(|this| {
                    this.place.is_in_brackets = true;
                    this.whole_expression()
                })?;
                Ok(inner.grouped(brackets))
            }
            Token::OpenBracket => self.list_of_elements(),
            Token::Or if self.at.slice() == "|" => self.length_in_bars(),
            Token::Name(_) if self.is_at_operand_word(Keyword::True) => Ok(self.literal(true)),
            Token::Name(_) if self.is_at_operand_word(Keyword::False) => Ok(self.literal(false)),
            Token::Name(word) if self.is_name(self.at) || !word.is_ascii() => {
                self.variable_or_call(word)
            }
            _ => Err(Stop::Expected(Wanted::Expression)),
        }
    }

    fn literal(&mut self, truth: bool) -> ParsedExpr {
        ParsedExpr::new(
            ExprKind::Boolean(truth),
            self.take_as(if truth { Token::True } else { Token::False }, true),
        )
    }

    fn variable_or_call(&mut self, word: &str) -> Parse<ParsedExpr> {
        let query =
            INPUT_WORDS.into_iter().find(|(name, _)| words::is_word(word, name)).filter(|_| {
                let inside = self.at.after().trim_start().strip_prefix('(');
                inside.is_some_and(|inside| inside.trim_start().starts_with(')'))
                    && !self.is_routine(word)
            });
        if let Some((_, query)) = query {
            let start = self.take_keyword();
            self.in_brackets(|_| Ok(()))?;
            return Ok(ParsedExpr::new(ExprKind::Read(query), self.since(start)));
        }
        if self.is_at_old() {
            return self.old();
        }
        let span = self.take_operand();
        if !self.is_at_arguments() {
            let name = self.builder.name((word, span));
            return self.place_after(name).map(ParsedExpr::from);
        }
        let standard = ["succ", "pred", "abs", "min", "max", "len", "length"]
            .into_iter()
            .find(|name| words::is_word(word, name));
        let kind = match standard.filter(|_| !self.is_routine(word)) {
            Some(function) => self.standard_function(function, span)?,
            None => {
                let name = self.builder.name((word, span));
                ExprKind::Call(self.arguments(name)?)
            }
        };
        Ok(ParsedExpr::new(kind, self.since(span)))
    }

    /// Between commands, a `(` on a new line starts a block.
    pub fn is_at_arguments(&self) -> bool {
        self.at.token == Token::OpenParen
            && (!self.at.starts_line || self.place.is_in_brackets || self.place.is_in_head)
    }

    fn standard_function(&mut self, function: &str, at: Span) -> Parse<ExprKind> {
        let (mut operands, _) = self.in_brackets(|this| this.list(Self::expression))?;
        let builtin = match (function, operands.len()) {
            ("len" | "length", 1) => {
                self.builder.has_arrays = true;
                return Ok(ExprKind::Length(Box::new(operands.remove(0))));
            }
            ("abs", 1) => Builtin::Abs,
            ("min", 2..) => Builtin::Min,
            ("max", 2..) => Builtin::Max,
            ("succ" | "pred", 1) => {
                let operator =
                    if function == "succ" { Arithmetic::Add } else { Arithmetic::Subtract };
                return Ok(self.builder.by_one(operator, at, operands.remove(0)));
            }
            (_, given) => {
                let wanted =
                    if function.starts_with('m') { "2 arguments or more" } else { "1 argument" };
                return Err(Stop::Other(
                    self.error(format!("`{function}` takes {wanted}, but is given {given}"), at),
                ));
            }
        };
        Ok(ExprKind::Builtin(builtin, operands.into()))
    }

    /// `(e, e)`, or `(e, e; x, y)` with the variables that take results.
    pub fn arguments(&mut self, name: Name) -> Parse<Box<Call>> {
        let ((values, results), _) = self.in_brackets(|this| {
            let has_values = !matches!(this.at.token, Token::Semicolon | Token::CloseParen);
            let values = if has_values { this.list(Self::expression)? } else { Vec::new() };
            // In `f(a; y := 1` it is the `)` that is missing.
            let has_results = this.at.token == Token::Semicolon
                && !this.context.habits.assigns(this.at.next().next().rest());
            let results = has_results.then(|| {
                this.take();
                if this.at.token == Token::CloseParen {
                    Ok(Vec::new())
                } else {
                    this.list(Self::name)
                }
            });
            Ok((values, results.transpose()?))
        })?;
        Ok(self.builder.call(name, values, results))
    }

    /// Also returns the place of the whole. The parser is at the opening bracket, of any kind.
    pub fn in_brackets<T>(
        &mut self,
        inside: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<(T, Span)> {
        let closer = match self.at.token {
            Token::OpenBracket => (Token::CloseBracket, "]"),
            Token::OpenBrace => (Token::CloseBrace, "}"),
            _ => (Token::CloseParen, ")"),
        };
        let (outer, opener) = (self.place, self.take());
        self.builder.enter(Nesting::Bracket, opener)?;
        (self.place.is_in_brackets, self.place.has_compared) = (true, false);
        let inner = inside(self)?;
        if self.at.token != closer.0 {
            return Err(Stop::Expected(Wanted::Closer(closer.1, opener)));
        }
        self.place.is_in_brackets = outer.is_in_brackets;
        self.place.has_compared |= outer.has_compared;
        self.builder.leave(Nesting::Bracket);
        Ok((inner, opener.to(self.take_operand())))
    }

    /// Whether this `[` is that of `[x := 1]^2`.
    pub fn is_at_label(&self) -> bool {
        // A labelled command has few indices in it, so this need not look far.
        let (mut depth, rest) = (0, self.at.after());
        let end =
            rest.match_indices(['[', ']']).take(MAX_BRACKETS_IN_LABEL).find(|(_, bracket)| {
                depth += if *bracket == "[" { 1 } else { -1 };
                depth < 0
            });
        end.is_some_and(|(end, _)| rest[end + 1..].trim_start().starts_with('^'))
    }

    /// A label only names a part of a program, for an analysis to speak of.
    pub fn labelled<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<(T, Span)> {
        let (was_in_brackets, opener) = (self.place.is_in_brackets, self.take());
        let inner = inside(self)?;
        self.place.is_in_brackets = was_in_brackets;
        self.expect(Token::CloseBracket, Wanted::Closer("]", opener))?;
        self.expect(Token::Power, Wanted::Sign("^", "[x := 1]^2"))?;
        match self.at.token {
            Token::Number(_) | Token::Name(_) => Ok((inner, opener.to(self.take()))),
            _ => Err(Stop::Expected(Wanted::Name)),
        }
    }
}
