//! Reads one clause after another, and finds the next after an error.

use rustc_hash::FxHashSet;

use super::clause::{Body, Bracket, Clause, ClauseKind, Closer, Construct, Kind};
use super::failure::Failure;
use super::parser::{ClauseParser, Goal, Parse, Place, Stop, Wanted, choice_sign};
use super::words::Keyword;
use crate::base::diagnostic::ErrorKind;
use crate::language::syntax::ast::{Piece, Wording};
use crate::language::syntax::causes;
use crate::language::syntax::lexer::Lexeme;
use crate::language::token::{LexError, Token};

/// A text with more is most likely in another language altogether.
const MAX_ERRORS: usize = 10;

impl ClauseParser<'_> {
    pub fn clauses(&mut self) {
        let mut follows_error = false;
        while self.at.token != Token::EndOfText {
            let (start, first) = (self.at, self.lexemes.len());
            let Err(stop) = self.add_clause() else {
                follows_error = false;
                continue;
            };
            // What cannot even start a clause is more of the one that failed.
            let is_more = follows_error && self.lexemes.len() == first;
            if self.errors.len() < MAX_ERRORS && !is_more {
                let is_cut_short = matches!(
                    self.at.token,
                    Token::EndOfText | Token::Invalid(LexError::UnclosedComment)
                );
                let progress = if is_cut_short && matches!(stop, Stop::Expected(_)) {
                    u32::MAX
                } else {
                    self.span_of(self.at).start
                };
                self.errors.push((self.explain(stop, start, first), progress));
            }
            if self.errors.last().is_some_and(|(error, _)| error.kind() == ErrorKind::Size) {
                return;
            }
            self.recover(start.start);
            follows_error = true;
        }
    }

    /// Skips to the end of the line, or to a `;` outside brackets.
    fn recover(&mut self, clause_start: usize) {
        let is_in_brackets = self.place.is_in_brackets;
        while self.at.token != Token::EndOfText
            && !(self.at.starts_line && self.at.start > clause_start)
        {
            let token = self.at.token;
            if self.keyword().is_some() {
                self.take_keyword()
            } else {
                self.take()
            };
            if token == Token::Semicolon && !is_in_brackets {
                break;
            }
        }
        self.builder.leave_all();
        self.quantified.clear();
    }

    pub fn take_clauses(&mut self) -> Result<Vec<Clause>, Failure> {
        let equals = &self.equals;
        let may_compare = equals.has_then_or_do && !equals.has_double;
        let slips = equals
            .comparisons
            .iter()
            .filter(|(_, in_condition)| equals.assigns && !(may_compare && *in_condition));
        let slips: Vec<_> = slips
            .take(MAX_ERRORS)
            .map(|&(sign, in_condition)| (self.misplaced_equals(sign, in_condition), sign.start))
            .collect();
        // A slip that stopped the parser explains any `=` in the same line.
        let source = self.context.text.source;
        let has_error = |offset| {
            self.errors.iter().any(|(error, _)| error.line() == Some(source.line_number(offset)))
        };
        let mut errors: Vec<_> =
            slips.into_iter().filter(|(_, offset)| !has_error(*offset)).collect();
        errors.append(&mut self.errors);
        errors.sort_by_key(|(_, progress)| *progress);
        // A word or construct that is unknown is one mistake, however often it is used.
        let mut named = FxHashSet::default();
        errors.retain(|(error, _)| {
            !causes::holds_everywhere(error) || named.insert(error.message().to_owned())
        });
        match errors.first() {
            Some(&(_, progress)) => Err(Failure {
                errors: errors.into_iter().take(MAX_ERRORS).map(|(error, _)| error).collect(),
                progress,
            }),
            None => Ok(std::mem::take(&mut self.clauses)),
        }
    }

    /// Reads a clause, and the `;` after it.
    pub fn add_clause(&mut self) -> Parse<()> {
        self.place = Place::default();
        let (start, first) = (self.span_of(self.at), self.lexemes.len());
        if self.is_at_annotation() {
            self.separate_from_command(first);
            return self.add_annotation();
        }
        let Some(kind) = self.clause()? else { return Ok(()) };
        if kind.starts_command() {
            self.separate_from_command(first);
        }
        self.note(&kind);
        let needs_separator = kind.ends_command()
            && !matches!(kind, ClauseKind::Close(closer) if closer != Closer::Paren);
        let is_head = matches!(kind, ClauseKind::Head(_) | ClauseKind::Elif(_) | ClauseKind::Else);
        let annotations = std::mem::take(&mut self.annotations);
        self.clauses.push(Clause { kind, span: self.since(start), annotations });
        if is_head && self.at.token == Token::Semicolon {
            return Err(Stop::Expected(Wanted::Command));
        }
        let may_end_do = self.keyword() == Some(Keyword::While)
            && matches!(self.brackets.last(), Some((Bracket::Do, _)));
        if needs_separator && !self.ends_command(self.at) && !may_end_do && !self.is_at_annotation()
        {
            return Err(Stop::Expected(Wanted::Separator));
        }
        Ok(())
    }

    /// Notes a `;` that was left out before the token with the index `next`.
    fn separate_from_command(&mut self, next: usize) {
        let follows_command = match self.annotations.last() {
            Some(last) => last.wording != Wording::Braces,
            None => self.clauses.last().is_some_and(|last| last.kind.ends_command()),
        };
        if let Some(&Lexeme { token, span }) = self.lexemes[..next].last()
            && follows_command
            && token != Token::Semicolon
        {
            self.lexemes.insert(next, Lexeme { token: Token::Semicolon, span: span.after() });
        }
    }

    /// Keeps track of what later clauses must know of this one.
    fn note(&mut self, kind: &ClauseKind) {
        match kind {
            ClauseKind::Open(Bracket::Begin) => {
                // Without its `;`, a Pascal routine shows only here that it has no `end` of its own.
                let mut before = self.clauses.iter_mut().rev().map(|clause| &mut clause.kind);
                if let Some(ClauseKind::Head(head)) =
                    before.find(|kind| !matches!(kind, ClauseKind::Declaration(_)))
                    && head.body == Body::Closed
                    && !head.has_word
                {
                    head.body = Body::AfterBlock;
                }
            }
            ClauseKind::Open(bracket) => self.brackets.push((*bracket, self.clauses.len())),
            ClauseKind::Close(Closer::Paren | Closer::Brace) | ClauseKind::Test(..) => {
                _ = self.brackets.pop()
            }
            _ => {}
        }
    }

    /// `None` for text that means nothing, such as a `;`.
    fn clause(&mut self) -> Parse<Option<ClauseKind>> {
        use ClauseKind::{Close, Open};
        if self.is_at_last_expression() {
            return Ok(Some(ClauseKind::Print(vec![Piece::Value(self.expression()?)], false)));
        }
        if let Some(sign) = choice_sign(self.at) {
            let is_command = |last: &Clause| last.kind.ends_command() && !last.kind.declares();
            if !self.clauses.last().is_some_and(is_command) || !self.annotations.is_empty() {
                return Err(Stop::Expected(Wanted::Command));
            }
            self.eat_symbol(sign);
            return Ok(Some(ClauseKind::Or));
        }
        let kind = match self.at.token {
            Token::Semicolon => None,
            Token::OpenParen => Some(Open(Bracket::Paren)),
            Token::OpenBrace => Some(Open(Bracket::Brace)),
            Token::CloseParen => Some(Close(Closer::Paren)),
            Token::CloseBrace => Some(Close(Closer::Brace)),
            Token::Dot => self.full_stop()?,
            Token::OpenBracket if self.is_at_label() => {
                let (mut kind, whole) = self.labelled(Self::simple_command)?;
                if let ClauseKind::Command(command) = &mut kind {
                    command.span = whole;
                }
                return Ok(Some(kind));
            }
            _ if self.is_at_header() => return self.header().map(Some),
            _ if self.is_at_routine() => return self.signature(),
            _ if self.is_at_declaration() => return self.declaration().map(Some),
            _ => return self.clause_with_word().map(Some),
        };
        self.take();
        Ok(kind)
    }

    fn clause_with_word(&mut self) -> Parse<ClauseKind> {
        use ClauseKind::{Close, Open};
        let kind = match self.keyword().filter(|_| self.at.next().token != Token::Comma) {
            Some(Keyword::If) => return self.if_head().map(ClauseKind::Head),
            Some(Keyword::Elif) => return self.if_head().map(ClauseKind::Elif),
            Some(Keyword::While) => return self.while_clause(),
            Some(Keyword::For) => return self.for_head(),
            Some(Keyword::Loop) => return self.counted_head(Kind::Loop),
            Some(Keyword::Repeat) if self.repeats_by_count() => {
                return self.counted_head(Kind::Loop);
            }
            Some(Keyword::Until) => {
                self.take_keyword();
                let condition = Box::new(self.condition()?.finish());
                let annotations =
                    if self.at.starts_line { Vec::new() } else { self.loop_annotations()? };
                return Ok(ClauseKind::Test(Bracket::Repeat, condition, annotations));
            }
            Some(Keyword::End) => return Ok(Close(self.end_of_what())),
            Some(Keyword::Repeat) => Open(Bracket::Repeat),
            Some(Keyword::Do)
                if self.is_reserved(&self.at.slice().to_ascii_lowercase())
                    || self.supposed.is_some() =>
            {
                Open(Bracket::Do)
            }
            Some(Keyword::Begin) => Open(Bracket::Begin),
            Some(Keyword::Else) => ClauseKind::Else,
            Some(Keyword::Fi) => Close(Closer::Fi),
            Some(Keyword::Od) => Close(Closer::Od),
            _ => return self.simple_command(),
        };
        self.take_keyword();
        Ok(kind)
    }

    /// `end`, or `end if` and its like. The second word may also start the next command.
    fn end_of_what(&mut self) -> Closer {
        self.take_keyword();
        let closer = match self.keyword() {
            Some(Keyword::If) => Closer::Fi,
            Some(Keyword::While | Keyword::For | Keyword::Loop) => Closer::Od,
            Some(Keyword::Fun | Keyword::Proc | Keyword::Procedure) => Closer::End,
            _ => return Closer::End,
        };
        if self.at.starts_line || !self.ends_command(self.at.next()) || self.is_at_whole_head() {
            return Closer::End;
        }
        self.take_keyword();
        closer
    }

    /// Whether the word here and the next line make a head, as in `if`, and below it `b then`.
    fn is_at_whole_head(&self) -> bool {
        let (mut trial, next) = (self.trial(self.at), self.at.next());
        let Ok(Some(ClauseKind::Head(head))) = trial.clause() else { return false };
        let is_routine = matches!(head.construct, Construct::Routine(_));
        head.has_word
            || (!is_routine && next.token == Token::OpenParen)
            || (trial.opens_block() && !trial.at.starts_line)
    }

    /// It ends `function f(x) = C.`, or else the whole program.
    fn full_stop(&mut self) -> Parse<Option<ClauseKind>> {
        let stands_alone = self.at.after().chars().next().is_none_or(char::is_whitespace);
        let function = self.open_function.take().filter(|_| stands_alone);
        match function.and_then(|index| self.clauses.get_mut(index)).map(|clause| &mut clause.kind)
        {
            Some(ClauseKind::Head(head)) => (head.body, head.has_word) = (Body::Closed, true),
            _ if self.at.next().token == Token::EndOfText
                && !matches!(self.previous.token, Token::Number(_)) =>
            {
                return Ok(None);
            }
            _ => return Err(Stop::Expected(Wanted::Command)),
        }
        Ok(Some(ClauseKind::Close(Closer::End)))
    }

    fn is_at_last_expression(&self) -> bool {
        self.context.goal == Goal::Expression
            && !self.is_trial
            && self.previous.token == Token::Semicolon
            && {
                let mut trial = self.trial(self.at);
                trial.expression().is_ok() && trial.at.token == Token::EndOfText
            }
    }
}
