//! Turns the parser's "expected one of…" into a message about the slip that was probably made.

use lalrpop_util::ParseError;

use super::builder::Refusal;
use super::lexer::{Lexeme, Lexer, keyword};
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::name::power_hint;
use crate::base::source::{Source, Span, abridged};
use crate::language::dialects::Dialect;
use crate::language::dialects::spec::Conditions;
use crate::language::token::{LexError, Token};

/// Where and why one dialect's parser stopped. Detection makes several and words only one.
#[derive(Debug)]
pub struct SyntaxError {
    pub dialect: Dialect,
    stop: Stop,
}

#[derive(Debug)]
enum Stop {
    Refused(Refusal),
    /// The span is empty at the end of the file.
    Unexpected(Span, Vec<String>),
}

impl SyntaxError {
    pub(super) fn new(error: ParseError<usize, Token<'_>, Refusal>, dialect: Dialect) -> Self {
        let stop = match error {
            ParseError::User { error } => Stop::Refused(error),
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                Stop::Unexpected(Span::new(start, end), expected)
            }
            ParseError::UnrecognizedEof { location, expected } => {
                Stop::Unexpected(Span::new(location, location), expected)
            }
            ParseError::ExtraToken { token: (start, _, end) } => {
                Stop::Unexpected(Span::new(start, end), Vec::new())
            }
            ParseError::InvalidToken { location } => {
                Stop::Unexpected(Span::new(location, location), Vec::new())
            }
        };
        Self { dialect, stop }
    }

    /// How far the parser got.
    pub fn progress(&self) -> u32 {
        match self.stop {
            _ if self.is_incomplete() => u32::MAX,
            Stop::Refused(Refusal::Lexical(_, span) | Refusal::TooLarge(_, span))
            | Stop::Unexpected(span, _) => span.start,
        }
    }

    /// Whether more text could make the program whole.
    pub fn is_incomplete(&self) -> bool {
        match self.stop {
            Stop::Refused(refusal) => {
                matches!(refusal, Refusal::Lexical(LexError::UnclosedComment, _))
            }
            Stop::Unexpected(span, _) => span.start == span.end,
        }
    }

    pub fn describe(&self, source: &Source) -> Error {
        match &self.stop {
            Stop::Refused(Refusal::TooLarge(message, span)) => {
                Error::new(ErrorKind::Size, *message).at(*span, source)
            }
            Stop::Refused(Refusal::Lexical(error, span)) => lexical(*error, *span, source),
            Stop::Unexpected(span, expected) => {
                Surroundings::new(source, self.dialect, *span, expected).describe()
            }
        }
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
    let character = text.chars().next().unwrap_or_default();
    let (shown, code) = (character.escape_debug(), u32::from(character));
    let error = syntax(format!("unexpected character `{shown}` (U+{code:04X})"), span, source);
    match character {
        '#' => error.with_help("`#` starts a comment only at the start of a line; use `//` here"),
        char::REPLACEMENT_CHARACTER => error.with_help("a byte here is not valid UTF-8"),
        '.' => error.with_help("IMP has only integers"),
        '"' | '“' | '”' => error.with_help("IMP has no strings"),
        '\u{338}' => {
            error.with_help("only `=` can be struck through; write the opposite comparison")
        }
        _ => power_hint(text).into_iter().fold(error, Error::with_help),
    }
}

/// What the parser had read when it met something unexpected.
struct Surroundings<'a> {
    source: &'a Source,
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

impl<'a> Surroundings<'a> {
    fn new(source: &'a Source, dialect: Dialect, span: Span, expected: &'a [String]) -> Self {
        let (mut found, mut previous) = (None, None);
        let (mut open_brackets, mut open_bodies) = (Vec::new(), Vec::new());
        for lexeme in Lexer::new(source.text(), dialect).valid() {
            if lexeme.span.start >= span.start {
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
            previous = Some(lexeme);
        }
        Self { source, dialect, span, expected, found, previous, open_brackets, open_bodies }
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
            keyword(self.dialect, &lower).filter(|_| lower != word)?;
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
        let count = |token| {
            Lexer::new(self.source.text(), self.dialect)
                .valid()
                .filter(|lexeme| lexeme.token == token)
                .count()
        };
        count(Token::OpenParen) > count(Token::CloseParen)
    }

    fn missing_word(&self) -> Option<Error> {
        let next =
            Lexer::new(&self.source.text()[self.span.end as usize..], self.dialect).valid().next();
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
            )
        );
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
