//! The words that can be keywords, and what a file shows about its own use of them.

use rustc_hash::FxHashSet;

use crate::base::name::canonical;
use crate::base::value::Type;
use crate::language::token::{self, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    // These start a command.
    Assert,
    Begin,
    Break,
    Call,
    Continue,
    For,
    Halt,
    If,
    Let,
    Loop,
    Print,
    PrintLine,
    Read,
    Repeat,
    Return,
    Skip,
    Var,
    While,
    Fun,
    Proc,
    Procedure,
    // These go on with the command before them.
    Elif,
    Else,
    End,
    Fi,
    Od,
    Until,
    // These follow an operand.
    And,
    Div,
    Do,
    Downto,
    In,
    Is,
    Mod,
    Or,
    Step,
    Then,
    To,
    Upto,
    // These start one.
    False,
    Not,
    True,
}

impl Keyword {
    /// The keyword that `word` can be, if it is all in one case.
    pub fn of(word: &str) -> Option<Self> {
        use Keyword::*;
        let word = canonical(word);
        if matches!(&*word, "IFB" | "TEST") {
            return Some(If);
        }
        let is_capitalised = is_upper_case(&word) || matches!(&*word, "True" | "False");
        let word = if is_capitalised { word.to_ascii_lowercase().into() } else { word };
        Some(match &*word {
            "and" => And,
            "assert" => Assert,
            "begin" => Begin,
            "break" => Break,
            "call" => Call,
            "continue" => Continue,
            "div" => Div,
            "do" | "times" => Do,
            "downto" => Downto,
            "elif" | "elsif" | "elseif" => Elif,
            "else" => Else,
            "end" => End,
            "false" => False,
            "fi" | "endif" => Fi,
            "for" => For,
            "fun" | "function" | "func" | "fn" | "def" => Fun,
            "halt" => Halt,
            "if" => If,
            "in" => In,
            "is" => Is,
            "let" => Let,
            "loop" => Loop,
            "mod" => Mod,
            "not" => Not,
            "od" | "done" | "endwhile" | "endwh" | "endw" | "endfor" => Od,
            "or" => Or,
            "print" | "write" | "putint" | "output" => Print,
            "println" | "writeln" => PrintLine,
            "proc" => Proc,
            "procedure" => Procedure,
            "read" | "input" | "readln" => Read,
            "repeat" => Repeat,
            "return" => Return,
            "skip" => Skip,
            "step" => Step,
            "then" => Then,
            "to" => To,
            "true" => True,
            "until" => Until,
            "upto" => Upto,
            "var" => Var,
            "while" => While,
            _ => return None,
        })
    }

    pub fn starts_command(self) -> bool {
        self as u8 <= Self::Procedure as u8
    }

    pub fn defines(self) -> bool {
        matches!(self, Self::Fun | Self::Proc | Self::Procedure)
    }

    pub fn follows_command(self) -> bool {
        (Self::Elif as u8..=Self::Until as u8).contains(&(self as u8))
    }

    pub fn follows_operand(self) -> bool {
        (Self::And as u8..=Self::Upto as u8).contains(&(self as u8))
    }
}

/// Whether `word` is `plain` in lower case or in upper case.
pub fn is_word(word: &str, plain: &str) -> bool {
    let word = canonical(word);
    word == plain || (is_upper_case(&word) && word.eq_ignore_ascii_case(plain))
}

/// Whether `word` is a name wherever either would fit. The other keywords win after `return` and `repeat`.
pub fn is_weak(word: &str) -> bool {
    const WEAK: &str =
        "break continue def elif elseif elsif endw fn func output println readln writeln";
    WEAK.split(' ').any(|other| is_word(word, other))
}

pub fn type_named(word: &str) -> Option<Type> {
    let word = canonical(word);
    let is_among = |names: &[&str]| names.iter().any(|name| word.eq_ignore_ascii_case(name));
    if is_among(&["int", "integer", "nat"]) {
        return Some(Type::Int);
    }
    is_among(&["bool", "boolean"]).then_some(Type::Bool)
}

pub fn is_upper_case(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_uppercase())
}

#[derive(Default)]
pub struct Habits<'s> {
    /// Whether it has `:=`. If not, `=` assigns.
    pub has_colon_equals: bool,
    /// The words that stand before an assignment sign.
    pub assigned: FxHashSet<&'s str>,
}

impl<'s> Habits<'s> {
    pub fn of(text: &'s str) -> Self {
        let (mut habits, mut previous) = (Self::default(), None);
        // The token before each open `[`, which an assignment sign after the `]` belongs to.
        let mut indexed = Vec::new();
        for token in token::tokens_and_brackets(text).filter(|token| *token != Token::Colon) {
            match token {
                Token::OpenBracket => indexed.push(previous),
                Token::CloseBracket => {
                    previous = indexed.pop().flatten();
                    continue;
                }
                _ => {}
            }
            habits.has_colon_equals |= token == Token::Assign;
            if let (Some(Token::Name(word)), Token::Assign | Token::Equal) =
                (previous.replace(token), token)
            {
                habits.assigned.insert(word);
            }
        }
        habits
    }

    /// Whether `rest` starts with a sign that makes the word before it a variable.
    pub fn assigns(&self, rest: &str) -> bool {
        [":=", "≔", "::=", "+=", "-=", "*=", "/=", "%=", "++"]
            .iter()
            .any(|sign| rest.starts_with(sign))
            || (!self.has_colon_equals && rest.starts_with('=') && !rest.starts_with("=="))
    }
}

/// The routines that the parser has met, whose names are no keywords where they are called.
#[derive(Default)]
pub struct RoutineNames {
    defined: FxHashSet<String>,
    denied: FxHashSet<String>,
}

impl RoutineNames {
    pub fn define(&mut self, name: &str) {
        self.defined.insert(canonical(name).into_owned());
    }

    pub fn has(&mut self, word: &str) -> bool {
        let word = canonical(word);
        let is_defined = self.defined.contains(&*word);
        if !is_defined && !self.denied.contains(&*word) {
            self.denied.insert(word.into_owned());
        }
        is_defined
    }

    /// Whether a word was taken for something else before its definition was met.
    pub fn has_misjudged(&self) -> bool {
        !self.denied.is_disjoint(&self.defined)
    }
}
