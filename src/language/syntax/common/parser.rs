//! What the parser knows at a place in the text, and how it takes tokens.

use std::cell::RefCell;

use super::clause::{Bracket, Clause};
use super::cursor::Cursor;
use super::words::{self, Habits, Keyword, RoutineNames};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::name::canonical;
use crate::base::source::Span;
use crate::language::dialects::Dialect;
use crate::language::switches::{Switch, Switches};
use crate::language::syntax::ast::{Annotation, Name, Symbol};
use crate::language::syntax::builder::{Builder, Refusal};
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::respell::Respelled;
use crate::language::token::{self, Token};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Program,
    /// What is typed at a prompt, where a definition only defines.
    Entry,
    /// Definitions, and then an expression for a prompt to print.
    Expression,
}

/// What holds for a whole text.
pub struct Context<'c> {
    pub text: &'c Respelled<'c>,
    pub dialect: Dialect,
    pub switches: Switches,
    pub goal: Goal,
    pub habits: Habits<'c>,
    pub routines: RefCell<RoutineNames>,
}

impl<'c> Context<'c> {
    pub fn new(text: &'c Respelled<'c>, dialect: Dialect, switches: Switches, goal: Goal) -> Self {
        Self {
            text,
            dialect,
            switches,
            goal,
            habits: Habits::of(text.text()),
            routines: RefCell::default(),
        }
    }
}

/// Why a clause could not be read.
pub enum Stop {
    Expected(Wanted),
    Refused(Refusal),
    Other(Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Command,
    Expression,
    Name,
    Type,
    Assignment,
    Separator,
    /// A word or symbol, and the form that it is part of.
    Sign(&'static str, &'static str),
    /// With the place of the bracket that it would close.
    Closer(&'static str, Span),
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

pub type Parse<T> = Result<T, Stop>;

/// Where in its clause the parser is.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub is_in_brackets: bool,
    pub is_in_head: bool,
    pub is_in_condition: bool,
    /// Whether there has been a comparison since the last connective or comma.
    pub has_compared: bool,
    /// Whether it may have quantifiers, implications and `old`.
    pub is_in_formula: bool,
    /// Whether it has had one of those.
    pub has_logic: bool,
    /// How many operands are being read, one inside another.
    pub depth: u32,
}

/// A file that assigns with `=` may compare with it only in a condition, and only if it is unlike C.
#[derive(Default)]
pub struct Equals {
    pub assigns: bool,
    pub has_double: bool,
    pub has_then_or_do: bool,
    /// Each `=` that compares, and whether it is in a condition.
    pub comparisons: Vec<(Span, bool)>,
}

pub struct ClauseParser<'c> {
    pub context: &'c Context<'c>,
    pub at: Cursor<'c>,
    pub previous: Cursor<'c>,
    pub place: Place,
    pub builder: Builder,
    pub clauses: Vec<Clause>,
    /// Those since the last clause.
    pub annotations: Vec<Annotation>,
    /// The variables of the quantifiers around this place.
    pub quantified: Vec<Symbol>,
    /// The tokens taken so far. One with an empty span is a `;` that was left out.
    pub lexemes: Vec<Lexeme<'c>>,
    /// Each, with how far the parser had got.
    pub errors: Vec<(Error, u32)>,
    pub equals: Equals,
    /// The brackets that are open, other than `begin`, each with the index of its clause.
    pub brackets: Vec<(Bracket, usize)>,
    /// The clause of the last `function f(x) =` that a full stop could end.
    pub open_function: Option<usize>,
    /// Whether the file has had a header, or a type after a colon.
    pub is_like_pascal: bool,
    /// In a trial, the word to read in place of the token at this offset.
    pub supposed: Option<(usize, &'static str)>,
    pub is_trial: bool,
}

impl<'c> ClauseParser<'c> {
    pub fn new(context: &'c Context<'c>) -> Self {
        let derefs = context.switches.has(Switch::Deref).then_some(context.dialect);
        let mut parser = Self::starting_at(context, Cursor::new(context.text.text(), derefs));
        parser.advance(false);
        parser
    }

    fn starting_at(context: &'c Context<'c>, at: Cursor<'c>) -> Self {
        Self {
            context,
            at,
            previous: at,
            place: Place::default(),
            builder: Builder::new(context.dialect, context.switches),
            clauses: Vec::new(),
            annotations: Vec::new(),
            quantified: Vec::new(),
            lexemes: Vec::new(),
            errors: Vec::new(),
            equals: Equals::default(),
            brackets: Vec::new(),
            open_function: None,
            is_like_pascal: false,
            supposed: None,
            is_trial: false,
        }
    }

    /// A parser with which to see how the text from `at` would read.
    pub fn trial(&self, at: Cursor<'c>) -> Self {
        Self { is_trial: true, ..Self::starting_at(self.context, at) }
    }

    pub fn span_of(&self, cursor: Cursor<'_>) -> Span {
        self.context.text.place(cursor.start..cursor.end)
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.span_of(self.previous))
    }

    pub fn end(&self) -> usize {
        self.span_of(self.previous).end as usize
    }

    pub fn error(&self, message: impl Into<String>, span: Span) -> Error {
        Error::new(ErrorKind::Syntax, message).at(span, self.context.text.source)
    }

    pub fn take(&mut self) -> Span {
        self.take_as(self.at.token, false)
    }

    /// Takes the last token of an operand, after which a `#` may compare.
    pub fn take_operand(&mut self) -> Span {
        self.take_as(self.at.token, true)
    }

    pub fn take_keyword(&mut self) -> Span {
        self.take_as(Token::OtherKeyword, false)
    }

    pub fn take_as(&mut self, token: Token<'c>, ends_operand: bool) -> Span {
        let (span, text) = (self.span_of(self.at), self.at.slice());
        if matches!(text, "::=" | ";;")
            || (!matches!(token, Token::Name(_)) && words::is_upper_case(text))
        {
            self.builder.observed.sign_of_naturals.get_or_insert(span);
        }
        self.lexemes.push(Lexeme { token, span });
        self.advance(ends_operand);
        span
    }

    fn advance(&mut self, is_after_operand: bool) {
        let Self { context, place, builder, .. } = self;
        // A `#` compares where a comparison is due, or where it would hide a `;`.
        let compares = |hash: Cursor<'_>| {
            if !is_after_operand
                || place.has_compared
                || place.is_in_condition
                || place.is_in_brackets
            {
                return is_after_operand && !place.has_compared;
            }
            let words = hash.after().split_inclusive([';', '\n']).next().unwrap_or_default();
            let reading = reads_as_operand(words, &context.habits);
            if reading == Some(false) {
                let line = hash.rest().split('\n').next().unwrap_or_default();
                builder
                    .observed
                    .doubtful_comments
                    .push(context.text.place(hash.start..hash.start + line.len()));
            }
            reading == Some(true)
        };
        let next = self.at.advance(compares);
        self.previous = std::mem::replace(&mut self.at, next);
        self.suppose();
    }

    pub fn suppose(&mut self) {
        if let Some((_, word)) = self.supposed.filter(|(offset, _)| *offset == self.at.start) {
            self.at.token = Token::Name(word);
        }
    }

    pub fn eat(&mut self, token: Token<'_>) -> Option<Span> {
        (self.at.token == token).then(|| self.take())
    }

    /// Takes a symbol that is several tokens elsewhere, such as `+=`.
    pub fn eat_symbol(&mut self, symbol: &str) -> Option<Span> {
        self.at.rest().starts_with(symbol).then(|| {
            self.at.end = self.at.start + symbol.len();
            self.take()
        })
    }

    pub fn eat_keyword(&mut self, keyword: Keyword) -> Option<Span> {
        (self.keyword() == Some(keyword)).then(|| self.take_keyword())
    }

    pub fn expect(&mut self, token: Token<'_>, wanted: Wanted) -> Parse<Span> {
        self.eat(token).ok_or(Stop::Expected(wanted))
    }

    pub fn keyword(&self) -> Option<Keyword> {
        self.keyword_at(self.at)
    }

    /// The keyword at `cursor`, unless what follows shows that it is one of the file's own names.
    pub fn keyword_at(&self, cursor: Cursor<'_>) -> Option<Keyword> {
        Keyword::of(cursor.word()?).filter(|_| !self.is_own_name(cursor))
    }

    pub fn is_own_name(&self, cursor: Cursor<'_>) -> bool {
        let Some(word) = cursor.word().filter(|word| !word.is_ascii() || !self.is_reserved(word))
        else {
            return false;
        };
        let next = cursor.next();
        let is_decremented = next.rest().strip_prefix("--").is_some_and(|after| {
            let is_before_operand =
                after.starts_with(|c: char| c.is_alphanumeric() || "_(".contains(c));
            !is_before_operand
                && (next.start == cursor.end || self.ends_command(next.next().next()))
        });
        // `output[i] := 1` assigns, and `print [1, 2]` prints.
        let is_indexed = next.token == Token::OpenBracket
            && next.start == cursor.end
            && self.context.habits.assigned.contains(word);
        self.context.habits.assigns(next.rest())
            || is_decremented
            || is_indexed
            || (next.token == Token::OpenParen && self.is_routine(word))
    }

    pub fn is_reserved(&self, word: &str) -> bool {
        self.context.dialect.spec().syntax.keywords.contains(&&*canonical(word))
    }

    pub fn is_routine(&self, word: &str) -> bool {
        self.context.routines.borrow_mut().has(word)
    }

    /// Whether a command may end before `cursor`.
    pub fn ends_command(&self, cursor: Cursor<'_>) -> bool {
        use Token::*;
        let is_full_stop =
            cursor.token == Dot && !cursor.after().starts_with(char::is_alphanumeric);
        cursor.starts_line
            || is_full_stop
            || choice_sign(cursor).is_some()
            || matches!(
                cursor.token,
                Semicolon | CloseParen | CloseBrace | CloseBracket | EndOfText
            )
            || cursor.word().and_then(Keyword::of).is_some_and(Keyword::follows_command)
    }

    pub fn is_name(&self, cursor: Cursor<'_>) -> bool {
        // A reserved word in another typeface can be a name.
        cursor.word().is_some_and(|word| !self.is_reserved(word) || self.is_own_name(cursor))
    }

    pub fn name(&mut self) -> Parse<Name> {
        self.name_as(false)
    }

    pub fn name_as(&mut self, ends_operand: bool) -> Parse<Name> {
        let word =
            self.at.word().filter(|_| self.is_name(self.at)).ok_or(Stop::Expected(Wanted::Name))?;
        let span = self.take_as(self.at.token, ends_operand);
        Ok(self.builder.name((word, span)))
    }

    /// One `item` or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Token::Comma).is_some() {
            self.place.has_compared = false;
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn opens_block(&self) -> bool {
        self.at.token == Token::OpenBrace || self.keyword() == Some(Keyword::Begin)
    }
}

/// The sign between the two sides of a choice, if it is at `cursor`.
pub fn choice_sign(cursor: Cursor<'_>) -> Option<&'static str> {
    ["[]", "□", "⊓", "⫿"].into_iter().find(|sign| cursor.rest().starts_with(sign))
}

/// Whether the comment `# text` could also be the end of a comparison, and whether a `;` follows
/// that. Prose is neither, and a lone number is most often the value of its line.
fn reads_as_operand(text: &str, habits: &Habits<'_>) -> Option<bool> {
    use Token::*;
    let (mut wants_operand, mut names_variable) = (true, false);
    for (token, _) in token::tokens(text) {
        match (wants_operand, token) {
            (true, Name(_) | Number(_)) | (false, Plus | Minus | Times | Slash | Percent) => {
                wants_operand ^= true
            }
            (true, OpenParen | Minus) | (false, CloseParen) => {}
            (false, Semicolon) => return Some(true),
            _ => return None,
        }
        names_variable |= matches!(token, Name(word) if habits.assigned.contains(word));
    }
    (names_variable && !wants_operand).then_some(false)
}
