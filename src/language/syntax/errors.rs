//! Turns the parser's "expected one of…" into a message about the slip that was probably made.

use lalrpop_util::ParseError;

use super::builder::Refusal;
use super::causes::{self, Spot};
use super::common::Failure;
use super::lexemes;
use super::lexer::{Lexeme, keyword};
use super::respell::Respelled;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::source::{Source, Span, abridged};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Conditions;
use crate::language::switches::Switches;
use crate::language::token::{self, LexError, Token};

/// Where and why one dialect's parser stopped. Detection makes several and words only one.
pub struct SyntaxError<'s> {
    pub dialect: Dialect,
    pub(super) text: &'s Respelled<'s>,
    pub(super) switches: Switches,
    pub(super) stop: Stop,
}

pub(super) enum Stop {
    Refused(Refusal),
    Unexpected(Span, Vec<String>),
    /// The text ended at this empty span.
    Ended(Span, Vec<String>),
    /// By the parser that has no grammar.
    Worded(Failure),
}

impl From<ParseError<usize, Token<'_>, Refusal>> for Stop {
    fn from(error: ParseError<usize, Token<'_>, Refusal>) -> Self {
        match error {
            ParseError::User { error } => Self::Refused(error),
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                Self::Unexpected(Span::new(start, end), expected)
            }
            ParseError::UnrecognizedEof { location, expected } => {
                Self::Ended(Span::new(location, location), expected)
            }
            ParseError::ExtraToken { token: (start, _, end) } => {
                Self::Unexpected(Span::new(start, end), Vec::new())
            }
            ParseError::InvalidToken { location } => {
                Self::Ended(Span::new(location, location), Vec::new())
            }
        }
    }
}

impl<'s> SyntaxError<'s> {
    fn lexemes(&self) -> impl Iterator<Item = Lexeme<'s>> {
        lexemes::lex(self.text, self.dialect, self.switches).map_while(Result::ok)
    }

    fn span(&self) -> Span {
        match &self.stop {
            Stop::Refused(refusal) => refusal.span(),
            Stop::Unexpected(span, _) | Stop::Ended(span, _) => *span,
            Stop::Worded(failure) => failure.errors[0].0.span.unwrap_or_default(),
        }
    }

    /// How far the parser got.
    pub fn progress(&self) -> u32 {
        match &self.stop {
            Stop::Worded(failure) => failure.progress,
            Stop::Ended(..) | Stop::Refused(Refusal::Lexical(LexError::UnclosedComment, _)) => {
                u32::MAX
            }
            _ => self.span().start,
        }
    }

    /// Whether more text could make the program whole.
    pub fn is_incomplete(&self) -> bool {
        self.progress() == u32::MAX
    }

    pub fn is_too_large(&self) -> bool {
        matches!(self.stop, Stop::Refused(Refusal::TooLarge(..)))
    }

    /// Whether this parser got further than `other`, and not only by taking a command for an expression.
    pub fn understands_more_than(&self, other: &Self) -> bool {
        let is_passed =
            |lexeme: &Lexeme<'_>| (other.progress()..self.progress()).contains(&lexeme.span.start);
        let is_sign_of_command = |Lexeme { token, span }| {
            let is_word = self.text.source.slice(span).starts_with(char::is_alphabetic);
            token == Token::Assign || (is_word && !matches!(token, Token::Name(_)))
        };
        let has_commands = || {
            token::tokens(self.text.text())
                .any(|(token, _)| matches!(token, Token::Assign | Token::Equal | Token::Semicolon))
        };
        let is_expression = || {
            other.progress() < self.progress()
                && !self.text.text().trim().contains('\n')
                && !has_commands()
                && self.lexemes().filter(is_passed).count() > 0
        };
        let starts_in_own_way = self.lexemes().next().is_some_and(|first| {
            matches!(first.token, Token::New | Token::Let | Token::Integer | Token::Command)
        });
        (starts_in_own_way && other.progress() < self.progress())
            || self.lexemes().filter(is_passed).any(is_sign_of_command)
            || is_expression()
    }

    /// There is at least one.
    pub fn describe(&self) -> Vec<Error> {
        let source = self.text.source;
        vec![match &self.stop {
            Stop::Worded(failure) => return failure.errors.clone(),
            Stop::Refused(refusal @ Refusal::Lexical(..)) => {
                self.cause(&[]).unwrap_or_else(|| refusal.describe(source))
            }
            Stop::Refused(refusal) => refusal.describe(source),
            Stop::Unexpected(_, expected) | Stop::Ended(_, expected) => {
                let surroundings = Surroundings::new(source, self, expected);
                surroundings
                    .slip_of_keyword()
                    .or_else(|| surroundings.other_word_for_new())
                    .or_else(|| self.cause(expected))
                    .unwrap_or_else(|| surroundings.describe())
            }
        }]
    }

    fn cause(&self, expected: &[String]) -> Option<Error> {
        let (stop, mut recent) = (self.span(), Vec::new());
        for lexeme in self.lexemes().take_while(|lexeme| lexeme.span.start < stop.start) {
            if precedes_command(lexeme.token) {
                recent.clear();
            } else {
                recent.push(lexeme);
            }
        }
        let wants_operand = expected.iter().any(|terminal| terminal == "\"number\"");
        causes::find(&Spot { source: self.text.source, recent: &recent, stop, wants_operand })
    }
}

fn precedes_command(token: Token<'_>) -> bool {
    use Token::*;
    matches!(token, Semicolon | OpenBrace | CloseBrace | Then | Else | Do | In | Begin)
}

fn syntax(message: impl Into<String>, span: Span, source: &Source) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span, source)
}

/// What the parser had read when it met something unexpected.
struct Surroundings<'a, 's> {
    source: &'a Source,
    error: &'a SyntaxError<'s>,
    dialect: Dialect,
    span: Span,
    expected: &'a [String],
    /// `None` at the end of the file.
    found: Option<Token<'a>>,
    previous: Option<Lexeme<'a>>,
    /// The first token of the command.
    first: Option<Lexeme<'a>>,
    open_brackets: Vec<Lexeme<'a>>,
    /// The `if`s and `while`s that no `end`, `fi` or `od` has closed.
    open_bodies: Vec<Lexeme<'a>>,
}

impl<'a, 's> Surroundings<'a, 's> {
    fn new(source: &'a Source, error: &'a SyntaxError<'s>, expected: &'a [String]) -> Self {
        let (dialect, span) = (error.dialect, error.span());
        let (mut found, mut previous, mut first) = (None, None::<Lexeme<'_>>, None);
        let (mut open_brackets, mut open_bodies) =
            (Vec::<Lexeme<'_>>::new(), Vec::<Lexeme<'_>>::new());
        for lexeme in error.lexemes() {
            if lexeme.span >= span {
                found = Some(lexeme.token);
                break;
            }
            match lexeme.token {
                Token::OpenParen | Token::OpenBrace | Token::Begin => open_brackets.push(lexeme),
                Token::If | Token::While => open_bodies.push(lexeme),
                Token::End | Token::Fi | Token::Od if dialect.spec().syntax.has_closing_words() => {
                    _ = open_bodies.pop()
                }
                Token::CloseParen | Token::CloseBrace | Token::End => _ = open_brackets.pop(),
                _ => {}
            }
            if previous.is_none_or(|previous| precedes_command(previous.token)) {
                first = Some(lexeme);
            }
            previous = Some(lexeme);
        }
        Self {
            source,
            error,
            dialect,
            span,
            expected,
            found,
            previous,
            first,
            open_brackets,
            open_bodies,
        }
    }

    fn describe(&self) -> Error {
        self.wrong_operator()
            .or_else(|| self.unclosed_body())
            .or_else(|| self.unbalanced_bracket())
            .or_else(|| self.missing_word())
            .unwrap_or_else(|| self.unexpected())
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    fn expected_instead(&self, what: &str) -> Error {
        let found = match self.found {
            Some(_) if self.span.is_empty() => "the end of the command".to_owned(),
            Some(_) => format!("`{}`", abridged(self.source.slice(self.span), 30)),
            None => "the end of the program".to_owned(),
        };
        syntax(format!("expected {what}, found {found}"), self.span, self.source)
    }

    /// The word before the stop may be any keyword, and the one at it only a keyword that would fit.
    /// A word before a bracketed condition was taken for a call.
    fn slip_of_keyword(&self) -> Option<Error> {
        let found = self.found.map(|token| Lexeme { token, span: self.span });
        let is_variable = |word| {
            token::words(self.source.text()).any(|other| other == (word, Some(Token::Assign)))
        };
        let callee = self
            .first
            .filter(|_| self.previous.is_some_and(|last| last.token == Token::CloseParen));
        [self.previous, found, callee].into_iter().flatten().find_map(|Lexeme { token, span }| {
            let Token::Name(word) = token else { return None };
            let fits = |keyword: &str| match span == self.span {
                true => self.expects(keyword),
                false if callee.is_some() => matches!(keyword, "if" | "while"),
                false => {
                    self.expects(":=") && !matches!(self.found, Some(Token::Equal | Token::Colon))
                }
            };
            let mut keywords = self.dialect.spec().syntax.keywords.iter();
            let meant = keywords.find(|keyword| {
                word != **keyword
                    && (word.eq_ignore_ascii_case(keyword)
                        || (causes::is_slip(word, keyword) && fits(keyword)))
            })?;
            (!is_variable(word)).then(|| causes::not_a_keyword(span, meant, self.source))
        })
    }

    fn other_word_for_new(&self) -> Option<Error> {
        let Lexeme { token: Token::Name("let" | "var"), span } = self.previous? else {
            return None;
        };
        let declares = matches!(self.found, Some(Token::Name(_)));
        (declares && keyword(self.dialect, "new").is_some())
            .then(|| causes::unknown_word(span, &["new"], self.source))
    }

    fn wrong_operator(&self) -> Option<Error> {
        use Token::*;
        let assign = self.dialect.spec().spelling.assign;
        let after_operand = self.previous.is_some_and(|previous| previous.token.ends_operand());
        Some(match self.found? {
            found @ (Equal | Colon) if self.expects(":=") => {
                let error = self
                    .expected_instead(&format!("`{assign}`"))
                    .with_help(format!("assignment is written `{assign}`"));
                if found == Equal { error.with_edit(self.span, assign) } else { error }
            }
            Assign if self.expects("==") && self.expects(";") && !self.expects(")") => self
                .expected_instead("an operator or `;`")
                .with_help(format!("only a variable can stand before `{assign}`")),
            Assign if self.expects("==") => self
                .expected_instead("a comparison")
                .with_help("to compare, write `==`")
                .with_edit(self.span, "=="),
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual if after_operand => {
                if self.expects("&") {
                    syntax("comparisons do not chain", self.span, self.source)
                        .with_help("join two comparisons with `&&`")
                } else if self.dialect.spec().meaning.conditions == Conditions::PositiveIntegers {
                    syntax(format!("{} has no comparisons", self.dialect), self.span, self.source)
                        .with_help("true means greater than zero, so `a > b` is written `a - b`")
                } else {
                    return None;
                }
            }
            _ => return None,
        })
    }

    fn at_closer(&self) -> bool {
        self.found.is_none_or(|found| {
            found.closes_body() || matches!(found, Token::CloseParen | Token::CloseBrace)
        })
    }

    fn unclosed_body(&self) -> Option<Error> {
        let closer = ["fi", "od"].into_iter().find(|closer| self.expects(closer))?;
        let opener = self.open_bodies.last().filter(|_| self.at_closer())?;
        let word = self.source.slice(opener.span);
        let error = self.expected_instead(&format!("`end` or `{closer}`"));
        Some(error.with_related(opener.span, format!("this `{word}` is still open")).with_help(
            "a file that closes one body with `end`, `fi` or `od` must close every `if` and `while`",
        ))
    }

    fn unbalanced_bracket(&self) -> Option<Error> {
        let Some(opener) = self.open_brackets.last() else {
            let stray =
                self.found.filter(|_| self.at_closer()).map(|_| self.source.slice(self.span))?;
            let complete = self.expects(";") || self.expects("+") || self.expects("skip");
            return complete
                .then(|| syntax(format!("this `{stray}` closes nothing"), self.span, self.source));
        };
        let closer = match opener.token {
            Token::OpenParen => ")",
            Token::OpenBrace => "}",
            _ => "end",
        };
        let lacks_closer = self.at_closer() || (!self.expects(";") && self.has_too_few_closers());
        if self.found.is_some() && !(self.expects(closer) && lacks_closer) {
            return None;
        }
        let message = format!("unclosed `{}`", self.source.slice(opener.span));
        let error = syntax(message, opener.span, self.source);
        Some(error.with_related(self.span, format!("expected `{closer}` by here")))
    }

    fn has_too_few_closers(&self) -> bool {
        let count = |token| self.error.lexemes().filter(|lexeme| lexeme.token == token).count();
        count(Token::OpenParen) > count(Token::CloseParen)
    }

    fn missing_word(&self) -> Option<Error> {
        let next = self.error.lexemes().find(|lexeme| lexeme.span > self.span);
        if self.found == Some(Token::Semicolon)
            && next.is_some_and(|next| next.token == Token::Else)
        {
            let error = self.expected_instead("`else`").with_help("remove the `;` before `else`");
            return Some(error.with_edit(self.span, ""));
        }
        if self.found == Some(Token::Else) && !self.expects(")") {
            return Some(syntax("this `else` belongs to no `if`", self.span, self.source));
        }
        // A name starts a command only if it is assigned or called.
        let starts_command = match self.found {
            Some(Token::Name(word)) => next.is_some_and(|next| match next.token {
                Token::Assign | Token::OpenParen => true,
                // The words that start a definition are lexed as keywords only after a `;`.
                Token::Name(_) => {
                    matches!(keyword(self.dialect, word), Some(Token::Integer | Token::Command))
                }
                _ => false,
            }),
            found => matches!(
                found,
                Some(
                    Token::If
                        | Token::While
                        | Token::Skip
                        | Token::Print
                        | Token::New
                        | Token::Let
                        | Token::Read
                )
            ),
        };
        let (word, help) = [
            ("then", "write `if condition then command else command`"),
            ("do", "write `while condition do command`"),
            ("in", "a declaration is followed by `in` and what it covers"),
            ("return", "write `do command return expression`; group several commands with `{ }`"),
            (";", "commands are separated by `;`"),
            ("else", "every `if` needs an `else`; write `else skip` if there is nothing to do"),
        ]
        .into_iter()
        .filter(|(word, _)| *word != "do" || !self.expects("number"))
        .filter(|(word, _)| *word != "return" || !self.expects("skip"))
        .filter(|(word, _)| {
            let is_terminator = self.dialect.spec().spelling.terminator == ";";
            *word != ";" || starts_command || (is_terminator && self.at_closer())
        })
        .find(|(word, _)| self.expects(word))?;
        let word = self.error.text.spell(word);
        let error = self.expected_instead(&format!("`{word}`")).with_help(help);
        Some(match self.previous.filter(|_| self.found.is_some()) {
            Some(previous) => error.with_missing(word, previous.span),
            None => error,
        })
    }

    fn unexpected(&self) -> Error {
        let mut wanted: Vec<String> = Vec::new();
        for (sign, what) in
            [("skip", "a command"), ("number", "an expression"), ("+", "an operator")]
        {
            if self.expects(sign) {
                wanted.push(what.to_owned());
            }
        }
        if wanted.is_empty() && self.expects("name") {
            wanted.push("a name".to_owned());
        }
        let starts_something = self.expects("name");
        let marks = [":=", ";", ",", ":", "~", "(", ")", "{", "}", "const", "var", "int", "bool"];
        let marks = marks.into_iter().filter(|mark| self.expects(mark) && !starts_something);
        wanted.extend(marks.map(|mark| match mark {
            ":=" => format!("`{}`", self.dialect.spec().spelling.assign),
            _ => format!("`{mark}`"),
        }));
        let error = self.expected_instead(&match wanted.is_empty() {
            true => "the end of the program".to_owned(),
            false => wanted.join(" or "),
        });
        let word = self.source.slice(self.span);
        match keyword(self.dialect, word) {
            Some(_) if self.expects("name") => {
                error.with_help(format!("`{word}` is a keyword in {}, not a name", self.dialect))
            }
            _ => error,
        }
    }
}
