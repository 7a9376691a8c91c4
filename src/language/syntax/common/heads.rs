//! What comes before the body of an `if`, a loop or a whole program.

use super::clause::{Body, Bracket, ClauseKind, Construct, Head, Kind};
use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse, Stop, Wanted};
use super::words::{self, Keyword};
use crate::language::syntax::ast::*;
use crate::language::syntax::counting::{Counting, Direction};
use crate::language::token::Token;

/// How far to look ahead for the end of the count after `repeat`.
const MAX_TOKENS_IN_COUNT: usize = 32;

const FOR_TO: &str = "for x := first to last do command";
const FOR_CLAUSES: &str = "for (start; condition; step) command";

impl ClauseParser<'_> {
    pub fn take_opening_word(&mut self) {
        self.equals.has_then_or_do = true;
        self.take_keyword();
    }

    /// `then` and `do` may be left out after a bracketed condition, or before a block.
    fn opening(
        &mut self,
        construct: Construct,
        [kind, bare]: [Kind; 2],
        is_bracketed: bool,
        form: &'static str,
    ) -> Parse<Box<Head>> {
        let (keyword, word) =
            if kind == Kind::If { (Keyword::Then, "then") } else { (Keyword::Do, "do") };
        let annotations = if kind == Kind::If { Vec::new() } else { self.loop_annotations()? };
        let has_word = self.keyword() == Some(keyword);
        if has_word {
            self.take_opening_word();
        } else if !self.opens_block() && !is_bracketed {
            return Err(Stop::Expected(Wanted::Sign(word, form)));
        }
        let is_bare = !has_word
            || (kind != Kind::Loop && self.previous.after().trim_start().starts_with('{'));
        Ok(Box::new(Head {
            construct,
            body: Body::Like(if is_bare { bare } else { kind }),
            has_word,
            follows_else: false,
            annotations,
        }))
    }

    /// The expression after the keyword, and whether it is all in one pair of brackets.
    fn head_expression(&mut self, is_condition: bool) -> Parse<(Expr, bool)> {
        self.take_keyword();
        (self.place.is_in_head, self.place.is_in_condition) = (true, is_condition);
        self.whole_expression()
            .map(|expr| (expr.is_grouped(), expr))
            .map(|(is_grouped, expr)| (expr.finish(), is_grouped))
    }

    pub fn if_head(&mut self) -> Parse<Box<Head>> {
        let follows_else = !self.at.starts_line
            && self.clauses.last().is_some_and(|last| matches!(last.kind, ClauseKind::Else));
        let (condition, is_bracketed) = self.head_expression(true)?;
        let mut head = self.opening(
            Construct::If(Box::new(condition)),
            [Kind::If, Kind::BareIf],
            is_bracketed,
            "if condition then command",
        )?;
        head.follows_else = follows_else;
        Ok(head)
    }

    /// A loop's head, or the end of `do C while b`.
    pub fn while_clause(&mut self) -> Parse<ClauseKind> {
        let (condition, is_bracketed) = self.head_expression(true)?;
        if let Some(&(Bracket::Do, index)) = self.brackets.last() {
            let is_after_block = match &self.clauses[index + 1..] {
                [first, .., last] => {
                    matches!(first.kind, ClauseKind::Open(Bracket::Brace))
                        && matches!(last.kind, ClauseKind::Close(_))
                }
                _ => false,
            };
            let mut trial = self.trial(self.at);
            let has_body = trial.loop_annotations().is_ok()
                && (trial.keyword() == Some(Keyword::Do)
                    || trial.opens_block()
                    || !(trial.ends_command(trial.at) || trial.previous.token == Token::Semicolon));
            if is_after_block || !has_body {
                let annotations =
                    if self.at.starts_line { Vec::new() } else { self.loop_annotations()? };
                return Ok(ClauseKind::Test(Bracket::Do, Box::new(condition), annotations));
            }
        }
        let kinds = [Kind::While, Kind::BareWhile];
        self.opening(
            Construct::While(Box::new(condition)),
            kinds,
            is_bracketed,
            "while condition do command",
        )
        .map(ClauseKind::Head)
    }

    /// `loop e do`, `for (e)` and `repeat e times`
    pub fn counted_head(&mut self, kind: Kind) -> Parse<ClauseKind> {
        let (count, is_bracketed) = self.head_expression(false)?;
        let form = if kind == Kind::For { FOR_TO } else { "loop count do commands end" };
        self.opening(
            Construct::Loop(Control::Times(count)),
            [kind, Kind::BareFor],
            is_bracketed,
            form,
        )
        .map(ClauseKind::Head)
    }

    /// Whether this `repeat` has a count, and so no `until`.
    pub fn repeats_by_count(&self) -> bool {
        use Token::*;
        let (mut cursor, mut could_be_command) = (self.at, false);
        for index in 0..MAX_TOKENS_IN_COUNT {
            let previous = cursor;
            cursor = cursor.next();
            let is_after_operand = index > 0 && previous.token.ends_operand();
            match cursor.token {
                Name(word) if is_after_operand && words::is_word(word, "times") => return true,
                OpenBrace => return is_after_operand && !(cursor.starts_line && could_be_command),
                Name(word)
                    if Keyword::of(word).is_none_or(Keyword::follows_operand)
                        || words::is_weak(word) =>
                {
                    could_be_command |= is_after_operand || Keyword::of(word).is_some()
                }
                OpenParen => could_be_command |= is_after_operand,
                Plus | Minus => could_be_command |= previous.token == cursor.token,
                Number(_) | Times | Slash | Percent | Power | CloseParen | CloseBracket => {}
                OpenBracket if is_after_operand => {}
                _ => return false,
            }
        }
        false
    }

    pub fn for_head(&mut self) -> Parse<ClauseKind> {
        let (next, after) = (self.at.next(), self.at.next().next());
        let (control, is_bracketed) = if next.token == Token::OpenParen && self.starts_for_clauses()
        {
            self.take_keyword();
            (self.in_brackets(Self::for_clauses)?.0, true)
        } else if next.word().is_some() && (after.token == Token::Assign || after.slice() == "=") {
            self.take_keyword();
            (self.counting()?, false)
        } else {
            return self.counted_head(Kind::For);
        };
        self.opening(Construct::Loop(control), [Kind::For, Kind::BareFor], is_bracketed, FOR_TO)
            .map(ClauseKind::Head)
    }

    fn starts_for_clauses(&self) -> bool {
        let first = self.at.next().next();
        let (second, declares) = (first.next(), self.trial(first).is_at_declaration());
        let changes = self.context.habits.assigns(second.rest())
            || first.after().starts_with("--")
            || second.token == Token::Comma
            || (second.token == Token::OpenBracket && self.trial(first).change().is_ok())
            || second.slice() == "=";
        first.token == Token::Semicolon
            || (first.word().is_some() && (changes || (declares && second.word().is_some())))
    }

    fn for_clauses(&mut self) -> Parse<Control> {
        self.place.is_in_condition = true;
        let start = match self.is_at_declaration().then(|| self.declaration()).transpose()? {
            Some(ClauseKind::Declaration(declaration)) => declaration,
            _ => self.changes(Token::Semicolon)?,
        };
        let separator = self.expect(Token::Semicolon, Wanted::Sign(";", FOR_CLAUSES))?;
        self.place.has_compared = false;
        let condition = match self.at.token {
            Token::Semicolon => Expr::new(ExprKind::Boolean(true), separator.after()),
            _ => self.expression()?,
        };
        self.expect(Token::Semicolon, Wanted::Sign(";", FOR_CLAUSES))?;
        self.place.has_compared = false;
        let step = self.changes(Token::CloseParen)?;
        self.place.has_compared = true;
        Ok(Control::For { start, condition, step })
    }

    /// Any number of assignments, with commas between, before `end`.
    fn changes(&mut self, end: Token<'_>) -> Parse<Command> {
        if self.at.token == end {
            return Ok(Command::new(CommandKind::Skip, self.span_of(self.previous).after()));
        }
        let changes = self.list(Self::change)?;
        Ok(self.builder.sequence(changes))
    }

    /// `x := e to e step e`
    fn counting(&mut self) -> Parse<Control> {
        self.place.is_in_head = true;
        let counter = self.name()?;
        self.take();
        let first = Box::new(self.expression()?);
        let start = Command::new(
            CommandKind::Assign(self.builder.bind(counter), first),
            self.since(counter.span),
        );
        let direction = match self.keyword() {
            Some(Keyword::To) => Direction::To,
            Some(Keyword::Upto) => Direction::Upto,
            Some(Keyword::Downto) => Direction::Downto,
            _ => return Err(Stop::Expected(Wanted::Sign("to", FOR_TO))),
        };
        let (word, bound) = (self.take_keyword(), self.expression()?);
        let step = self.eat_keyword(Keyword::Step).map(|_| self.expression()).transpose()?;
        Ok(self.builder.counting(start, Counting { counter, direction, word, bound, step })?)
    }

    /// Whether the text starts with the header `program p`.
    pub fn is_at_header(&self) -> bool {
        let is_first = self.lexemes.is_empty() && !self.is_trial;
        is_first
            && self.at.word().is_some_and(|word| word.eq_ignore_ascii_case("program"))
            && !self.is_own_name(self.at)
            && !matches!(self.at.next().token, Token::Comma | Token::Colon | Token::Equal)
    }

    /// Its name and its list of variables mean nothing to a run.
    pub fn header(&mut self) -> Parse<ClauseKind> {
        self.take_keyword();
        self.is_like_pascal = true;
        let next = self.at.next();
        let starts_body = self.is_at_declaration()
            || self.is_at_routine()
            || self.keyword() == Some(Keyword::Begin)
            || (self.at.starts_line && self.role_here().is_some() && !self.names_program(next))
            || next.token == Token::OpenBracket
            || (self.at.starts_line
                && (self.keyword().is_some() || self.context.habits.assigns(next.rest())));
        if self.at.word().is_some() && !starts_body {
            self.take();
        }
        if self.at.token == Token::OpenParen && !self.at.starts_line {
            self.in_brackets(|this| {
                while matches!(
                    this.at.token,
                    Token::Name(_)
                        | Token::Comma
                        | Token::Colon
                        | Token::OpenBracket
                        | Token::CloseBracket
                ) {
                    this.take();
                }
                Ok(())
            })?;
        }
        let annotations = self.contract()?;
        let has_word = self.eat_keyword(Keyword::Is).is_some();
        self.eat_symbol("::").or_else(|| self.eat(Token::Semicolon));
        Ok(ClauseKind::head(
            Construct::Program,
            Body::Like(if has_word { Kind::Program } else { Kind::BareProgram }),
            has_word,
            annotations,
        ))
    }

    /// Whether the word before `next` can only be the program's name.
    fn names_program(&self, next: Cursor<'_>) -> bool {
        self.ends_command(next)
            || matches!(next.token, Token::OpenParen | Token::Colon)
            || self.keyword_at(next).is_some()
    }
}
