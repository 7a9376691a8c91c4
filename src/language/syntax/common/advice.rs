//! Words the error for a clause that could not be read. Advice is tried before it is given.

use super::clause::ClauseKind;
use super::cursor::Cursor;
use super::parser::{ClauseParser, Stop, Wanted};
use super::words::Keyword;
use crate::base::diagnostic::Error;
use crate::base::source::{Span, abridged};
use crate::language::syntax::causes::{self, Spot};
use crate::language::syntax::lexer::Lexeme;
use crate::language::token::Token;

impl<'c> ClauseParser<'c> {
    /// The clause began at `start`, with the token that has the index `first`.
    pub fn explain(&self, stop: Stop, start: Cursor<'c>, first: usize) -> Error {
        let source = self.context.text.source;
        let wanted = match stop {
            Stop::Expected(wanted) => wanted,
            Stop::Refused(refusal) => return refusal.describe(source),
            Stop::Other(error) => return error,
        };
        let recent: Vec<_> = self.lexemes[first..]
            .iter()
            .copied()
            .filter(|lexeme| !lexeme.span.is_empty())
            .collect();
        let spot = Spot {
            source,
            recent: &recent,
            stop: self.stop_span(),
            wants_operand: wanted == Wanted::Expression,
        };
        let lexical = || match self.at.token {
            Token::Invalid(error) => Some(causes::lexical(error, spot.stop, source)),
            _ => None,
        };
        self.comment_in_braces(start)
            .or_else(|| self.slip_in_formula(wanted, start, first))
            .or_else(|| self.tuple(wanted))
            .or_else(|| self.label())
            .or_else(|| self.store(start))
            .or_else(|| self.unknown_opening_word(start))
            .or_else(|| causes::format_string(&spot))
            .or_else(|| self.slip_of_keyword(start))
            .or_else(|| causes::find(&spot))
            .or_else(lexical)
            .or_else(|| self.grouping(wanted))
            .or_else(|| self.list_of_names(&recent, wanted))
            .or_else(|| self.unknown_word(start, wanted))
            .unwrap_or_else(|| self.expected(wanted, start))
    }

    /// Braces that hold a faulty formula are read as a block, and what is wrong with that is not the cause.
    fn slip_in_formula(&self, wanted: Wanted, start: Cursor<'c>, first: usize) -> Option<Error> {
        let is_in_braces =
            self.lexemes[..first].last().is_some_and(|last| last.token == Token::OpenBrace);
        let opening = match self.at.token {
            _ if self.is_trial => return None,
            Token::OpenBrace => (wanted == Wanted::Separator).then_some(self.at)?,
            _ => is_in_braces.then_some(start)?,
        };
        let tokens = std::iter::successors(Some(opening), |token| Some(token.next()));
        let mut inside = tokens
            .skip_while(|token| token.token == Token::OpenBrace)
            .take_while(|token| !matches!(token.token, Token::CloseBrace | Token::EndOfText));
        let inner = inside.next()?;
        let (mut as_formula, mut as_command) = (self.trial(inner), self.trial(inner));
        let stop = as_formula.rest_of_braces(self.span_of(opening)).err()?;
        let is_formula = as_command.add_clause().is_err()
            && (as_formula.at.start > as_command.at.start || self.at.start < inner.start)
            && !(as_formula.at.starts_line && as_formula.at.token != Token::CloseBrace)
            && inside.all(|token| !matches!(token.token, Token::Semicolon | Token::Assign));
        is_formula.then(|| as_formula.explain(stop, inner, 0))
    }

    fn stop_span(&self) -> Span {
        match self.at.token {
            Token::EndOfText => self.span_of(self.previous).after(),
            _ => self.span_of(self.at),
        }
    }

    pub fn is_at_command(&self) -> bool {
        let mut trial = self.trial(self.at);
        trial.add_clause().is_ok()
            && trial.clauses.first().is_some_and(|clause| clause.kind.starts_command())
    }

    fn expected(&self, wanted: Wanted, start: Cursor<'c>) -> Error {
        let (text, stop) = (self.context.text, self.stop_span());
        let found = match self.at.token {
            Token::EndOfText => "the end of the program".to_owned(),
            _ => format!("`{}`", abridged(text.source.slice(stop), 30)),
        };
        let instead = |what: &str| self.error(format!("expected {what}, found {found}"), stop);
        let sign = |sign| format!("`{}`", text.spell(sign));
        let assignment = if self.context.habits.has_colon_equals { ":=" } else { "=" };
        let assign = sign(assignment);
        let add =
            |error: Error, word| error.with_missing(text.spell(word), self.span_of(self.previous));
        let is_reserved = self.at.word().is_some_and(|word| self.is_reserved(word));
        match wanted {
            Wanted::Sign(..) | Wanted::Closer(..)
                if self.at.token == Token::Assign && self.place.is_in_condition =>
            {
                instead("a comparison")
                    .with_help("to compare, write `=` or `==`")
                    .with_edit(stop, "==")
            }
            Wanted::Separator if self.at.token == Token::Assign => instead("an operator")
                .with_help(format!(
                    "only a variable can stand before {assign}, once in each command"
                )),
            Wanted::Separator if self.is_at_command() && !self.is_after_keyword() => {
                add(instead(&sign(";")), ";").with_help("commands on one line are separated by `;`")
            }
            Wanted::Separator => instead("an operator or the end of the command"),
            Wanted::Assignment if self.at.slice() == "=" => instead(&assign)
                .with_help(format!("assignment is written {assign} elsewhere in this file"))
                .with_edit(stop, text.spell(assignment)),
            Wanted::Assignment
                if matches!(self.at.token, Token::Equal | Token::Colon)
                    && self.at.next().rest().starts_with(|c: char| {
                        c == '=' || self.at.slice() == "==" && c != '\n'
                    }) =>
            {
                instead(&assign).with_help(format!("assignment is written {assign}"))
            }
            Wanted::Assignment if self.ends_command(self.at) => {
                let word = abridged(self.previous.slice(), 30);
                self.error(format!("`{word}` alone is not a command"), self.span_of(self.previous))
            }
            Wanted::Assignment => match self.expression_at(start) {
                Some(whole) => self.lone_expression(whole, &assign),
                None => instead(&assign),
            },
            Wanted::Command if self.at.token == Token::Semicolon => instead("a command")
                .with_help("remove this `;`, or write `skip` before it if there is nothing to do")
                .with_edit(stop, ""),
            Wanted::Command
                if is_reserved && self.context.habits.assigns(self.at.next().rest()) =>
            {
                self.reserved(instead("a command"))
            }
            Wanted::Command => {
                match self.expression_at(start).filter(|_| start.start == self.at.start) {
                    Some(whole) => self.lone_expression(whole, &assign),
                    None => instead("a command"),
                }
            }
            Wanted::Expression if self.at.starts_line && self.previous.start >= start.start => {
                instead("an expression")
                    .with_related(self.span_of(self.previous), "an operand must follow this")
            }
            Wanted::Expression if self.at.token == Token::Tilde => {
                causes::with_tilde_for_minus(instead("an expression"))
            }
            Wanted::Expression => instead("an expression"),
            Wanted::Name if is_reserved => self.reserved(instead("a name")),
            Wanted::Name => instead("a name"),
            Wanted::Type => instead("a type")
                .with_help("the types are `int`, `integer`, `nat`, `bool` and `boolean`"),
            Wanted::Sign(word, form) => {
                let form: Vec<_> = form.split(' ').map(|part| text.spell(part)).collect();
                let error = instead(&sign(word)).with_help(format!("write `{}`", form.join(" ")));
                if matches!(word, "then" | "do") && self.is_at_command() {
                    add(error, word)
                } else {
                    error
                }
            }
            Wanted::Closer(closer, opener)
                if self.ends_command(self.at) || self.opens_block() || self.keyword().is_some() =>
            {
                let error = self.error(format!("unclosed `{}`", text.source.slice(opener)), opener);
                error.with_related(stop, format!("expected {} by here", sign(closer)))
            }
            Wanted::Closer(closer, _) => instead(&format!("an operator or {}", sign(closer))),
        }
    }

    /// Whether a word such as `func` has just been taken for a variable that the file never assigns.
    fn is_after_keyword(&self) -> bool {
        self.previous.word().is_some_and(|word| {
            Keyword::of(word).is_some_and(Keyword::defines) && !self.is_variable(word)
        })
    }

    /// `a, b, c`, with no word before it and no assignment after.
    fn list_of_names(&self, recent: &[Lexeme<'_>], wanted: Wanted) -> Option<Error> {
        let [first, _, .., last] = recent else { return None };
        (wanted == Wanted::Assignment && self.ends_command(self.at)).then(|| {
            self.error("a list of names is not a command", first.span.to(last.span))
                .with_help("to declare them, write `var` before the first")
        })
    }

    fn reserved(&self, error: Error) -> Error {
        error.with_help(format!("`{}` is a keyword, so it cannot be a name", self.at.slice()))
    }

    /// The place of the expression that starts at `start`, if it has more than one token or is a numeral.
    fn expression_at(&self, start: Cursor<'c>) -> Option<Span> {
        let mut trial = self.trial(start);
        let span = trial.expression().ok()?.span;
        (trial.ends_command(trial.at) || trial.at.token == Token::Assign).then_some(span)
    }

    fn lone_expression(&self, whole: Span, assign: &str) -> Error {
        let is_in_body = matches!(
            self.clauses.last().map(|last| &last.kind),
            Some(ClauseKind::Head(_) | ClauseKind::Else)
        );
        let help = format!(
            "`print` it{}, or assign it to a variable with {assign}",
            if is_in_body { " or `return` it" } else { "" }
        );
        self.error("expected a command, found an expression", whole).with_help(help)
    }

    pub fn misplaced_equals(&self, sign: Span, is_in_condition: bool) -> Error {
        let error =
            self.error("`=` assigns in this file, so it cannot stand in an expression", sign);
        error.with_help(match is_in_condition {
            true => "to compare, write `==`",
            false => "to compare, write `==`; to assign twice, write two commands",
        })
    }
}
