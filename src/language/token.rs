//! Tokens and their spellings. Which words are keywords depends on the dialect: see `lexer`.

use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LexError {
    #[default]
    UnknownCharacter,
    UnclosedComment,
    UnclosedText,
    UnknownEscape,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = LexError)]
#[logos(skip r"[\s\x1A]+")]
pub enum Token<'s> {
    /// U+0338 is the stroke through a typeset `≠`, not an accent on the letter before it. A typeset
    /// prime may stand a space away from a slanted letter.
    #[regex(r"[\p{L}_∆]([[\p{L}\p{M}\p{N}_∆'′’]--\u{338}]| ′)*")]
    Name(&'s str),
    #[regex("[0-9]+")]
    Number(&'s str),
    #[token("//", rest_of_line)]
    #[token("#", hash_line)]
    #[token("/*", |lexer| until(lexer, "*/"))]
    #[token("(*", |lexer| until(lexer, "*)"))]
    Comment(&'s str),
    /// A string, without its quotes.
    #[regex("[\"“]", quoted)]
    Text(&'s str),

    #[regex(":=|≔")]
    Assign,
    #[token("+")]
    Plus,
    #[regex("[-−–]")]
    Minus,
    #[regex("[*×∗·⋅∙]")]
    Times,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[regex("==?")]
    Equal,
    #[regex(r"!=|<>|≠|\u{338} ?=|=\u{338}")]
    NotEqual,
    #[token("<")]
    Less,
    #[regex("<=|≤|⩽|≦")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥|⩾|≧")]
    GreaterOrEqual,
    #[regex("[!¬]")]
    Not,
    #[regex(r"&&?|∧|/\\")]
    And,
    #[regex(r"\|\|?|∨|\\/")]
    Or,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[regex("[~∼]")]
    Tilde,

    Array,
    Begin,
    Bool,
    Command,
    Const,
    Do,
    Else,
    End,
    False,
    Fi,
    If,
    In,
    Int,
    Integer,
    Let,
    New,
    Od,
    Of,
    Print,
    Return,
    Skip,
    Then,
    True,
    Var,
    While,
    Fun,
    Proc,
    Read,

    // Only the dialects with arrays have these.
    OpenBracket,
    CloseBracket,

    // Only the parser in `syntax/common` makes these.
    Power,
    Dot,
    /// A word that it has taken as a keyword.
    OtherKeyword,
    Invalid(LexError),
    EndOfText,

    /// An invented first token. It picks one of the grammar's entries, so all share one parse table.
    Entry(&'s str),
}

impl Token<'_> {
    /// The token for `word` in the dialects that reserve it.
    pub fn for_keyword(word: &str) -> Option<Self> {
        Some(match word {
            "and" => Self::And,
            "array" => Self::Array,
            "begin" => Self::Begin,
            "bool" => Self::Bool,
            "command" => Self::Command,
            "const" => Self::Const,
            "do" => Self::Do,
            "else" => Self::Else,
            "end" => Self::End,
            "false" => Self::False,
            "fi" => Self::Fi,
            "func" => Self::Fun,
            "if" => Self::If,
            "in" => Self::In,
            "int" => Self::Int,
            "integer" => Self::Integer,
            "let" => Self::Let,
            "new" => Self::New,
            "not" => Self::Not,
            "od" => Self::Od,
            "or" => Self::Or,
            "print" => Self::Print,
            "proc" => Self::Proc,
            "return" => Self::Return,
            "skip" => Self::Skip,
            "then" => Self::Then,
            "true" => Self::True,
            "var" => Self::Var,
            "while" => Self::While,
            _ => return None,
        })
    }

    /// Whether an operator, rather than an operand, may come next.
    pub fn ends_operand(self) -> bool {
        matches!(
            self,
            Self::Name(_)
                | Self::Number(_)
                | Self::True
                | Self::False
                | Self::CloseParen
                | Self::CloseBracket
        )
    }

    pub fn closes_body(self) -> bool {
        matches!(self, Self::End | Self::Fi | Self::Od)
    }
}

fn rest_of_line<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> &'s str {
    let text = lexer.remainder().split('\n').next().unwrap_or_default();
    lexer.bump(text.len());
    text
}

/// `#` starts a comment only as the first visible character of its line.
fn hash_line<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let before = &lexer.source()[..lexer.span().start];
    let first = before.chars().rev().take_while(|&c| c != '\n').all(char::is_whitespace);
    first.then(|| rest_of_line(lexer))
}

/// A string ends on its own line.
fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<&'s str, LexError> {
    let (rest, closer) = (lexer.remainder(), if lexer.slice() == "“" { '”' } else { '"' });
    let mut is_escaped = false;
    let end = rest.find(|character| {
        let ends = character == '\n' || (character == closer && !is_escaped);
        is_escaped = character == '\\' && !is_escaped;
        ends
    });
    let text = &rest[..end.unwrap_or(rest.len())];
    lexer.bump(text.len());
    if !lexer.remainder().starts_with(closer) {
        return Err(LexError::UnclosedText);
    }
    lexer.bump(closer.len_utf8());
    Ok(text)
}

fn until<'s>(lexer: &mut Lexer<'s, Token<'s>>, closer: &str) -> Result<&'s str, LexError> {
    let (text, _) = lexer.remainder().split_once(closer).ok_or(LexError::UnclosedComment)?;
    lexer.bump(text.len() + closer.len());
    Ok(text)
}

/// The token that is the whole of `text`, with a keyword taken as one.
pub fn only_token(text: &str) -> Option<Token<'_>> {
    let mut lexer = Token::lexer(text);
    let token = lexer.next()?.ok().filter(|_| lexer.next().is_none())?;
    Token::for_keyword(text).or(Some(token))
}

/// Whether `text` is one name and nothing else.
pub fn is_name(text: &str) -> bool {
    Token::lexer(text).next() == Some(Ok(Token::Name(text)))
}

/// The tokens of `text` and their offsets, without what is no token. Every word is a name.
pub fn tokens(text: &str) -> impl Iterator<Item = (Token<'_>, usize)> {
    scan(text).filter_map(|(token, start)| Some((token?, start)))
}

/// Like [`tokens`], with square brackets too.
pub fn tokens_and_brackets(text: &str) -> impl Iterator<Item = Token<'_>> {
    scan(text).filter_map(|(token, start)| token.or_else(|| bracket(&text[start..])))
}

/// The square bracket with which `text` starts, if any.
pub fn bracket(text: &str) -> Option<Token<'static>> {
    match text.bytes().next()? {
        b'[' => Some(Token::OpenBracket),
        b']' => Some(Token::CloseBracket),
        _ => None,
    }
}

fn scan(text: &str) -> impl Iterator<Item = (Option<Token<'_>>, usize)> {
    let all = Token::lexer(text)
        .spanned()
        .take_while(|(token, _)| *token != Err(LexError::UnclosedComment));
    all.map(|(token, range)| (token.ok(), range.start))
        .filter(|(token, _)| !matches!(token, Some(Token::Comment(_))))
}

/// The words of `text`, whether they are keywords or names, each with the token after it.
pub fn words(text: &str) -> impl Iterator<Item = (&str, Option<Token<'_>>)> {
    let mut tokens = tokens(text).map(|(token, _)| token).peekable();
    std::iter::from_fn(move || {
        let word = tokens.find_map(|token| match token {
            Token::Name(word) => Some(word),
            _ => None,
        });
        Some((word?, tokens.peek().copied()))
    })
}

/// The comments before the first token, each with its place. Those that start with `!` count too.
pub fn leading_comments(text: &str) -> impl Iterator<Item = (&str, std::ops::Range<usize>)> {
    let mut lexer = Token::lexer(text);
    std::iter::from_fn(move || {
        let comment = match lexer.next()? {
            Ok(Token::Comment(comment)) => comment,
            Ok(Token::Not | Token::NotEqual) if lexer.slice().starts_with('!') => {
                rest_of_line(&mut lexer)
            }
            _ => return None,
        };
        Some((comment, lexer.span()))
    })
}
