//! Turns the parser's "expected one of…" into a message about the slip that was probably made.

use lalrpop_util::ParseError;

use super::builder::Refusal;
use super::lexer::{Lexeme, Lexer, keyword};
use super::unsupported;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::name::power_hint;
use crate::base::source::{Source, Span, abridged};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::{Conditions, Lexing};
use crate::language::token::{LexError, Token};

/// Where and why one dialect's parser stopped. Detection makes several and words only one.
pub struct SyntaxError<'s> {
    pub dialect: Dialect,
    stop: Stop,
    lexemes: Lexemes<'s>,
}

/// The tokens that the parser was given.
pub(super) enum Lexemes<'s> {
    Unread(Box<Lexer<'s>>),
    Read(Vec<Lexeme<'s>>),
}

pub(super) enum Stop {
    Refused(Refusal),
    Unexpected(Span, Vec<String>),
    /// The text ended at this empty span.
    Ended(Span, Vec<String>),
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
    pub(super) fn new(stop: Stop, dialect: Dialect, lexemes: Lexemes<'s>) -> Self {
        Self { dialect, stop, lexemes }
    }

    pub fn lexemes(&self) -> Box<dyn Iterator<Item = Lexeme<'s>> + '_> {
        match &self.lexemes {
            Lexemes::Unread(lexer) => Box::new(Lexer::clone(lexer).valid()),
            Lexemes::Read(lexemes) => Box::new(lexemes.iter().copied()),
        }
    }

    pub fn span(&self) -> Span {
        match self.stop {
            Stop::Refused(
                Refusal::Lexical(_, span) | Refusal::TooLarge(_, span) | Refusal::Negative(span),
            )
            | Stop::Unexpected(span, _)
            | Stop::Ended(span, _) => span,
        }
    }

    /// How far the parser got.
    pub fn progress(&self) -> u32 {
        if self.is_incomplete() { u32::MAX } else { self.span().start }
    }

    /// Whether this parser got well past `other`, or knew a keyword where that one saw a name.
    pub fn understands_more_than(&self, other: &Self) -> bool {
        let stop = other.span().start;
        let name = other
            .lexemes()
            .take_while(|lexeme| lexeme.span.start < stop)
            .last()
            .filter(|lexeme| matches!(lexeme.token, Token::Name(_)));
        let knows_word = name.is_some_and(|name| {
            self.lexemes().any(|lexeme| {
                lexeme.span.start == name.span.start && !matches!(lexeme.token, Token::Name(_))
            })
        });
        let passed = self
            .lexemes()
            .filter(|lexeme| lexeme.span.end > stop && lexeme.span.start < self.span().start);
        let gain = passed.filter(|lexeme| !matches!(lexeme.token, Token::Name(_))).count()
            + usize::from(knows_word);
        let read_string =
            matches!(self.stop, Stop::Refused(Refusal::Lexical(LexError::UnknownEscape, _)));
        (gain > 0 || read_string) && self.progress() >= other.progress()
    }

    /// Whether more text could make the program whole.
    pub fn is_incomplete(&self) -> bool {
        matches!(
            self.stop,
            Stop::Ended(..) | Stop::Refused(Refusal::Lexical(LexError::UnclosedComment, _))
        )
    }

    pub fn describe(&self, source: &Source) -> Error {
        let unsupported = || self.unsupported(source);
        match &self.stop {
            Stop::Refused(Refusal::TooLarge(message, span)) => {
                Error::new(ErrorKind::Size, *message).at(*span, source)
            }
            Stop::Refused(Refusal::Negative(span)) => syntax(
                "this program has only natural numbers, so none can be negated",
                *span,
                source,
            ),
            Stop::Refused(Refusal::Lexical(error, span)) => {
                unsupported().unwrap_or_else(|| lexical(*error, *span, source))
            }
            Stop::Unexpected(_, expected) | Stop::Ended(_, expected) => unsupported()
                .unwrap_or_else(|| Surroundings::new(source, self, expected).describe()),
        }
    }

    fn unsupported(&self, source: &Source) -> Option<Error> {
        use Token::*;
        let (stop, mut recent) = (self.span(), Vec::new());
        for Lexeme { token, span } in
            self.lexemes().take_while(|lexeme| lexeme.span.start < stop.start)
        {
            if matches!(token, Semicolon | OpenBrace) {
                recent.clear();
            }
            recent.extend((token != Semicolon && !span.is_empty()).then_some(span));
        }
        let (construct, span) = unsupported::construct_at(&recent, stop, source)?;
        Some(syntax(format!("{construct} not supported"), span, source))
    }
}

fn syntax(message: impl Into<String>, span: Span, source: &Source) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span, source)
}

fn lexical(error: LexError, span: Span, source: &Source) -> Error {
    let text = source.slice(span);
    if error == LexError::UnclosedComment {
        let closer = if text == "/*" { "*/" } else { "*)" };
        return syntax("unclosed comment", span, source)
            .with_help(format!("end it with `{closer}`"));
    }
    if error == LexError::UnclosedText {
        return syntax("unclosed string", span, source)
            .with_help("end it on the same line; `\\n` stands for a line break");
    }
    if error == LexError::UnknownEscape {
        return syntax("this string has an unknown escape", span, source)
            .with_help("the escapes are `\\n`, `\\t`, `\\\"` and `\\\\`");
    }
    let character = text.chars().next().unwrap_or_default();
    let (shown, code) = (character.escape_debug(), u32::from(character));
    let error = syntax(format!("unexpected character `{shown}` (U+{code:04X})"), span, source);
    match character {
        '#' => error.with_help("`#` starts a comment only at the start of a line; use `//` here"),
        char::REPLACEMENT_CHARACTER => error.with_help("a byte here is not valid UTF-8"),
        '.' => error.with_help("IMP has only integers"),
        '\u{338}' => {
            error.with_help("only `=` can be struck through; write the opposite comparison")
        }
        _ => power_hint(text).into_iter().fold(error, Error::with_help),
    }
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
    open_brackets: Vec<Lexeme<'a>>,
    /// The `if`s and `while`s that no `end`, `fi` or `od` has closed.
    open_bodies: Vec<Lexeme<'a>>,
}

impl<'a, 's> Surroundings<'a, 's> {
    fn new(source: &'a Source, error: &'a SyntaxError<'s>, expected: &'a [String]) -> Self {
        let (dialect, span) = (error.dialect, error.span());
        let has_layout = dialect.spec().syntax.lexing == Lexing::Layout;
        let (mut found, mut previous, mut head) = (None, None, None);
        let (mut open_brackets, mut open_bodies) =
            (Vec::<Lexeme<'_>>::new(), Vec::<Lexeme<'_>>::new());
        for lexeme in error.lexemes() {
            if lexeme.span >= span {
                found = Some(lexeme.token);
                break;
            }
            match lexeme.token {
                Token::OpenParen | Token::OpenBrace | Token::Begin => open_brackets.push(lexeme),
                Token::If
                | Token::While
                | Token::For
                | Token::Loop
                | Token::Var
                | Token::Let
                | Token::Proc
                    if has_layout =>
                {
                    head = Some(lexeme)
                }
                Token::ClosedThen | Token::ClosedDo => open_bodies.extend(head),
                Token::ClosedIn | Token::ClosedIs => open_brackets.extend(head),
                Token::End | Token::Fi | Token::Od
                    if has_layout
                        && open_bodies.last().map(|body| body.span)
                            > open_brackets.last().map(|bracket| bracket.span) =>
                {
                    _ = open_bodies.pop()
                }
                Token::If | Token::While => open_bodies.push(lexeme),
                Token::End | Token::Fi | Token::Od if dialect.spec().syntax.has_closing_words() => {
                    _ = open_bodies.pop()
                }
                Token::CloseParen | Token::CloseBrace | Token::End => _ = open_brackets.pop(),
                _ => {}
            }
            previous = Some(lexeme);
        }
        Self { source, error, dialect, span, expected, found, previous, open_brackets, open_bodies }
    }

    fn describe(&self) -> Error {
        self.capitalised_keyword()
            .or_else(|| self.wrong_operator())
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

    fn capitalised_keyword(&self) -> Option<Error> {
        let found = self.found.map(|token| Lexeme { token, span: self.span });
        [self.previous, found].into_iter().flatten().find_map(|lexeme| {
            let Token::Name(word) = lexeme.token else { return None };
            let lower = word.to_ascii_lowercase();
            let may_shout = self.dialect.spec().syntax.lexing == Lexing::Layout;
            keyword(self.dialect, &lower)
                .filter(|_| lower != word && !(may_shout && word == word.to_ascii_uppercase()))?;
            let error = syntax(format!("`{word}` is not a keyword"), lexeme.span, self.source);
            Some(error.with_help(format!("keywords are lower case: write `{lower}`")))
        })
    }

    fn wrong_operator(&self) -> Option<Error> {
        use Token::*;
        let assign = self.dialect.spec().spelling.assign;
        let after_operand = self.previous.is_some_and(|previous| previous.token.ends_operand());
        let rest = &self.source.text()[self.span.start as usize..];
        Some(match self.found? {
            Number(_) if after_operand && rest.starts_with("6=") => self
                .expected_instead("an operator")
                .with_help("older PDFs give `6=` for `≠`; write `!=`"),
            Equal | Colon if self.expects(":=") => self
                .expected_instead(&format!("`{assign}`"))
                .with_help(format!("assignment is written `{assign}`")),
            Assign if self.expects("==") && self.expects(";") && !self.expects(")") => self
                .expected_instead("an operator or `;`")
                .with_help(format!("only a variable can stand before `{assign}`")),
            Assign if self.expects("==") => {
                self.expected_instead("a comparison").with_help("to compare, write `==`")
            }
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
            return Some(self.expected_instead("`else`").with_help("remove the `;` before `else`"));
        }
        if self.found == Some(Token::Else) && !self.expects(")") {
            return Some(syntax("this `else` belongs to no `if`", self.span, self.source));
        }
        let starts_command = matches!(
            self.found,
            Some(
                Token::Name(_)
                    | Token::If
                    | Token::While
                    | Token::Skip
                    | Token::Print
                    | Token::New
                    | Token::Let
                    | Token::Read
            )
        );
        let (word, help) = [
            ("then", "write `if condition then command else command`"),
            ("do", "write `while condition do command`"),
            ("until", "write `repeat commands until condition`"),
            ("to", "write `for x := first to last do …`"),
            ("is", "write `proc name is command`"),
            ("in", "a declaration is followed by `in` and what it covers"),
            ("return", "write `do command return expression`; group several commands with `{ }`"),
            (";", "commands are separated by `;`"),
            ("else", "every `if` needs an `else`; write `else skip` if there is nothing to do"),
        ]
        .into_iter()
        .filter(|(word, _)| *word != "do" || !self.expects("number"))
        .filter(|(word, _)| *word != "return" || !self.expects("skip"))
        .filter(|(word, _)| *word != "in" || !self.expects(","))
        .filter(|(word, _)| *word != "until" || self.at_closer())
        .filter(|(word, _)| {
            *word != ";" || starts_command || self.dialect.spec().spelling.terminator == ";"
        })
        .find(|(word, _)| self.expects(word))?;
        let error = self.expected_instead(&format!("`{word}`")).with_help(help);
        Some(match self.previous.filter(|_| self.found.is_some()) {
            Some(previous) => error.with_related(previous.span, format!("add `{word}` after this")),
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
