//! What a formula has that a condition lacks: implications, quantifiers, `old` and chains such as
//! `0 <= i < n`.

use rustc_hash::FxHashSet;

use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::operator::{Comparison, Logic};
use crate::base::source::Span;
use crate::base::stack;
use crate::language::switches::Switch;
use crate::language::syntax::ast::*;
use crate::language::syntax::builder::{Nesting, ParsedExpr};
use crate::language::syntax::precedence::Precedence;
use crate::language::syntax::ranges::{MAX_COPIED_NODES, range_of};
use crate::language::syntax::walk::Node;
use crate::language::token::Token;

const EQUIVALENCES: [&str; 6] = ["<==>", "<=>", "<->", "⇔", "↔", "⟺"];
const IMPLICATIONS: [&str; 7] = ["==>", "=>", "->>", "->", "⇒", "→", "⟹"];

/// A negation that the text only implies. `a ==> b` is read as `!a || b`, and `a <==> b` as `!a == !b`.
fn negated(operand: ParsedExpr, arrow: Span) -> ParsedExpr {
    let extent = operand.extent();
    ParsedExpr::new(ExprKind::Not(Box::new(operand.finish())), arrow.after()).grouped(extent)
}

/// Whether it says that the left side is the less.
fn rises(operator: Operator) -> Option<bool> {
    match operator {
        Operator::Comparison(Comparison::Less | Comparison::LessOrEqual) => Some(true),
        Operator::Comparison(Comparison::Greater | Comparison::GreaterOrEqual) => Some(false),
        _ => None,
    }
}

impl ClauseParser<'_> {
    pub fn arrow_here(&self) -> Option<&str> {
        let sign = EQUIVALENCES
            .into_iter()
            .chain(IMPLICATIONS)
            .find(|sign| self.at.rest().starts_with(sign));
        sign.or_else(|| {
            self.at.word().filter(|word| words::is_word(word, "implies") && self.is_free_word())
        })
    }

    /// Takes an arrow of one of the two kinds.
    pub fn eat_arrow(&mut self, is_equivalence: bool) -> Option<Span> {
        let arrow =
            self.arrow_here().filter(|arrow| EQUIVALENCES.contains(arrow) == is_equivalence)?;
        self.at.end = self.at.start + arrow.len();
        (self.place.has_logic, self.place.has_compared) = (true, false);
        Some(if self.at.word().is_some() { self.take_keyword() } else { self.take() })
    }

    pub fn formula(&mut self) -> Parse<ParsedExpr> {
        let left = self.implication()?;
        let Some(arrow) = self.eat_arrow(true) else { return Ok(left) };
        let (left, right) = (negated(left, arrow), negated(self.implication()?, arrow));
        Ok(self.builder.binary(left, (Operator::Comparison(Comparison::Equal), arrow), right)?)
    }

    /// Implications group to the right.
    fn implication(&mut self) -> Parse<ParsedExpr> {
        let (mut premises, mut last) = (Vec::new(), self.operand(Precedence::Or)?);
        while let Some(arrow) = self.eat_arrow(false) {
            premises.push((negated(last, arrow), arrow));
            last = self.operand(Precedence::Or)?;
        }
        premises.into_iter().rev().try_fold(last, |conclusion, (premise, arrow)| {
            Ok(self.builder.binary(premise, (Operator::Logic(Logic::Or), arrow), conclusion)?)
        })
    }

    /// `left` ends in a comparison, and the parser is at another.
    pub fn chained(&mut self, left: ParsedExpr, operator: Operator) -> Parse<ParsedExpr> {
        let (extent, left) = (left.extent(), left.finish());
        let last = match &left.kind {
            ExprKind::Binary(Operator::Logic(_), _, links) => &links[1],
            _ => &left,
        };
        let middle = match &last.kind {
            ExprKind::Binary(before, _, operands)
                if self.place.is_in_formula
                    && rises(operator).is_some_and(|way| rises(*before) == Some(way))
                    && Node::Expr(&operands[1]).descendants().nth(MAX_COPIED_NODES).is_none() =>
            {
                ParsedExpr::new(operands[1].kind.clone(), operands[1].span)
            }
            _ => {
                let error = self.error("comparisons do not chain", self.span_of(self.at));
                return Err(Stop::Other(error.with_help("join two comparisons with `&&`")));
            }
        };
        self.place.has_logic = true;
        let at = self.take_operator(operator);
        let right = self.operand(Precedence::of(operator).of_operands().1)?;
        let (left, link) = (
            ParsedExpr::of(left).grouped(extent),
            self.builder.binary(middle, (operator, at), right)?,
        );
        Ok(self.builder.binary(left, (Operator::Logic(Logic::And), at.after()), link)?)
    }

    /// Whether it is `forall`, if a quantifier starts here.
    pub fn quantifier_here(&self) -> Option<bool> {
        if !self.place.is_in_formula {
            return None;
        }
        let next = self.at.next();
        let is_word = |word| {
            self.at.slice().eq_ignore_ascii_case(word)
                && self.is_plain_name(next)
                && !next.starts_line
        };
        [("∀", "forall", true), ("∃", "exists", false)]
            .into_iter()
            .find(|(sign, word, _)| self.at.rest().starts_with(sign) || is_word(*word))
            .map(|(.., is_universal)| is_universal)
    }

    fn is_plain_name(&self, cursor: Cursor<'_>) -> bool {
        let is_keyword = |keyword: Keyword| keyword.follows_operand() || keyword.follows_command();
        self.is_name(cursor) && !self.keyword_at(cursor).is_some_and(is_keyword)
    }

    /// Its body goes as far to the right as it can.
    pub fn quantified(&mut self, is_universal: bool) -> Parse<ParsedExpr> {
        let (start, variables) = (self.take_keyword(), self.quantified_variables()?);
        let outer = self.quantified.len();
        for variable in &variables {
            self.builder.enter(Nesting::Construct, variable.span)?;
            self.quantified.push(variable.symbol);
        }
        (self.place.has_logic, self.place.has_compared) = (true, false);
        let body = stack::descend(self.place.depth, || self.formula())?;
        self.quantified.truncate(outer);
        let (end, is_natural) = (self.end(), self.context.switches.has(Switch::Natural));
        Ok(variables.into_iter().rev().fold(body, |body, variable| {
            let mut quantified =
                Quantified { is_universal, variable, body: body.finish(), range: None };
            quantified.range = range_of(&quantified, is_natural);
            self.builder.binder(start, end, ExprKind::Quantified(Box::new(quantified)))
        }))
    }

    /// In `forall i, j, i < j`, the second `i` is the first name that neither a name nor a mark follows.
    fn quantified_variables(&mut self) -> Parse<Vec<Name>> {
        let is_mark =
            |cursor: Cursor<'_>| matches!(cursor.token, Token::Comma | Token::Dot | Token::Colon);
        let mut variables = Vec::new();
        loop {
            let is_type = |cursor: Cursor<'_>| {
                ["int", "integer"].iter().any(|name| words::is_word(cursor.slice(), name))
            };
            if is_type(self.at) && self.is_plain_name(self.at.next()) {
                self.take_keyword();
            }
            variables.push(self.name()?);
            if self.at.token == Token::Colon
                && is_type(self.at.next())
                && is_mark(self.at.next().next())
            {
                self.take();
                self.take_keyword();
            }
            if self.is_plain_name(self.at) && !self.at.starts_line {
                continue;
            }
            if !is_mark(self.at) {
                return Err(Stop::Expected(Wanted::Sign(
                    ",",
                    "forall i, 0 <= i && i < n ==> a[i] > 0",
                )));
            }
            let is_comma = self.at.token == Token::Comma;
            self.eat_symbol("::").unwrap_or_else(|| self.take());
            let next = self.at.next();
            let is_variable = self.is_plain_name(self.at)
                && self.keyword().is_none()
                && self.quantifier_here().is_none()
                && (is_mark(next)
                    || (self.is_plain_name(next) && !next.starts_line && is_mark(next.next())));
            if !is_comma || !is_variable {
                return Ok(variables);
            }
        }
    }

    pub fn is_at_old(&self) -> bool {
        self.place.is_in_formula
            && self
                .at
                .word()
                .is_some_and(|word| word.eq_ignore_ascii_case("old") && !self.is_routine(word))
            && self.at.next().token == Token::OpenParen
            && !self.at.next().starts_line
    }

    /// `old(e)`, or `old(a)[i]`, in which `i` has its present value.
    pub fn old(&mut self) -> Parse<ParsedExpr> {
        let start = self.take_keyword();
        let mut operand = self.in_brackets(Self::expression)?.0;
        let mut seen: FxHashSet<Symbol> = self.quantified.iter().copied().collect();
        let names = Node::Expr(&operand)
            .descendants()
            .filter_map(Node::variable_read)
            .filter(|name| seen.insert(name.symbol));
        let names: Box<[Name]> = names.collect();
        let is_plain = |node| {
            !matches!(
                node,
                Node::Expr(Expr { kind: ExprKind::Quantified(_) | ExprKind::Old(..), .. })
            )
        };
        if !Node::Expr(&operand).descendants().all(is_plain) {
            let error =
                self.error("`old` cannot have a quantifier or another `old` inside it", start);
            return Err(Stop::Other(
                error.with_help("put it around the variables, as in `forall i, … old(a[i])`"),
            ));
        }
        if let ExprKind::Variable(array) = operand.kind
            && self.at.token == Token::OpenBracket
        {
            operand = self.old_element(array)?;
        }
        self.place.has_logic = true;
        Ok(ParsedExpr::new(ExprKind::Old(names, Box::new(operand)), self.since(start)))
    }

    /// Only the array is taken from the start, so an index must not mention it.
    fn old_element(&mut self, array: Name) -> Parse<Expr> {
        let place = self.place_after(array)?;
        let is_unclear =
            |node: Node<'_>| node.variable_read().is_some_and(|name| name.symbol == array.symbol);
        if place.indices.iter().any(|index| Node::Expr(index).descendants().any(is_unclear)) {
            let error =
                self.error("an index of `old(…)` cannot mention the same array", place.span);
            return Err(Stop::Other(error.with_help("put `old` around the whole element")));
        }
        Ok(ParsedExpr::from(place).finish())
    }
}
